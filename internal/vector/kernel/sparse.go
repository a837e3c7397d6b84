package kernel

import (
	"math/bits"
	"slices"
)

// About half of what ReLU leaves is zero, and so is half of the gradient before it. The product here skips
// the zeros of its left operand. It adds the other terms in Multiply's order, and so gives the same bits if
// the right operand is finite, except that a sum which has underflowed may end as −0 in place of 0.
//
// The right operand is cut into tiles of wordDepth rows and stripWidth columns. One tile stays in the
// first-level cache while each row of the left operand picks, by a word of marks, the tile's rows to add.

const wordDepth = 64

// The further flags of a strip product, as in the generator.
const (
	flagResume = flagReLU << (iota + 1) // start from the partial sums, not from zeros
	flagPause                           // end in the partial sums, with no epilogue
)

// stripWidth is eight registers: enough independent sums to hide the time that an FMA takes.
func stripWidth() int {
	if active == avx512 {
		return 128
	}
	return 64
}

// leastZeros is the share of zeros from which skipping is faster. A term takes about 1.4 times as long here as
// in Multiply on AVX2, and twice as long if another thread shares the core. On AVX-512 it takes 2.2 to 2.4 times.
func leastZeros() float64 {
	if active == avx512 {
		return 5.0 / 8
	}
	return 3.0 / 7
}

// skippingPays reports whether the product c is whole strips, has the rows to repay the copying of a
// tile, and has a left operand with enough zeros, to judge by a sample.
func skippingPays(c, left Matrix) bool {
	const leastRows, sampledRows, sampledCols = 32, 4, 64
	if c.Rows < leastRows || c.Cols == 0 || c.Cols%stripWidth() != 0 {
		return false
	}
	var marks [sampledRows]uint64
	rows, cols := min(sampledRows, left.Rows), min(sampledCols, left.Cols)
	mark(marks[:rows], Matrix{left.Data, rows, cols, left.Rows / rows * left.Stride})
	terms := 0
	for _, word := range marks {
		terms += bits.OnesCount64(word)
	}
	return float64(rows*cols-terms) >= leastZeros()*float64(rows*cols)
}

// mark sets bit k of marks[i] where row i of a is not zero in column k. NaN is not zero.
func mark(marks []uint64, a Matrix) {
	a, done := a.Part(0, 0, len(marks), a.Cols), 0
	if vectorised() && a.Cols >= 8 {
		done = a.Cols &^ 7
		markVector(marks, &a.Data[0], done, 4*a.Stride)
	} else {
		clear(marks)
	}
	for k := done; k < a.Cols; k++ {
		for i := range marks {
			if a.Data[i*a.Stride+k] != 0 {
				marks[i] |= 1 << k
			}
		}
	}
}

// sparseScratch is the memory of multiplySparse.
type sparseScratch struct {
	marks   []uint64  // [words][rows]: the terms that are not zero
	tile    []float32 // [wordDepth][stripWidth]
	partial []float32 // [rows][stripWidth]: the sums over the words so far
}

// multiplySparse sets c = a·b, for a c that skippingPays accepts.
func (s *Scratch) multiplySparse(c Matrix, a, b factor, e Epilogue) {
	terms := a.Cols
	if a.transposed {
		terms = a.Rows
	}
	for k, depth := 0, depthOfBlocks(terms); k < terms; k += depth {
		count := min(depth, terms-k)
		left := a.part(0, k, c.Rows, count).Matrix
		if a.transposed {
			left = s.transpose(left)
		}
		s.sparse.multiplyBlock(c, left, b.part(k, 0, count, c.Cols), e.ofBlock(k, depth, terms))
	}
}

func (s *sparseScratch) multiplyBlock(c, a Matrix, b factor, e Epilogue) {
	width, words := stripWidth(), (a.Cols+wordDepth-1)/wordDepth
	s.marks = slices.Grow(s.marks[:0], words*c.Rows)[:words*c.Rows]
	s.tile, s.partial = Resize(s.tile, wordDepth*width), Resize(s.partial, c.Rows*width)
	for col := 0; col < c.Cols; col += width {
		for word := range words {
			k := word * wordDepth
			left, marks := a.Part(0, k, a.Rows, min(wordDepth, a.Cols-k)), s.marks[word*c.Rows:][:c.Rows]
			if col == 0 {
				mark(marks, left)
			}
			b.part(k, col, left.Cols, width).copyTo(View(s.tile, left.Cols, width))
			flags := e.flags()
			if word > 0 {
				flags |= flagResume
			}
			if word < words-1 {
				flags |= flagPause
			}
			if vectorised() {
				stripVector(&c.Data[col], &s.partial[0], &left.Data[0], &s.tile[0], pointer(e.Bias, col), pointer(e.Gate, col),
					marks, 4*c.Stride, 4*a.Stride, flags)
			} else {
				s.strip(c, left, marks, col, flags, &e)
			}
		}
	}
}

// strip is the portable product of a and the tile, which goes to c from column col on.
func (s *sparseScratch) strip(c, a Matrix, marks []uint64, col, flags int, e *Epilogue) {
	width := stripWidth()
	for i, x := range s.tile {
		s.tile[i] = flush(x)
	}
	for i, word := range marks {
		sums := s.partial[i*width:][:width]
		if flags&flagResume == 0 {
			clear(sums)
		}
		for ; word != 0; word &= word - 1 {
			k := bits.TrailingZeros64(word)
			addMultiple(sums, s.tile[k*width:], flush(a.Row(i)[k]))
		}
		if flags&flagPause == 0 {
			e.finish(c.Data, sums, i*c.Stride+col, col)
		}
	}
}
