package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// runTree is the twin of kernel/tree.go. It returns the lanes whose result is open.
func (v *vectors) runTree() {
	step, tied, zero := base("steps"), GP32(), v.zero()
	XORL(tied, tied)
	least := map[int]Op{} // over all hard decisions
	v.parts(func(o int) { least[o] = v.load(v.number(1)) })
	v.countDown(length("steps"), 1, func() {
		size, offset := GP64(), GP64()
		MOVLQSX(at(step, 4), size)
		MOVLQSX(at(step, 8), offset)
		bits, halfBytes := address(Mem{Base: base("x"), Index: offset, Scale: 2}), scaled(copyOf(size), 5)
		child := address(Mem{Base: base("llr"), Index: halfBytes, Scale: 1})
		node := address(Mem{Base: child, Index: halfBytes, Scale: 1})
		lower := func() reg.GPVirtual { return address(Mem{Base: node, Index: halfBytes, Scale: 1}) }
		half := func() reg.GPVirtual {
			SHRQ(U8(1), size)
			return size
		}
		next := v.label()
		for op, emit := range []func(){ // in the order of kernel.TreeOp
			func() { v.checks(child, node, lower(), half(), v.minSum) },
			func() { v.variables(child, node, lower(), bits, half(), func(x Op) Op { return x }) },
			func() { v.combine(bits, address(Mem{Base: bits, Index: size, Scale: 1}), half()) },
			func() { v.combine(bits, copyOf(bits), size) },
			func() { v.decisions(bits, node, size, least, func(reg.GPVirtual) {}) },
			func() { v.parity(bits, node, size, least, tied) },
		} {
			CMPL(at(step, 0), U8(op))
			v.unless(JNE, func() {
				emit()
				JMP(next)
			})
		}
		Label(string(next))
		ADDQ(U8(12), step)
	})
	ORL(v.word(func(o int) Op { return v.equal(least[o], zero) }), tied)
	Store(tied.As16(), ReturnIndex(0))
}

// combine sets count words at dst ^= those at src, which clears them if the two are the same.
func (v *vectors) combine(dst, src, count reg.GPVirtual) {
	v.countDown(count, 16, func() {
		VMOVUPS(narrow(VXORPS, at(src, 0), narrow(VMOVUPS, at(dst, 0))), at(dst, 0))
		ADDQ(U8(32), dst)
		ADDQ(U8(32), src)
	})
	v.countDown(count, 1, func() {
		word := GP32()
		MOVWLZX(at(src, 0), word)
		XORW(word.As16(), at(dst, 0))
		ADDQ(U8(2), dst)
		ADDQ(U8(2), src)
	})
}

// parity decides a parity-check node. It lowers overall to the node's least magnitudes, and adds
// to tied the lanes of odd parity that have two weakest values.
func (v *vectors) parity(bits, llr, count reg.GPVirtual, overall map[int]Op, tied reg.GPVirtual) {
	odd, least := GP32(), map[int]Op{}
	XORL(odd, odd)
	v.parts(func(o int) { least[o] = v.abs(at(llr, o)) })
	v.decisions(copyOf(bits), copyOf(llr), copyOf(count), least, func(word reg.GPVirtual) { XORL(word, odd) })
	v.parts(func(o int) { VMINPS(least[o], overall[o], overall[o]) })
	seen := GP32()
	XORL(seen, seen)
	v.eachVec(count, []reg.GPVirtual{llr}, func() {
		flips, again := v.word(func(o int) Op { return v.equal(v.abs(at(llr, o)), least[o]) }), GP32()
		ANDL(odd, flips)
		XORW(flips.As16(), at(bits, 0))
		MOVL(flips, again)
		ANDL(seen, again)
		ORL(again, tied)
		ORL(flips, seen)
		ADDQ(U8(2), bits)
	})
}
