package kernel

import "slices"

// Stretches is the size of the operands of SC on a trellis. A stretch of time is a pair of matrices, one
// for each value of a bit, laid out as [row][column][bit]. There are Count pairs of stretches: the earlier
// one is Rows × Inner, the later one Inner × Columns. Columns is 1, 2 or a multiple of 4.
type Stretches struct{ Count, Rows, Inner, Columns int }

func (s Stretches) cut(dst, a, b []Vec) (_, _, _ []Vec) {
	return dst[:2*s.Count*s.Rows*s.Columns], a[:2*s.Count*s.Rows*s.Inner], b[:2*s.Count*s.Inner*s.Columns]
}

// Check is the check node: dst[u] = a[u]·b[0] + a[u⊕1]·b[1], normalised.
func (s Stretches) Check(dst, a, b []Vec) {
	dst, a, b = s.cut(dst, a, b)
	switch {
	case !vectorised():
		s.join(dst, a, b, func(_ int, c, a, b []Vec) {
			for lane := range Lanes {
				c[0][lane] = fma(a[0][lane], b[0][lane], fma(a[1][lane], b[1][lane], c[0][lane]))
				c[1][lane] = fma(a[0][lane], b[1][lane], fma(a[1][lane], b[0][lane], c[1][lane]))
			}
		})
	case s.Columns == 1:
		checkStretches1Vector(dst, a, b, s.Count, s.Rows, s.Inner, s.Columns)
	case s.Columns == 2:
		checkStretches2Vector(dst, a, b, s.Count, s.Rows, s.Inner, s.Columns)
	default:
		checkStretches4Vector(dst, a, b, s.Count, s.Rows, s.Inner, s.Columns)
	}
}

// Variable is the variable node: dst[u] = a[u⊕bit]·b[u], normalised, with a word of bits for each pair.
func (s Stretches) Variable(dst, a, b []Vec, bits []Mask) {
	dst, a, b = s.cut(dst, a, b)
	bits = bits[:s.Count]
	switch {
	case !vectorised():
		s.join(dst, a, b, func(pair int, c, a, b []Vec) {
			for lane := range Lanes {
				bit := bits[pair] >> lane & 1
				c[0][lane] = fma(a[bit][lane], b[0][lane], c[0][lane])
				c[1][lane] = fma(a[bit^1][lane], b[1][lane], c[1][lane])
			}
		})
	case s.Columns == 1:
		variableStretches1Vector(dst, a, b, bits, s.Count, s.Rows, s.Inner, s.Columns)
	case s.Columns == 2:
		variableStretches2Vector(dst, a, b, bits, s.Count, s.Rows, s.Inner, s.Columns)
	default:
		variableStretches4Vector(dst, a, b, bits, s.Count, s.Rows, s.Inner, s.Columns)
	}
}

// join runs the loops of the matrix products. add gets an entry of each matrix, for both bits.
func (s Stretches) join(dst, a, b []Vec, add func(pair int, c, a, b []Vec)) {
	clear(dst)
	for pair := range s.Count {
		for i := pair * s.Rows; i < (pair+1)*s.Rows; i++ {
			for k := range s.Inner {
				for j := range s.Columns {
					add(pair, dst[2*(i*s.Columns+j):], a[2*(i*s.Inner+k):], b[2*((pair*s.Inner+k)*s.Columns+j):])
				}
			}
		}
		product, total := dst[2*pair*s.Rows*s.Columns:][:2*s.Rows*s.Columns], Vec{}
		for tile := range slices.Chunk(product, 2*min(s.Columns, 4)) {
			for lane := range Lanes {
				total[lane] += treeSum(tile, lane)
			}
		}
		normalise(product, &total)
	}
}

// treeSum adds up a lane of values, whose number is a power of two, half by half.
func treeSum(values []Vec, lane int) float32 {
	if half := len(values) / 2; half > 0 {
		return treeSum(values[:half], lane) + treeSum(values[half:], lane)
	}
	return values[0][lane]
}

// BitLLR turns the probabilities of 0 and 1, which sum to 1, into their LLR, and adds to cost the negative
// log of the larger.
func BitLLR(llr, cost *Vec, probabilities *[2]Vec) {
	if vectorised() {
		bitLLRVector(llr, cost, probabilities)
		return
	}
	for lane := range Lanes {
		zero, one := log(probabilities[0][lane]), log(probabilities[1][lane])
		llr[lane] = zero - one
		cost[lane] -= lesser(greater(zero, one), 0)
	}
}
