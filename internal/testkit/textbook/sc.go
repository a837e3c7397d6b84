package textbook

import (
	"math"
	"slices"
)

// CheckNode combines the LLRs of two bits into that of their sum.
type CheckNode func(a, b float32) float32

// MinSum is the check node sign(a)·sign(b)·min(|a|, |b|).
func MinSum(a, b float32) float32 {
	if (a < 0) != (b < 0) {
		return -min(abs(a), abs(b))
	}
	return min(abs(a), abs(b))
}

// Fixed is fixed point with a sign. The zero value is floating point.
type Fixed struct{ Integer, Fraction int }

// Round returns the nearest value of the format: ties go to even, and large values saturate.
func (f Fixed) Round(x float32) float32 {
	if f == (Fixed{}) {
		return x
	}
	steps, most := math.RoundToEven(math.Ldexp(float64(x), f.Fraction)), math.Ldexp(1, f.Integer+f.Fraction)-1
	return float32(math.Ldexp(max(-most, min(most, steps)), -f.Fraction))
}

// SC is successive cancellation.
type SC struct {
	Code
	Check CheckNode
	Fixed Fixed
}

// Node returns the LLRs of the subtree of the given size that follows the bits u.
// llr is in natural order.
func (d SC) Node(llr []float32, u []uint8, size int) []float32 {
	if len(llr) == size {
		return llr
	}
	half := len(llr) / 2
	child := make([]float32, half)
	if len(u) < half {
		for i := range child {
			child[i] = d.Check(llr[i], llr[half+i])
		}
		return d.Node(child, u, size)
	}
	for i, partialSum := range Transform(u[:half]) {
		child[i] = d.Fixed.Round(llr[half+i] + (1-2*float32(partialSum))*llr[i])
	}
	return d.Node(child, u[half:], size)
}

// Pass decodes once, inverting the decisions in flips, which count message and CRC positions from 0.
// It returns the encoder's input and the LLR behind each decision.
func (d SC) Pass(sent []float32, flips []int) (u []uint8, decisionLLRs []float32) {
	llr := d.Natural(sent)
	for i, value := range llr {
		llr[i] = d.Fixed.Round(value)
	}
	for range d.N {
		bit, forced := d.forced(u)
		if !forced {
			value := d.Node(llr, u, 1)[0]
			if bit = decide(value); slices.Contains(flips, len(decisionLLRs)) {
				bit ^= 1
			}
			decisionLLRs = append(decisionLLRs, value)
		}
		u = append(u, bit)
	}
	return u, decisionLLRs
}

// Decode is plain SC.
func (d SC) Decode(sent []float32) Result {
	u, _ := d.Pass(sent, nil)
	return d.read(u)
}
