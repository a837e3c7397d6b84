package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// treeKernels are the twins of kernel/lanes.go and kernel/paths.go.
func (v *vectors) treeKernels() {
	check := func(name string, rule func(a, b Op) Op) {
		v.kernel(name, "(dst, a, b [][16]float32)", func() {
			v.checks(base("dst"), base("a"), base("b"), length("dst"), rule)
		})
	}
	check("checkMinSum", v.minSum)
	check("checkExact", v.boxPlus)
	v.kernel("variable", "(dst, a, b [][16]float32, bits []uint16, limit float32)", v.variable)
	v.kernel("decide", "(bits []uint16, llr [][16]float32) (zeros uint16)", v.decide)
	v.kernel("runTree", "(llr [][16]float32, x []uint16, steps [][3]int32) (open uint16)", v.runTree)
	v.reduction("leastMagnitude", func(least, x Op) { VMINPS(v.abs(x), least, least) })
	v.reduction("penaliseNegative", func(sum, x Op) { VSUBPS(v.min(x, v.bits(0)), sum, sum) })
	v.flushing("likelihoods", "(costs [][16]float32, least *[16]float32)", func() {
		costs, least := base("costs"), integer("least")
		v.eachVec(length("costs"), []reg.GPVirtual{costs}, func() {
			v.parts(func(o int) { VMOVUPS(v.exp(v.sub(at(least, o), at(costs, o))), at(costs, o)) })
		})
	})
	v.kernel("shuffle", "(dst, src [][16]float32, from *[16]int32, lanes uint16)", func() { v.shuffle(false) })
	v.kernel("shuffleHalves", "(dst, src [][16]float32, from *[16]int32, lanes uint16, lower, upper int)", func() { v.shuffle(!v.wide) })
}

// toSigns moves bit l of a 16-bit word, given in every lane, to the top of lane l.
func (v *vectors) toSigns(word Op, offset int) Op {
	return v.binary(VPSLLVD, word, v.table(func(lane int) uint32 { return uint32(31 - lane) }).Offset(offset))
}

// word gathers the masks of a Vec's registers into a 16-bit word.
func (v *vectors) word(mask func(offset int) Op) reg.GPVirtual {
	word := v.toBits(mask(0))
	if !v.wide {
		upper := v.toBits(mask(vecBytes / 2))
		SHLL(U8(8), upper)
		ORL(upper, word)
	}
	return word
}

// checks, variables and decisions emit the loops over count positions. They use up their registers.
func (v *vectors) checks(dst, a, b, count reg.GPVirtual, rule func(a, b Op) Op) {
	v.eachVec(count, []reg.GPVirtual{dst, a, b}, func() {
		v.parts(func(o int) { VMOVUPS(rule(v.load(at(a, o)), v.load(at(b, o))), at(dst, o)) })
	})
}

func (v *vectors) variables(dst, a, b, bits, count reg.GPVirtual, saturate func(Op) Op) {
	v.eachVec(count, []reg.GPVirtual{dst, a, b}, func() {
		word := v.unary(VPBROADCASTW, at(bits, 0))
		v.parts(func(o int) {
			VMOVUPS(saturate(v.add(v.xor(v.sign(v.toSigns(word, o)), at(a, o)), at(b, o))), at(dst, o))
		})
		ADDQ(U8(2), bits)
	})
}

// decisions lowers least to the smallest magnitudes, and shows each position's word to also.
func (v *vectors) decisions(bits, llr, count reg.GPVirtual, least map[int]Op, also func(word reg.GPVirtual)) {
	zero := v.zero()
	v.eachVec(count, []reg.GPVirtual{llr}, func() {
		word := v.word(func(o int) Op {
			x := v.load(at(llr, o))
			VMINPS(v.abs(x), least[o], least[o])
			return v.less(x, zero)
		})
		MOVW(word.As16(), at(bits, 0))
		also(word)
		ADDQ(U8(2), bits)
	})
}

func (v *vectors) variable() {
	upper := v.scalar("limit")
	lower := v.neg(upper)
	v.variables(base("dst"), base("a"), base("b"), base("bits"), length("dst"), func(x Op) Op { return v.min(v.max(x, lower), upper) })
}

func (v *vectors) decide() {
	least := map[int]Op{}
	v.parts(func(o int) { least[o] = v.load(v.number(1)) })
	v.decisions(base("bits"), base("llr"), length("bits"), least, func(reg.GPVirtual) {})
	Store(v.word(func(o int) Op { return v.equal(least[o], v.bits(0)) }).As16(), ReturnIndex(0))
}

// reduction emits a kernel that folds the Vecs of src into dst, lane by lane.
func (v *vectors) reduction(name string, fold func(accumulator, x Op)) {
	v.kernel(name, "(dst *[16]float32, src [][16]float32)", func() {
		dst, src, accumulators := integer("dst"), base("src"), map[int]Op{}
		v.parts(func(o int) { accumulators[o] = v.load(at(dst, o)) })
		v.eachVec(length("src"), []reg.GPVirtual{src}, func() {
			v.parts(func(o int) { fold(accumulators[o], at(src, o)) })
		})
		v.parts(func(o int) { VMOVUPS(accumulators[o], at(dst, o)) })
	})
}

// shuffle emits Route.Shuffle. With halves, each half of dst reads the half of src that starts at lane
// lower or upper, and so needs one permutation where it would need two.
func (v *vectors) shuffle(halves bool) {
	from, scalar := integer("from"), XMM()
	VMOVD(Load(Param("lanes"), GP32()), scalar)
	lanes := v.unary(VPBROADCASTW, scalar)
	indices, written, fromUpper := map[int]Op{}, map[int]Op{}, map[int]Op{}
	first := map[int]reg.GPVirtual{}
	v.parts(func(o int) {
		indices[o], written[o] = v.load(at(from, o)), v.signBit(v.toSigns(lanes, o))
		if halves {
			first[o] = integer([]string{"lower", "upper"}[2*o/vecBytes])
		} else if !v.wide {
			fromUpper[o] = v.shiftLeft(indices[o], 28)
		}
	})
	dst, src := base("dst"), base("src")
	v.eachVec(length("dst"), []reg.GPVirtual{dst, src}, func() {
		var source []Op // read before any write, since dst may be src
		v.parts(func(o int) {
			part := at(src, o)
			if halves {
				part = at(address(Mem{Base: src, Index: first[o], Scale: 4}), 0)
			}
			source = append(source, v.load(part))
		})
		v.parts(func(o int) {
			var moved Op
			if halves || v.wide {
				moved = v.binary(VPERMPS, indices[o], source[2*o/vecBytes])
			} else {
				moved = v.binary(VPERMPS, indices[o], source[0])
				moved = v.choose(fromUpper[o], v.binary(VPERMPS, indices[o], source[1]), moved)
			}
			VMOVUPS(v.choose(written[o], moved, at(dst, o)), at(dst, o))
		})
	})
}
