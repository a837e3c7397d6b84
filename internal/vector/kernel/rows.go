package kernel

// CopyMatrix sets the top left of dst to src.
func CopyMatrix(dst, src Matrix) {
	dst, src = dst.Part(0, 0, src.Rows, src.Cols), src.Part(0, 0, src.Rows, src.Cols)
	if vectorised() && len(src.Data) > 0 {
		copyMatrixVector(&dst.Data[0], &src.Data[0], src.Rows, src.Cols, 4*dst.Stride, 4*src.Stride)
		return
	}
	for row := range src.Rows {
		copy(dst.Row(row), src.Row(row))
	}
}

// AddMatrix adds src to the top left of dst.
func AddMatrix(dst, src Matrix) {
	dst, src = dst.Part(0, 0, src.Rows, src.Cols), src.Part(0, 0, src.Rows, src.Cols)
	if vectorised() && len(src.Data) > 0 {
		addMatrixVector(&dst.Data[0], &src.Data[0], src.Rows, src.Cols, 4*dst.Stride, 4*src.Stride)
		return
	}
	for row := range src.Rows {
		AddScaled(dst.Row(row), src.Row(row), 1)
	}
}
