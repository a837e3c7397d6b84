package kernel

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
	if e.Bias != nil {
		e.Bias = e.Bias[:c.Cols]
	}
	if e.Gate != nil {
		e.Gate = e.Gate[:len(c.Data)]
	}
	if a.Rows > 0 && a.Rows <= blockRows && a.Cols <= blockDepth { // on a single frame, the loops below would take a fifth of the time
		multiplyBlock(&c, &a, b, 0, 0, &e)
		return
	}
	depth := depthOfBlocks(a.Cols)
	for k := 0; k < a.Cols; k += depth {
		step := Epilogue{}
		if k+depth >= a.Cols {
			step = e
		}
		step.Accumulate = e.Accumulate || k > 0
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
		for i := 0; i < a.Rows; i += tileRows {
			var sums [tileRows]Vec
			rows := min(tileRows, a.Rows-i)
			multiplyTile(&sums, a.Part(i, 0, rows, a.Cols), Vecs(panel[:a.Cols*Lanes]))
			for r := range rows {
				e.finish(c.Data, sums[r][:cols], first+(i+r)*c.Stride, col)
			}
		}
	}
}

const tileRows = 4

// multiplyTilePortable sets the first rows of sums to a·panel.
func multiplyTilePortable(sums *[tileRows]Vec, a Matrix, panel []Vec) {
	for i := range a.Rows {
		for j := 0; j < Lanes; j += 8 {
			var s0, s1, s2, s3, s4, s5, s6, s7 float32
			for k, x := range a.Row(i)[:len(panel)] {
				b := (*[8]float32)(panel[k][j:])
				s0, s1, s2, s3 = s0+x*b[0], s1+x*b[1], s2+x*b[2], s3+x*b[3]
				s4, s5, s6, s7 = s4+x*b[4], s5+x*b[5], s6+x*b[6], s7+x*b[7]
			}
			*(*[8]float32)(sums[i][j:]) = [8]float32{s0, s1, s2, s3, s4, s5, s6, s7}
		}
	}
}

// finish stores sums at c[first:], which is in column col. It matches the vector tiles to the
// bit, so it flushes denormals at each step and lets NaN and −0 through ReLU.
func (e *Epilogue) finish(c, sums []float32, first, col int) {
	for j, sum := range sums {
		if e.Accumulate {
			sum = flush(sum + flush(c[first+j]))
		}
		if e.Bias != nil {
			sum = flush(sum + flush(e.Bias[col+j]))
		}
		if e.ReLU && sum < 0 {
			sum = 0
		}
		if e.Gate != nil && !(e.Gate[first+j] > 0) {
			sum = 0
		}
		c[first+j] = flush(sum)
	}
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
