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
	transposeRest(dst, src, 0, rows, cols)
	transposeRest(dst, src, rows, src.Rows, 0)
}

// transposeRest transposes the rows from first up to end, from column col on.
func transposeRest(dst, src Matrix, first, end, col int) {
	for j := col; j < src.Cols && first < end; j++ {
		for i := first; i < end; i++ {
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
	const strip = 8 // rows read side by side, few enough to stay in the cache
	p.resize(b.Rows, b.Cols)
	width, done := panelWidth(), 0
	if vectorised() && b.Rows > 0 && b.Cols >= width {
		b, done = b.Part(0, 0, b.Rows, b.Cols), b.Cols-b.Cols%width
		for row := 0; row < b.Rows; row += strip {
			packPanelsVector(&p.data[row*width], &b.Data[row*b.Stride], min(strip, b.Rows-row), done, 4*width*b.Rows, 4*b.Stride)
		}
	}
	for col := done; col < b.Cols; col += width {
		panel := p.panel(col)
		for row := range b.Rows {
			copy(panel.Row(row), b.Row(row)[col:])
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
