package kernel

// packingPays reports whether aᵀ·b is faster on packed operands: if each of their values is used often,
// or if their rows lie a high power of two apart, and so compete for a few places in the cache.
func packingPays(a, b Matrix) bool {
	manyUses := min(8*panelWidth(), 256)
	crowded := func(m Matrix) bool { return m.Stride > 0 && m.Stride%512 == 0 }
	return min(a.Cols, b.Cols) >= manyUses || crowded(a) || crowded(b)
}

// MultiplyTransposed sets c = aᵀ·b, or adds that to c, for c [m, n], a [k, m] and b [k, n], with k > 0.
// That is the gradient of a layer's weights. It adds in Multiply's order, and skips the zeros of a where that pays.
func MultiplyTransposed(c, a, b Matrix, accumulate bool, s *Scratch) {
	c, a, b = c.Part(0, 0, a.Cols, b.Cols), a.Part(0, 0, a.Rows, a.Cols), b.Part(0, 0, a.Rows, b.Cols)
	if c.Cols > wordDepth && skippingPays(c, a) { // on fewer columns, transposing a would cost what it gains
		s.multiplySparse(c, factor{a, true}, factor{b, false}, Epilogue{Accumulate: accumulate})
		return
	}
	if !vectorised() || packingPays(a, b) {
		multiplyPacked(c, a, b, accumulate, s)
		return
	}
	for k, depth := 0, depthOfBlocks(a.Rows); k < a.Rows; k += depth {
		e := Epilogue{Accumulate: accumulate || k > 0}
		for col := 0; col < b.Cols; col += panelWidth() {
			transposedPanelVector(&c.Data[col], &a.Data[k*a.Stride], &b.Data[k*b.Stride+col],
				c.Rows, min(depth, a.Rows-k), min(panelWidth(), b.Cols-col), 4*c.Stride, 4*a.Stride, 4*b.Stride, e.flags())
		}
	}
}

// multiplyPacked packs b, and transposes a block of a at a time.
func multiplyPacked(c, a, b Matrix, accumulate bool, s *Scratch) {
	const block = 96
	s.packed.Pack(b)
	for first := 0; first < a.Cols; first += block {
		left := s.transpose(a.Part(0, first, a.Rows, min(block, a.Cols-first)))
		Multiply(c.Part(first, 0, left.Rows, c.Cols), left, &s.packed, Epilogue{Accumulate: accumulate})
	}
}
