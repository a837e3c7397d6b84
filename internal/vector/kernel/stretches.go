package kernel

import "math"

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
				c[0][lane] += a[0][lane]*b[0][lane] + a[1][lane]*b[1][lane]
				c[1][lane] += a[1][lane]*b[0][lane] + a[0][lane]*b[1][lane]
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
				c[0][lane] += a[bit][lane] * b[0][lane]
				c[1][lane] += a[bit^1][lane] * b[1][lane]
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
		normalise(dst[2*pair*s.Rows*s.Columns:][:2*s.Rows*s.Columns])
	}
}

// BitLLR turns the probabilities of 0 and 1, which sum to 1, into their LLR, and adds to cost the negative
// log of the larger.
func BitLLR(llr, cost *Vec, probabilities *[2]Vec) {
	if vectorised() {
		bitLLRVector(llr, cost, probabilities)
		return
	}
	for lane := range Lanes {
		zero, one := math.Log(float64(probabilities[0][lane])), math.Log(float64(probabilities[1][lane]))
		llr[lane] = float32(zero - one)
		cost[lane] -= float32(min(0, max(zero, one)))
	}
}
