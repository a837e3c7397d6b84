package textbook

import (
	"cmp"
	"math"
	"math/bits"
	"slices"
)

// Matrix holds the weight of going from each state to each state.
type Matrix [][]float64

// Trellis is one frame of a channel with memory: at each time, a Matrix for each value of the bit sent.
// A word's weight is the sum of the entries of its matrices' product.
type Trellis [][2]Matrix

// NewMatrix returns zeros.
func NewMatrix(states int) Matrix {
	m := make(Matrix, states)
	for i := range m {
		m[i] = make([]float64, states)
	}
	return m
}

// addProduct sets c += a·b.
func (c Matrix) addProduct(a, b Matrix) Matrix {
	for i := range a {
		for k := range b {
			for j := range c {
				c[i][j] += a[i][k] * b[k][j]
			}
		}
	}
	return c
}

func (c Matrix) sum() (sum float64) {
	for _, row := range c {
		for _, x := range row {
			sum += x
		}
	}
	return sum
}

// Weight returns that of a word, in the order sent.
func (t Trellis) Weight(word []uint8) float64 {
	product := t[0][word[0]]
	for time, bit := range word[1:] {
		product = NewMatrix(len(product)).addProduct(product, t[time+1][bit])
	}
	return product.sum()
}

// LLRs is BCJR.
func (t Trellis) LLRs() []float64 {
	states := len(t[0][0])
	ones := NewMatrix(states)
	for _, row := range ones {
		for j := range row {
			row[j] = 1
		}
	}
	forward, backward := []Matrix{ones}, []Matrix{ones}
	for time := range t {
		a, b := forward[time], backward[time]
		early, late := t[time], t[len(t)-1-time]
		forward = append(forward, normalised(NewMatrix(states).addProduct(a, early[0]).addProduct(a, early[1]))[0])
		backward = append(backward, normalised(NewMatrix(states).addProduct(late[0], b).addProduct(late[1], b))[0])
	}
	llrs := make([]float64, len(t))
	for time := range t {
		weight := func(bit int) float64 {
			return NewMatrix(states).addProduct(NewMatrix(states).addProduct(forward[time], t[time][bit]), backward[len(t)-1-time]).sum()
		}
		llrs[time] = math.Log(weight(0) / weight(1))
	}
	return llrs
}

// normalised divides matrices by their joint sum.
func normalised(matrices ...Matrix) []Matrix {
	total := 0.0
	for _, m := range matrices {
		total += m.sum()
	}
	for _, m := range matrices {
		for _, row := range m {
			for j := range row {
				row[j] = row[j]/total + 1e-100
			}
		}
	}
	return matrices
}

// Next returns the probabilities of the encoder's input that follows the bits u, for a codeword that is
// sent in bit-reversed order. It is the recursion of SC.
func (t Trellis) Next(u []uint8) [2]float64 {
	node := make(Trellis, len(t))
	for time := range t {
		node[bits.Reverse(uint(time))>>(bits.UintSize-log2(len(t)))] = t[time]
	}
	for states := len(t[0][0]); len(node) > 1; {
		half := len(node) / 2
		var sums []uint8
		if len(u) >= half {
			sums, u = Transform(u[:half]), u[half:]
		}
		for j := range half {
			a, b, c := node[j], node[j+half], [2]Matrix{NewMatrix(states), NewMatrix(states)}
			for bit := range uint8(2) {
				if sums == nil {
					c[bit].addProduct(a[bit], b[0]).addProduct(a[bit^1], b[1])
				} else {
					c[bit].addProduct(a[bit^sums[j]], b[bit])
				}
			}
			node[j] = [2]Matrix(normalised(c[:]...))
		}
		node = node[:half]
	}
	return [2]float64{node[0][0].sum(), node[0][1].sum()}
}

// Decode is list decoding on the trellis, and SC for a size of 1. It returns the likeliest path with a
// right CRC, or else the likeliest.
func (t Trellis) Decode(code Code, size int) Result {
	type path struct {
		u    []uint8
		cost float64
	}
	paths := []path{{}}
	for range code.N {
		var next []path
		for _, p := range paths {
			must, forced := code.forced(p.u)
			for bit, probability := range t.Next(p.u) {
				if !forced || uint8(bit) == must {
					next = append(next, path{append(slices.Clip(p.u), uint8(bit)), p.cost - math.Log(probability)})
				}
			}
		}
		slices.SortStableFunc(next, func(a, b path) int { return cmp.Compare(a.cost, b.cost) })
		paths = next[:min(size, len(next))]
	}
	for _, p := range paths {
		if result := code.read(p.u); result.Passed {
			return result
		}
	}
	return code.read(paths[0].u)
}
