package strictmath

import "math"

// With s = f/(2 + f), ln(1 + f) = 2s + s³·(c[0] + c[1]·s² + ...).
var logSeries = [...]float64{
	0x1.5555555555593p-1, 0x1.999999997fa04p-2, 0x1.2492494229359p-2, 0x1.c71c51d8e78afp-3,
	0x1.7466496cb03dep-3, 0x1.39a09d078c69fp-3, 0x1.2f112df3e5244p-3,
}

// split returns k and f such that x = 2^k·(1 + f), with 1 + f between √½ and √2. The two callers
// differ in which end of that range they allow.
func split(x, least float64) (k, f float64) {
	if x < 0x1p-1022 {
		x, k = x*0x1p54, -54
	}
	exponent := int64(math.Float64bits(x)-math.Float64bits(least)) >> 52
	return k + float64(exponent), math.Float64frombits(math.Float64bits(x)-uint64(exponent)<<52) - 1
}

// join returns k·ln 2 + f − shortfall + more + rest, where the last two are small.
func join(k, f, shortfall, more, rest float64) float64 {
	return float64(k*ln2High) - (shortfall - (more + (float64(k*ln2Low) + rest)) - f)
}

// Log returns ln x.
func Log(x float64) float64 {
	switch {
	case x == 0:
		return math.Inf(-1)
	case x < 0:
		return math.NaN()
	case !(x <= math.MaxFloat64):
		return x
	}
	k, f := split(x, math.Sqrt2/2+0x1p-53)
	s, halfSquare, c := f/(2+f), float64(f/2*f), &logSeries
	s2 := s * s
	s4 := s2 * s2
	series := float64(s2*polynomial(s4, c[0], c[2], c[4], c[6])) + float64(s4*polynomial(s4, c[1], c[3], c[5]))
	return join(k, f, halfSquare, float64(s*(halfSquare+series)), 0)
}

// Log10 returns the decimal logarithm of x.
func Log10(x float64) float64 { return float64(Log(x) * (1 / math.Ln10)) }

// Log1p returns ln(1 + x), accurate near 0 too.
func Log1p(x float64) float64 {
	switch {
	case math.Abs(x) < 0x1p-29:
		return x - float64(x*x/2)
	case !(x > -1 && x <= math.MaxFloat64):
		return Log(1 + x)
	}
	k, f, lost := 0.0, x, 0.0 // the last is what rounding 1 + x takes from its logarithm
	if x >= 1<<53 {
		k, f = split(x, math.Sqrt2/2)
	} else if x <= math.Sqrt2/2-1 || x >= math.Sqrt2-1 {
		sum := 1 + x
		k, f = split(sum, math.Sqrt2/2)
		lost = (min(1, x) - (sum - max(1, x))) / sum
	}
	s, halfSquare := f/(2+f), float64(f/2*f)
	more := float64(s * (halfSquare + float64(s*s*polynomial(s*s, logSeries[:]...))))
	if k == 0 {
		return f - (halfSquare - more)
	}
	return join(k, f, halfSquare, more, lost)
}
