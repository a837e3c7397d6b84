package kernel

// Matrix is a row-major view of Data. Row i starts at Data[i*Stride].
type Matrix struct {
	Data               []float32
	Rows, Cols, Stride int
}

// View returns data as a matrix without gaps between its rows.
func View(data []float32, rows, cols int) Matrix {
	return Matrix{data[:rows*cols], rows, cols, cols}
}

// Row returns row i.
func (m Matrix) Row(i int) []float32 { return m.Data[i*m.Stride:][:m.Cols] }

// Part returns the rows × cols block whose first element is (row, col).
func (m Matrix) Part(row, col, rows, cols int) Matrix {
	if rows == 0 || cols == 0 {
		return Matrix{nil, rows, cols, 0}
	}
	return Matrix{m.Data[row*m.Stride+col:][:(rows-1)*m.Stride+cols], rows, cols, m.Stride}
}

// Transpose writes the transpose of src to the top left of dst.
func Transpose(dst, src Matrix) {
	dst, src = dst.Part(0, 0, src.Cols, src.Rows), src.Part(0, 0, src.Rows, src.Cols)
	rows, cols := 0, 0 // of the part done in 8 × 8 blocks
	if vectorised() && src.Cols >= 8 {
		rows, cols = src.Rows&^7, src.Cols&^7
		for i := 0; i < rows; i += 16 { // 16 rows fill whole cache lines of dst
			transposeVector(&dst.Data[i], &src.Data[i*src.Stride], min(16, rows-i), cols, 4*dst.Stride, 4*src.Stride)
		}
	}
	for i := range src.Rows {
		first := 0
		if i < rows {
			first = cols
		}
		for j := first; j < src.Cols; j++ {
			dst.Data[j*dst.Stride+i] = src.Data[i*src.Stride+j]
		}
	}
}

// Packed is the right operand of a product, cut into column panels that are each contiguous:
// [panels][rows][panelWidth]. The zero value is ready for Pack, which reuses its memory.
type Packed struct {
	data       []float32
	rows, cols int
}

func panelWidth() int {
	if active == avx512 {
		return 64
	}
	return 16
}

func (p *Packed) resize(rows, cols int) {
	width := panelWidth()
	p.rows, p.cols = rows, cols
	p.data = Resize(p.data, (cols+width-1)/width*width*rows)
	if cols%width != 0 {
		clear(p.panel(cols - cols%width).Data)
	}
}

// panel returns the panel that starts at column col.
func (p *Packed) panel(col int) Matrix {
	return View(p.data[col*p.rows:], p.rows, panelWidth())
}

// Pack sets p to b.
func (p *Packed) Pack(b Matrix) {
	const strip = 16 // rows read side by side, few enough to stay in the cache
	p.resize(b.Rows, b.Cols)
	width := panelWidth()
	for row := 0; row < b.Rows; row += strip {
		rows := min(strip, b.Rows-row)
		for col := 0; col < b.Cols; col += width {
			src, dst := b.Part(row, col, rows, min(width, b.Cols-col)), p.data[col*p.rows+row*width:]
			if vectorised() && src.Cols == width {
				packPanelVector(&dst[0], &src.Data[0], rows, 4*src.Stride)
				continue
			}
			for i := range rows {
				copy(dst[i*width:], src.Row(i))
			}
		}
	}
}

// PackTransposed sets p to the transpose of b.
func (p *Packed) PackTransposed(b Matrix) {
	p.resize(b.Cols, b.Rows)
	for col := 0; col < p.cols; col += panelWidth() {
		Transpose(p.panel(col), b.Part(col, 0, min(panelWidth(), p.cols-col), b.Cols))
	}
}
