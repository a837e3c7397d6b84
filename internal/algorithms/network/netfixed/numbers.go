package netfixed

import (
	"math"

	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// A fine number has 32 bits, of which Fraction lie after the point. Gates, cell states and the
// arguments of tables are fine numbers, whatever the length of a word.
const (
	Fraction = kernel.Fraction
	fineStep = 1.0 / (1 << Fraction)
)

// Bounds that keep every product within 63 bits, and the sum of two results of Narrow within 31.
const (
	MaxNarrow     = kernel.MaxNarrow
	MaxSum        = kernel.MaxSum
	MaxBias       = 1<<30 - 1
	maxMultiplier = 1 << 22
	maxShift      = 62
)

// Narrow is kernel.Narrow.
func Narrow(x int64, shift uint) int32 { return kernel.Narrow(x, shift) }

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

// apply multiplies each value by the factor, and narrows it.
func (f Factor) apply(values []int32) { kernel.Rescale(values, int64(f.Multiplier), f.Shift) }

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

// Table holds a function's values, as fine numbers, at 0, 1/32, 2/32, … 6. Beyond that it is constant.
type Table = [193]int16

// TableShift is the bits of a fine number that lie between two entries of a Table.
const TableShift = kernel.TableShift

// The tables from which all activations follow.
var (
	TanhTable = tabulate(func(x float64) float64 { return 1 - 2/(strictmath.Exp(2*x)+1) })
	GELUTable = tabulate(func(x float64) float64 { return x * strictmath.Erfc(x/math.Sqrt2) / 2 }) // what GELU lacks of ReLU
)

func tabulate(f func(float64) float64) (table Table) {
	for i := range table {
		x := float64(float64(i<<TableShift) * fineStep) // f may be inlined, and add to it
		table[i] = int16(nearest(f(x)/fineStep, math.MaxInt16))
	}
	return table
}

var tanh = kernel.NewFineTable(&TanhTable)

// tabulated has the activations that take and give fine numbers.
var tabulated = map[network.Activation]func([]int32){
	network.Tanh: tanh.Tanh, network.Sigmoid: tanh.Sigmoid, network.GELU: kernel.NewFineTable(&GELUTable).GELU,
}

// squareRoot rounds down, for x below 2⁴². A float64 has the bits to tell such a root from the next whole number.
func squareRoot(x int64) int64 { return int64(math.Sqrt(float64(x))) }
