package kernel

import "math"

// This file has the vector instructions that Go's operators are not, for the portable kernels.
//
// The twin of a plain kernel uses Go's operators and fma. Where a product is then added or subtracted,
// it is written float32(a*b), or the compiler may fuse the two. The twin of a kernel that flushes
// denormal numbers uses add, sub, mul, div and mulAdd throughout.

const signBit = 1 << 31

// Abs returns |x|.
func Abs(x float32) float32 { return math.Float32frombits(math.Float32bits(x) &^ signBit) }

// withSignOf returns x, negated if y's sign bit is set.
func withSignOf(x, y float32) float32 {
	return math.Float32frombits(math.Float32bits(x) ^ math.Float32bits(y)&signBit)
}

// choose returns yes or no. It goes through their bits so that the compiler needs no branch.
func choose(condition bool, yes, no float32) float32 {
	chosen, other := math.Float32bits(no), math.Float32bits(yes)
	if condition {
		chosen = other
	}
	return math.Float32frombits(chosen)
}

// lesser and greater differ from min and max in returning b for a NaN, and for two zeros.
func lesser(a, b float32) float32  { return choose(a < b, a, b) }
func greater(a, b float32) float32 { return choose(a > b, a, b) }

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }

// fma returns a·b + c, rounded once.
func fma(a, b, c float32) float32 { return float32(wideSum(wideProduct(a, b), float64(c))) }

// wideProduct is exact.
func wideProduct(a, b float32) float64 { return float64(float64(a) * float64(b)) }

// wideSum returns a number next to a + b that rounds to the same float32 as the exact sum does.
func wideSum(a, b float64) float64 {
	sum := a + b
	if !mayBeTie(sum) {
		return sum
	}
	fromB := sum - a
	lost := (a - (sum - fromB)) + (b - fromB) // Knuth's two-sum
	if lost > 0 || lost < 0 {
		return math.Nextafter(sum, math.Copysign(math.Inf(1), lost))
	}
	return sum
}

// mayBeTie is true of every x that lies halfway between two float32 values.
func mayBeTie(x float64) bool { return math.Float64bits(x)&(1<<28-1) == 0 }

// flush returns a zero of the same sign for a denormal x.
func flush(x float32) float32 {
	bits := math.Float32bits(x)
	if bits&0x7F80_0000 == 0 {
		bits &= signBit
	}
	return math.Float32frombits(bits)
}

// leastKept is the smallest number that rounds to a normal float32 at full precision.
const leastKept = 0x1p-126 * (1 - 0x1p-25)

// narrowed rounds x and flushes it.
func narrowed(x float64) float32 {
	if math.Abs(x) < leastKept {
		x *= 0
	}
	return float32(x)
}

// These read and write denormal numbers as zero.
func add(a, b float32) float32 { return flush(flush(a) + flush(b)) }
func sub(a, b float32) float32 { return flush(flush(a) - flush(b)) }
func mul(a, b float32) float32 { return narrowed(wideProduct(flush(a), flush(b))) }
func div(a, b float32) float32 { return narrowed(float64(flush(a)) / float64(flush(b))) }
func mulAdd(a, b, c float32) float32 {
	return narrowed(wideSum(wideProduct(flush(a), flush(b)), float64(flush(c))))
}

// series is a sum in the order of every set: the terms go to eight partial sums in turn, and those are
// added in a tree. It flushes denormal numbers.
type series struct {
	parts [8]float32
	terms uint
}

func (s *series) add(x float32) {
	s.parts[s.terms%8] = add(s.parts[s.terms%8], x)
	s.terms++
}

func (s *series) addProduct(a, b float32) {
	s.parts[s.terms%8] = mulAdd(a, b, s.parts[s.terms%8])
	s.terms++
}

func (s *series) total() float32 {
	for s.terms%8 != 0 { // a register's spare lanes, which turn −0 into 0
		s.add(0)
	}
	p := &s.parts
	return add(add(add(p[0], p[4]), add(p[2], p[6])), add(add(p[1], p[5]), add(p[3], p[7])))
}
