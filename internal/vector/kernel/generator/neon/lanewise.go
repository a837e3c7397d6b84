package neon

import (
	"encoding/binary"
	"math"
)

// rule translates an instruction on one 128-bit half. x holds the inputs in Intel's order, which is the
// reverse of Go's: for a subtraction, x[0] − x[1]. number is the immediate operand, if there is one.
type rule func(b *builder, x []*value, number int) *value

// rules holds the instructions whose halves do not depend on each other. Most are.
var rules = map[string]rule{
	"VADDPS": same(fadd), "VSUBPS": same(fsub), "VMULPS": same(fmul), "VDIVPS": same(fdiv), "VSQRTPS": same(fsqrt),
	"VMINPS": extreme(fmin), "VMAXPS": extreme(fmax), "VCMPPS": compare,
	"VCVTDQ2PS": same(scvtf), "VCVTPS2DQ": toInteger,

	"VANDPS": same(and), "VORPS": same(orr), "VXORPS": same(eor), "VANDNPS": andNot,
	"VPAND": same(and), "VPOR": same(orr), "VPXOR": same(eor), "VPANDN": andNot,
	"VBLENDVPS": blend(words), "VPBLENDVB": blend(bytes),

	// Here x[0] is the old value of the result.
	"VFMADD231PS": func(b *builder, x []*value, _ int) *value { return b.fma(x[1], x[2], x[0]) },
	"VFMADD213PS": func(b *builder, x []*value, _ int) *value { return b.fma(x[0], x[1], x[2]) },

	"VUNPCKLPS": same(integer("zip1", words)), "VUNPCKHPS": same(integer("zip2", words)),
	"VUNPCKLPD": same(integer("zip1", doubles)), "VUNPCKHPD": same(integer("zip2", doubles)),
	"VPSHUFD": shuffleWords, "VPSHUFB": shuffleBytes,
	"VPACKSSWB": pack("sqxtn", bytes), "VPACKUSWB": pack("sqxtun", bytes),
	"VPACKSSDW": pack("sqxtn", halves), "VPACKUSDW": pack("sqxtun", halves),

	"VPMULLW": same(integer("mul", halves)), "VPMULLD": same(integer("mul", words)),
	"VPMADDWD": pairProducts, "VPMADDUBSW": bytePairProducts, "VPSLLVD": shiftEach,

	"VPADDQ": same(integer("add", doubles)), "VPSLLQ": shiftAll("shl", doubles), "VPSRLQ": shiftAll("ushr", doubles),
	"VPMULUDQ": evenProducts, "VPMULHRSW": roundedProduct, "VPSRLVD": shiftEachRight, "VPSRLVQ": shiftDoublesRight,
}

// The integer instructions that come in several sizes.
func init() {
	for s, letter := range map[size]string{bytes: "B", halves: "W", words: "D"} {
		for x86, arm := range map[string]string{
			"VPADD": "add", "VPSUB": "sub", "VPMINS": "smin", "VPMAXS": "smax", "VPMINU": "umin", "VPMAXU": "umax",
			"VPCMPEQ": "cmeq", "VPCMPGT": "cmgt",
		} {
			rules[x86+letter] = same(integer(arm, s))
		}
		rules["VPABS"+letter], rules["VPSIGN"+letter] = same(abs(s)), timesSign(s)
		if s != words {
			for x86, arm := range map[string]string{"VPADDS": "sqadd", "VPSUBS": "sqsub", "VPADDUS": "uqadd", "VPSUBUS": "uqsub"} {
				rules[x86+letter] = same(integer(arm, s))
			}
		}
		if s != bytes {
			rules["VPSLL"+letter], rules["VPSRL"+letter], rules["VPSRA"+letter] = shiftAll("shl", s), shiftAll("ushr", s), shiftAll("sshr", s)
		}
	}
	for s, letters := range map[size]string{bytes: "BW", halves: "WD", words: "DQ", doubles: "QDQ"} {
		rules["VPUNPCKL"+letters], rules["VPUNPCKH"+letters] = same(integer("zip1", s)), same(integer("zip2", s))
	}
}

// same is the rule of an instruction that NEON has too.
func same(f form) rule {
	return func(b *builder, x []*value, _ int) *value { return b.vector(f, x...) }
}

func andNot(b *builder, x []*value, _ int) *value { return b.vector(bic, x[1], x[0]) }

// fma returns x·y + sum.
func (b *builder) fma(x, y, sum *value) *value {
	if x.element != nil {
		return b.vector(fmlaElement, sum, y, x.element)
	}
	return b.vector(fmla, sum, x, y)
}

// extreme is x86's minimum or maximum, which gives x[1] for a NaN and for two zeros. NEON's own agrees
// with it only if x[0] can be neither.
func extreme(own form) rule {
	return func(b *builder, x []*value, _ int) *value {
		switch {
		case ordinary(x[0]):
			return b.vector(own, x...)
		case own == fmin:
			return b.vector(choice, b.vector(fcmgt, x[1], x[0]), x[0], x[1])
		}
		return b.vector(choice, b.vector(fcmgt, x[0], x[1]), x[0], x[1])
	}
}

// ordinary reports whether x is known to hold normal numbers or infinities.
func ordinary(x *value) bool {
	for i := 0; x.constant != nil && i < len(x.constant); i += 4 {
		if lane := math.Float32frombits(binary.LittleEndian.Uint32(x.constant[i:])); !(math.Abs(float64(lane)) >= 0x1p-126) {
			return false
		}
	}
	return x.constant != nil
}

func compare(b *builder, x []*value, predicate int) (mask *value) {
	switch predicate & 15 { // the next bit only says whether NaNs raise a flag
	case 0:
		mask = b.vector(fcmeq, x[0], x[1])
	case 1:
		mask = b.vector(fcmgt, x[1], x[0])
	case 2:
		mask = b.vector(fcmge, x[1], x[0])
	default:
		panic(lack("only the predicates =, < and ≤ are in neon/lanewise.go"))
	}
	mask.mask = true
	return mask
}

// toInteger rounds to the nearest. For what does not fit, x86 gives the least integer.
func toInteger(b *builder, x []*value, _ int) *value {
	fits := b.vector(fcmgt, b.constant(everyLane(math.Float32bits(1<<31))), x[0])
	return b.vector(choice, fits, b.vector(fcvtns, x[0]), b.constant(everyLane(1<<31)))
}

// blend gives x[1] where the top bit of x[2] is set, and x[0] elsewhere.
func blend(s size) rule {
	return func(b *builder, x []*value, _ int) *value {
		mask := x[2]
		if !mask.mask {
			mask = b.vector(negative(s), mask)
		}
		return b.vector(choice, mask, x[1], x[0])
	}
}

func shuffleWords(b *builder, x []*value, order int) *value {
	var from quad
	for i := range from {
		from[i] = byte(order>>(i/4*2)&3*4 + i%4)
	}
	return b.vector(tbl, x[0], b.constant(from))
}

// shuffleBytes gives 0 for an index with its top bit set, as tbl does for any beyond 15.
func shuffleBytes(b *builder, x []*value, _ int) *value {
	return b.vector(tbl, x[0], b.vector(and, x[1], b.constant(everyLane(0x8F8F8F8F))))
}

func pack(name string, to size) rule {
	return func(b *builder, x []*value, _ int) *value {
		return b.vector(narrow(name, to, true), b.vector(narrow(name, to, false), x[0]), x[1])
	}
}

// pairProducts multiplies 16-bit elements, and adds neighbours.
func pairProducts(b *builder, x []*value, _ int) *value {
	return b.vector(integer("addp", words), b.vector(longProduct(halves, false), x...), b.vector(longProduct(halves, true), x...))
}

// bytePairProducts multiplies unsigned bytes by signed ones, and adds neighbours with saturation.
func bytePairProducts(b *builder, x []*value, _ int) *value {
	product := integer("mul", halves)
	even := b.vector(product, b.vector(and, x[0], b.constant(everyLane(0x00FF00FF))),
		b.vector(shift("sshr", halves, 8), b.vector(shift("shl", halves, 8), x[1])))
	odd := b.vector(product, b.vector(shift("ushr", halves, 8), x[0]), b.vector(shift("sshr", halves, 8), x[1]))
	return b.vector(integer("sqadd", halves), even, odd)
}

// timesSign multiplies x[0] by the sign of x[1], which is −1, 0 or 1.
func timesSign(s size) rule {
	return func(b *builder, x []*value, _ int) *value {
		sign := b.vector(integer("sub", s), b.vector(negative(s), x[1]), b.vector(integer("cmgt", s), x[1], b.zero()))
		return b.vector(integer("mul", s), x[0], sign)
	}
}

func shiftAll(name string, s size) rule {
	return func(b *builder, x []*value, by int) *value {
		switch {
		case len(x) > 1 || by >= s.bits():
			panic(lack("the count must be a number below the elements' size"))
		case by == 0:
			return x[0]
		}
		return b.vector(shift(name, s, by), x[0])
	}
}

// shiftEach holds the counts to 32, since NEON reads only their low bytes, and with a sign.
func shiftEach(b *builder, x []*value, _ int) *value {
	return b.vector(integer("ushl", words), x[0], b.vector(integer("umin", words), x[1], b.constant(everyLane(32))))
}

func shiftEachRight(b *builder, x []*value, _ int) *value {
	count := b.vector(integer("umin", words), x[1], b.constant(everyLane(32)))
	return b.vector(integer("ushl", words), x[0], b.vector(integer("sub", words), b.zero(), count))
}

// shiftDoublesRight has no minimum of 64 bits to hold its counts with, so it clears what the large ones give.
func shiftDoublesRight(b *builder, x []*value, _ int) *value {
	small := b.vector(integer("cmeq", doubles), b.vector(shift("ushr", doubles, 6), x[1]), b.zero())
	return b.vector(and, small, b.vector(integer("ushl", doubles), x[0], b.vector(integer("sub", doubles), b.zero(), x[1])))
}

// evenProducts multiplies the low 32 bits of each 64, without signs.
func evenProducts(b *builder, x []*value, _ int) *value {
	return b.vector(umull, b.vector(integer("uzp1", words), x[0], x[0]), b.vector(integer("uzp1", words), x[1], x[1]))
}

// roundedProduct gives (x[0]·x[1] + 2¹⁴) / 2¹⁵. For the square of the least word, x86 wraps round and NEON saturates.
func roundedProduct(b *builder, x []*value, _ int) *value {
	wraps := b.vector(integer("cmeq", halves), b.vector(integer("smax", halves), x...), b.constant(everyLane(0x80008000)))
	return b.vector(eor, b.vector(integer("sqrdmulh", halves), x...), wraps)
}
