package kernel

import "math"

// Epilogue is what Multiply does to each element of the product before storing it, in this order.
type Epilogue struct {
	Accumulate bool      // add the element's old value
	Bias       []float32 // add Bias[column]
	ReLU       bool
	Gate       []float32 // laid out like the product, in other memory; where it is not positive, store 0
}

// The flags of a panel product, as in the generator.
const (
	flagAccumulate = 1 << iota
	flagReLU
)

// A panel of blockDepth rows stays in the first-level cache while blockRows rows of the left
// operand stream past it from the second.
const (
	blockDepth = 320
	blockRows  = 132
)

// Multiply sets c = a·b, for c [m, n], a [m, k] and b [k, n], with k > 0. A row of c depends only
// on the same row of a, to the bit, so a frame decodes alike in any batch.
func Multiply(c, a Matrix, b *Packed, e Epilogue) {
	c, a = c.Part(0, 0, a.Rows, b.cols), a.Part(0, 0, a.Rows, b.rows)
	e.fit(&c)
	if a.Rows > 0 && a.Rows <= blockRows && a.Cols <= blockDepth { // on a single frame, the loops below would take a fifth of the time
		multiplyBlock(&c, &a, b, 0, 0, &e)
		return
	}
	depth := depthOfBlocks(a.Cols)
	for k := 0; k < a.Cols; k += depth {
		step := e.ofBlock(k, depth, a.Cols)
		for row := 0; row < a.Rows; row += blockRows {
			block := a.Part(row, k, min(blockRows, a.Rows-row), min(depth, a.Cols-k))
			multiplyBlock(&c, &block, b, row, k, &step)
		}
	}
}

// depthOfBlocks cuts a sum of so many terms into even blocks of at most blockDepth.
func depthOfBlocks(terms int) int {
	blocks := (terms + blockDepth - 1) / blockDepth
	return (terms + blocks - 1) / blocks
}

// multiplyBlock handles the block a of the left operand, which starts at (row, k).
func multiplyBlock(c, a *Matrix, b *Packed, row, k int, e *Epilogue) {
	width, col := panelWidth(), 0
	if vectorised() && c.Rows == 1 {
		for wide := 2 * max(32, width); col+wide <= c.Cols; col += wide {
			rowPanelsVector(&c.Data[col], &a.Data[0], &b.data[col*b.rows+k*width], pointer(e.Bias, col), pointer(e.Gate, col),
				a.Cols, 4*width*b.rows, 4*c.Stride, e.flags())
		}
	}
	for ; col < c.Cols; col += width {
		panel, cols, first := b.data[col*b.rows+k*width:], min(width, c.Cols-col), row*c.Stride+col
		if vectorised() {
			panelVector(&c.Data[first], &a.Data[0], &panel[0], pointer(e.Bias, col), pointer(e.Gate, first),
				a.Rows, a.Cols, cols, 4*c.Stride, 4*a.Stride, e.flags())
			continue
		}
		multiplyPanel(c.Data, first, c.Stride, *a, Vecs(panel[:a.Cols*Lanes]), col, cols, e)
	}
}

// multiplyPanel is the portable product of a and the first cols columns of a panel. It goes to
// c[first:], which is in column col.
func multiplyPanel(c []float32, first, stride int, a Matrix, panel []Vec, col, cols int, e *Epilogue) {
	var flushed [blockDepth]Vec
	for k := range panel {
		for j, x := range panel[k][:cols] {
			flushed[k][j] = flush(x)
		}
	}
	for i := range a.Rows {
		var sums Vec
		for k, x := range a.Row(i) {
			addMultiple(sums[:cols], flushed[k][:cols], flush(x))
		}
		e.finish(c, sums[:cols], first+i*stride, col)
	}
}

// addMultiple is mulAdd(factor, row[j], sums[j]) for values that have been flushed, with the usual case in line.
func addMultiple(sums, row []float32, factor float32) {
	for j, x := range row[:len(sums)] {
		product := wideProduct(factor, x)
		sum := product + float64(sums[j])
		if product != 0 && (mayBeTie(sum) || math.Abs(sum) < leastKept) {
			sums[j] = narrowed(wideSum(product, float64(sums[j])))
		} else {
			sums[j] = float32(sum)
		}
	}
}

// finish stores sums at c[first:], which is in column col. Like the vector tiles, it lets NaN and −0
// through ReLU.
func (e *Epilogue) finish(c, sums []float32, first, col int) {
	for j, sum := range sums {
		if e.Accumulate {
			sum = add(sum, c[first+j])
		}
		if e.Bias != nil {
			sum = add(sum, e.Bias[col+j])
		}
		if e.ReLU {
			sum = greater(0, sum)
		}
		if e.Gate != nil {
			sum = choose(flush(e.Gate[first+j]) > 0, sum, 0)
		}
		c[first+j] = sum
	}
}

// fit trims the slices to the product c, and so panics before a kernel reads beyond them.
func (e *Epilogue) fit(c *Matrix) {
	if e.Bias != nil {
		e.Bias = e.Bias[:c.Cols]
	}
	if e.Gate != nil {
		e.Gate = e.Gate[:len(c.Data)]
	}
}

// ofBlock returns what follows the block of a sum that starts at term k. Only the last has the whole epilogue.
func (e *Epilogue) ofBlock(k, depth, terms int) (step Epilogue) {
	if k+depth >= terms {
		step = *e
	}
	step.Accumulate = e.Accumulate || k > 0
	return step
}

func (e *Epilogue) flags() (flags int) {
	if e.Accumulate {
		flags |= flagAccumulate
	}
	if e.ReLU {
		flags |= flagReLU
	}
	return flags
}

func pointer(values []float32, i int) *float32 {
	if values == nil {
		return nil
	}
	return &values[i]
}
