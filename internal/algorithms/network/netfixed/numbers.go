package netfixed

import (
	"math"

	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/strictmath"
)

// A fine number has 32 bits, of which Fraction lie after the point. Gates, cell states and the
// arguments of tables are fine numbers, whatever the length of a word.
const (
	Fraction = 14
	fineStep = 1.0 / (1 << Fraction)
)

// Bounds that keep every product within 63 bits, and the sum of two results of Narrow within 31.
const (
	MaxNarrow     = 1 << 29
	MaxSum        = 1 << 40
	MaxBias       = 1<<30 - 1
	maxMultiplier = 1 << 22
	maxShift      = 62
)

// Narrow divides by 2^shift, for a shift of at least 1. It rounds to the nearest, with ties away from
// zero, and saturates at ±MaxNarrow.
func Narrow(x int64, shift uint) int32 {
	return int32(max(-MaxNarrow, min(MaxNarrow, (x+1<<((shift-1)&63)+x>>63)>>(shift&63))))
}

// Saturate returns the word nearest to x.
func Saturate(x int32, limit int16) int16 { return int16(max(-int32(limit), min(int32(limit), x))) }

// Factor stands for Multiplier / 2^Shift. It takes a number from one step to another.
type Factor struct {
	Multiplier int32
	Shift      uint
}

// NewFactor returns the Factor nearest to a ratio.
func NewFactor(ratio float64) Factor {
	multipliers, shift := factors(ratio)
	return Factor{multipliers[0], shift}
}

// Times returns x times the factor, narrowed.
func (f Factor) Times(x int32) int32 { return Narrow(int64(x)*int64(f.Multiplier), f.Shift) }

// factors rounds ratios to multipliers with one shift: the largest at which they all fit.
func factors(ratios ...float64) (multipliers []int32, shift uint) {
	var largest float64
	for _, ratio := range ratios {
		largest = max(largest, math.Abs(ratio))
	}
	for shift = 1; shift < maxShift && math.Ldexp(largest, int(shift)+1) < maxMultiplier; {
		shift++
	}
	for _, ratio := range ratios {
		multipliers = append(multipliers, int32(nearest(math.Ldexp(ratio, int(shift)), maxMultiplier)))
	}
	return multipliers, shift
}

// nearest rounds to a whole number within ±limit, and ties to the even one.
func nearest(x, limit float64) int64 { return int64(math.RoundToEven(max(-limit, min(limit, x)))) }

// product multiplies two fine numbers.
func product(a, b int32) int32 { return Narrow(int64(a)*int64(b), Fraction) }

// Table holds a function's values, as fine numbers, at 0, 1/32, 2/32, … 6. Beyond that it is constant.
type Table [193]int16

// TableShift is the bits of a fine number that lie between two entries of a Table.
const TableShift = Fraction - 5

// The tables from which all activations follow.
var (
	TanhTable = tabulate(func(x float64) float64 { return 1 - 2/(strictmath.Exp(float64(2*x))+1) })
	GELUTable = tabulate(func(x float64) float64 { return x * strictmath.Erfc(x/math.Sqrt2) / 2 }) // what GELU lacks of ReLU
)

func tabulate(f func(float64) float64) (table Table) {
	for i := range table {
		table[i] = int16(nearest(f(float64(i<<TableShift)*fineStep)/fineStep, math.MaxInt16))
	}
	return table
}

// at interpolates linearly, for x ≥ 0.
func (t *Table) at(x int32) int32 {
	const spacing = 1 << TableShift
	i, rest := uint32(x)>>TableShift, x&(spacing-1)
	if i >= uint32(len(t)-1) {
		return int32(t[len(t)-1])
	}
	return (int32(t[i])*(spacing-rest) + int32(t[i+1])*rest + spacing/2) >> TableShift
}

func tanh(x int32) int32 {
	sign := x >> 31
	return TanhTable.at(x^sign-sign) ^ sign - sign
}

func sigmoid(x int32) int32 { return (1<<Fraction + tanh(x/2)) >> 1 }

func gelu(x int32) int32 { return max(x, 0) - GELUTable.at(max(x, -x)) }

// tabulated has the activations that take and give fine numbers.
var tabulated = map[network.Activation]func(int32) int32{network.Tanh: tanh, network.Sigmoid: sigmoid, network.GELU: gelu}

// squareRoot rounds down.
func squareRoot(x int64) (root int64) {
	for bit := int64(1) << 20; bit > 0; bit >>= 1 {
		if (root+bit)*(root+bit) <= x {
			root += bit
		}
	}
	return root
}
