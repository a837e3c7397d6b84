package kernel

// Scratch is the memory of products whose operands are not packed, as in training, where the weights
// change after each use. The zero value is ready.
type Scratch struct {
	packed     Packed
	transposed []float32
	sparse     sparseScratch
}

// Multiply sets c = a·b, as the function Multiply does. It skips the zeros of a where that pays.
func (s *Scratch) Multiply(c, a, b Matrix, e Epilogue) {
	s.multiply(c.Part(0, 0, a.Rows, b.Cols), a.Part(0, 0, a.Rows, b.Rows), factor{b, false}, e)
}

// MultiplyByTransposed is Multiply for c = a·bᵀ.
func (s *Scratch) MultiplyByTransposed(c, a, b Matrix, e Epilogue) {
	s.multiply(c.Part(0, 0, a.Rows, b.Rows), a.Part(0, 0, a.Rows, b.Cols), factor{b, true}, e)
}

func (s *Scratch) multiply(c, a Matrix, b factor, e Epilogue) {
	if skippingPays(c, a) {
		e.fit(&c)
		s.multiplySparse(c, factor{a, false}, b, e)
		return
	}
	if b.transposed {
		s.packed.PackTransposed(b.Matrix)
	} else {
		s.packed.Pack(b.Matrix)
	}
	Multiply(c, a, &s.packed, e)
}

// transpose returns the transpose of a, which lasts until the next call.
func (s *Scratch) transpose(a Matrix) Matrix {
	stride := (a.Rows+15)&^15 + 16 // no power of two, or the rows would evict each other
	s.transposed = Resize(s.transposed, a.Cols*stride)
	result := Matrix{s.transposed, a.Cols, a.Rows, stride}
	Transpose(result, a)
	return result
}

// factor is an operand of a product: a matrix, or its transpose.
type factor struct {
	Matrix
	transposed bool
}

// part is Matrix.Part of the operand.
func (f factor) part(row, col, rows, cols int) factor {
	if f.transposed {
		row, col, rows, cols = col, row, cols, rows
	}
	return factor{f.Part(row, col, rows, cols), f.transposed}
}

func (f factor) copyTo(dst Matrix) {
	if f.transposed {
		Transpose(dst, f.Matrix)
	} else {
		CopyMatrix(dst, f.Matrix)
	}
}
