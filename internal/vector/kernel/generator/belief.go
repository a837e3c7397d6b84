package main

import (
	"sync"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// beliefKernels are the twins of kernel/belief.go.
func (v *vectors) beliefKernels() {
	v.stage("stageScale", func(a, b message, w Op) Op {
		// Holding b between −|a| and |a| keeps its sign even at zero, since min and max return their second operand on a tie.
		return v.mul(v.min(a.magnitude(), v.max(a.negative(), b.value)), a.withSign(w))
	})
	v.stage("stageExact", func(a, b message, w Op) Op { return v.mul(v.boxPlus(a.value, b.value), w) })
	v.stage("stageOffset", func(a, b message, w Op) Op {
		least := v.min(a.magnitude(), b.magnitude())
		return v.or(v.keep(v.less(v.max(w, v.bits(0)), least), v.sub(least, w)), v.xor(a.sign(), b.sign()))
	})
	toWeaker := func(d Op, a, b message) (dA, dB Op) {
		first := v.keep(v.less(a.magnitude(), b.magnitude()), d)
		return v.xor(first, b.sign()), v.xor(v.xor(first, d), a.sign())
	}
	v.stageGradient("stageScaleGradient", func(d Op, a, b message, w Op) (dA, dB, dWeight Op) {
		dA, dB = toWeaker(v.mul(d, w), a, b)
		return dA, dB, v.mul(d, v.or(v.min(a.magnitude(), b.magnitude()), v.xor(a.sign(), b.sign())))
	})
	v.stageGradient("stageExactGradient", func(d Op, a, b message, w Op) (dA, dB, dWeight Op) {
		dWeight = v.mul(d, v.boxPlus(a.value, b.value))
		dA, dB = v.boxPlusGradient(v.mul(d, w), a.value, b.value)
		return dA, dB, dWeight
	})
	v.stageGradient("stageOffsetGradient", func(d Op, a, b message, w Op) (dA, dB, dWeight Op) {
		passed := v.keep(v.less(v.max(w, v.bits(0)), v.min(a.magnitude(), b.magnitude())), d)
		dA, dB = toWeaker(passed, a, b)
		return dA, dB, v.neg(v.xor(passed, v.xor(a.sign(), b.sign())))
	})
}

// message is an input of check nodes. What follows from it is computed once, if at all.
type message struct {
	value                     Op
	sign, magnitude, negative func() Op   // the last is −|value|
	withSign                  func(Op) Op // negates its argument where the sign is set
}

// messages returns the maker of a kernel's messages, which holds the sign bit in a register.
func (v *vectors) messages() func(Op) message {
	signBit := v.load(v.bits(1 << 31))
	return func(x Op) message {
		x = v.load(x)
		with := func(instruction func(...Op)) func() Op {
			return sync.OnceValue(func() Op { return v.binary(instruction, signBit, x) })
		}
		sign, signed := with(VANDPS), map[Op]Op{}
		return message{x, sign, with(VANDNPS), with(VORPS), func(y Op) Op {
			if signed[y] == nil {
				signed[y] = v.xor(y, sign())
			}
			return signed[y]
		}}
	}
}

// butterfly holds the byte offsets of a butterfly's two positions within a column.
type butterfly struct{ upper, lower reg.GPVirtual }

// eachButterfly emits body for every butterfly of the named column, given the parameter span.
func (v *vectors) eachButterfly(column string, body func(butterfly)) {
	span, upper := scaled(integer("span"), 6), copyOf(U32(0))
	v.countDown(length(column), 2, func() {
		body(butterfly{upper, address(Mem{Base: upper, Index: span, Scale: 1})})
		ADDQ(U8(vecBytes), upper)
		skip := copyOf(upper) // past the lower half, on reaching it
		ANDQ(span, skip)
		ADDQ(skip, upper)
	})
}

// bySharing emits a stage twice: for one weight, and for one at each position.
func (v *vectors) bySharing(shared, perEdge func()) {
	done := v.label()
	CMPQ(argument("perEdge"), U8(0))
	v.unless(JNE, func() {
		shared()
		JMP(done)
	})
	perEdge()
	Label(string(done))
}

func (v *vectors) weight(weights, position reg.GPVirtual) Op {
	index := copyOf(position)
	SHRQ(U8(4), index)
	return v.broadcast(Mem{Base: weights, Index: index, Scale: 1})
}

func cell(column, position reg.GPVirtual, offset int) Mem {
	return Mem{Base: column, Index: position, Scale: 1, Disp: offset}
}

func (v *vectors) stage(name string, check func(a, b message, weight Op) Op) {
	v.kernel(name, "(dst, along, against [][16]float32, weights []float32, span, perEdge int)", func() {
		dst, along, against, weights, read := base("dst"), base("along"), base("against"), base("weights"), v.messages()
		emit := func(b butterfly, w0, w1 Op) {
			v.parts(func(o int) {
				a0, a1 := read(cell(along, b.upper, o)), v.load(cell(along, b.lower, o))
				upper := check(a0, read(v.add(a1, cell(against, b.lower, o))), w0)
				VMOVUPS(upper, cell(dst, b.upper, o))
				VMOVUPS(v.add(check(a0, read(cell(against, b.upper, o)), w1), a1), cell(dst, b.lower, o))
			})
		}
		v.bySharing(func() {
			w := v.broadcast(at(weights, 0))
			v.eachButterfly("dst", func(b butterfly) { emit(b, w, w) })
		}, func() {
			v.eachButterfly("dst", func(b butterfly) { emit(b, v.weight(weights, b.upper), v.weight(weights, b.lower)) })
		})
	})
}

// stageGradient emits a stage's backward pass. through takes d, the gradient of a check node's
// output, to its two inputs and its weight.
func (v *vectors) stageGradient(name string, through func(d Op, a, b message, weight Op) (dA, dB, dWeight Op)) {
	const signature = "(carried, crossing, dWeights, along, against [][16]float32, weights []float32, span, perEdge int)"
	v.flushing(name, signature, func() {
		carried, crossing, dWeights := base("carried"), base("crossing"), base("dWeights")
		along, against, weights, read := base("along"), base("against"), base("weights"), v.messages()
		emit := func(b butterfly, w0, w1 Op, collect func(position reg.GPVirtual, offset int, dWeight Op)) {
			v.parts(func(o int) {
				pass := func(position reg.GPVirtual, dAlong, dAgainst Op) {
					VMOVUPS(v.add(dAlong, cell(crossing, position, o)), cell(carried, position, o))
					VMOVUPS(dAgainst, cell(crossing, position, o))
				}
				a0, d0, d1 := read(cell(along, b.upper, o)), v.load(cell(carried, b.upper, o)), v.load(cell(carried, b.lower, o))
				viaUpper, dSum, dWeight := through(d0, a0, read(v.add(cell(along, b.lower, o), cell(against, b.lower, o))), w0)
				collect(b.upper, o, dWeight)
				pass(b.lower, v.add(dSum, d1), dSum)

				viaLower, dAgainst, dWeight := through(d1, a0, read(cell(against, b.upper, o)), w1)
				collect(b.lower, o, dWeight)
				pass(b.upper, v.add(viaUpper, viaLower), dAgainst)
			})
		}
		v.bySharing(func() {
			w, sums := v.broadcast(at(weights, 0)), map[int]Op{}
			v.parts(func(o int) { sums[o] = v.load(at(dWeights, o)) })
			v.eachButterfly("carried", func(b butterfly) {
				emit(b, w, w, func(_ reg.GPVirtual, o int, dWeight Op) { VADDPS(sums[o], dWeight, sums[o]) })
			})
			v.parts(func(o int) { VMOVUPS(sums[o], at(dWeights, o)) })
		}, func() {
			v.eachButterfly("carried", func(b butterfly) {
				emit(b, v.weight(weights, b.upper), v.weight(weights, b.lower), func(position reg.GPVirtual, o int, dWeight Op) {
					VMOVUPS(v.add(dWeight, cell(dWeights, position, o)), cell(dWeights, position, o))
				})
			})
		})
	})
}
