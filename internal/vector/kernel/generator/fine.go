package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// The constants of kernel/fine.go.
const (
	fraction   = 14
	maxNarrow  = 1 << 29
	tableShift = fraction - 5
	lastEntry  = 192
)

// fineKernels are the twins of kernel/fine.go.
func (v *vectors) fineKernels() {
	v.kernel("rescale", "(values []int32, multiplier, most, shift int)", func() {
		values, times := base("values"), v.narrowing()
		multiplier, most := v.spread(VPBROADCASTD, integer("multiplier")), v.spread(VPBROADCASTD, integer("most"))
		v.each(length("values"), func(c cursor) { c.set(values, times(c.get(values), multiplier, most)) })
	})
	v.onWords("keepSigns", "(values, originals []int32)", func(w *integers) {
		values, originals := base("values"), base("originals")
		w.each(length("values"), func(c cursor) {
			x, sign := c.get(values), w.binary(VPMINSD, w.binary(VPMAXSD, c.get(originals), w.bits(1<<32-1)), w.bits(1))
			c.set(values, w.or(x, w.and(sign, w.binary(VPCMPEQD, x, w.bits(0)))))
		})
	})
	v.onWords("clampToWords", "(dst []int16, src []int32, least, most int)", func(w *integers) {
		least, most := w.spread(VPBROADCASTD, integer("least")), w.spread(VPBROADCASTD, integer("most"))
		w.toWords(func(x Op) Op { return w.binary(VPMINSD, w.binary(VPMAXSD, least, x), most) })
	})
	v.onWords("mixWords", "(dst, a, b []int16, high, low, shift, limit int)", (*integers).mix)
	activation := func(name string, function func(f fine, x Op) Op) {
		v.kernel(name, "(values []int32, table *int32)", func() {
			values, f := base("values"), fine{v, integer("table")}
			v.each(length("values"), func(c cursor) { c.set(values, function(f, c.get(values))) })
		})
	}
	activation("fineTanh", fine.tanh)
	activation("fineSigmoid", fine.sigmoid)
	activation("fineGELU", func(f fine, x Op) Op {
		return v.binary(VPSUBD, v.binary(VPMAXSD, x, v.bits(0)), f.at(v.unary(VPABSD, x)))
	})

	v.fineCell("fineLSTM", 4, func(f fine, cell Op, input, state func(gate int) Op) (next, hidden Op) {
		gate := func(index int) Op { return f.plus(input(index), state(index)) }
		next = f.plus(f.gated(f.sigmoid(gate(1)), cell), f.product(f.sigmoid(gate(0)), f.tanh(gate(2))))
		return next, f.product(f.sigmoid(gate(3)), f.tanh(next))
	})
	v.fineCell("fineGRU", 3, func(f fine, cell Op, input, state func(gate int) Op) (next, hidden Op) {
		candidate := f.tanh(f.plus(input(2), f.gated(f.sigmoid(f.plus(input(0), state(0))), state(2))))
		next = f.plus(candidate, f.product(f.sigmoid(f.plus(input(1), state(1))), v.binary(VPSUBD, cell, candidate)))
		return next, next
	})
}

// mix has each multiplier in two parts, of 11 bits and the rest. It adds the products with the low parts, without
// their last 11 bits, to those with the high ones. The magnitude of that is enough to round by 2^(11 + shift).
func (w *integers) mix() {
	w.saturateAtLimit()
	high, low, shift := w.spread(VPBROADCASTD, integer("high")), w.spread(VPBROADCASTD, integer("low")), w.spread(VPBROADCASTD, integer("shift"))
	half := w.shiftRight(w.binary(VPSLLVD, w.bits(1), shift), 1)
	dst, a, b := base("dst"), base("a"), base("b")
	w.countDown(length("dst"), 16, func() {
		part := func(unpack func(...Op)) Op {
			pairs := w.binary(unpack, at(a, 0), at(b, 0))
			coarse, rest := w.binary(VPMADDWD, pairs, high), w.binary(VPMADDWD, pairs, low)
			sign := w.binary(VPSRAD, w.binary(VPADDD, coarse, w.binary(VPSRAD, rest, U8(11))), U8(31))
			signed := func(x Op) Op { return w.binary(VPSUBD, w.xor(x, sign), sign) }
			size := w.binary(VPADDD, signed(coarse), w.binary(VPSRAD, signed(rest), U8(11)))
			return signed(w.binary(VPSRLVD, w.binary(VPADDD, size, half), shift))
		}
		VMOVDQU(w.min(w.max(w.binary(VPACKSSDW, part(VPUNPCKLWD), part(VPUNPCKHWD)), w.lower), w.upper), at(dst, 0))
		for _, pointer := range []reg.GPVirtual{dst, a, b} {
			ADDQ(U8(wordBytes), pointer)
		}
	})
}

// fineCell declares the kernel that takes frames one step on. step gives the next cell, and the hidden unit as a fine number.
func (v *vectors) fineCell(name string, gates int, step func(f fine, cell Op, input, state func(gate int) Op) (next, hidden Op)) {
	v.kernel(name, "(hidden, cells, fromInput, fromState, table *int32, frames, units, limit int)", func() {
		hidden, cells, fromInput, fromState := integer("hidden"), integer("cells"), integer("fromInput"), integer("fromState")
		f, limit, unitBytes := fine{v, integer("table")}, v.spread(VPBROADCASTD, integer("limit")), scaled(integer("units"), 2)
		v.countDown(integer("frames"), 1, func() {
			v.each(integer("units"), func(c cursor) {
				of := func(first reg.GPVirtual) func(gate int) Op {
					return func(gate int) Op {
						pointer := copyOf(first)
						for range gate {
							ADDQ(unitBytes, pointer)
						}
						return c.get(pointer)
					}
				}
				next, output := step(f, c.get(cells), of(fromInput), of(fromState))
				c.set(cells, next)
				c.set(hidden, f.product(limit, output))
			})
			ADDQ(unitBytes, hidden)
			ADDQ(unitBytes, cells)
			for range gates {
				ADDQ(unitBytes, fromInput)
				ADDQ(unitBytes, fromState)
			}
		})
	})
}

// onMagnitude returns an odd function of x, given what it is for x ≥ 0.
func (v *vectors) onMagnitude(x Op, function func(size Op) Op) Op {
	sign := v.binary(VPSRAD, x, U8(31))
	return v.binary(VPSUBD, v.xor(function(v.unary(VPABSD, x)), sign), sign)
}

// narrowing returns the function kernel.Narrow(x·multiplier, shift), for the parameter shift. It holds x within ±most,
// from where on the result saturates, so that only the low half of each 64-bit quotient counts.
func (v *vectors) narrowing() func(x, multiplier, most Op) Op {
	shift := v.spread(VPBROADCASTQ, integer("shift"))
	rest := copyOf(U32(64))
	SUBQ(argument("shift"), rest)
	half := v.binary(VPSRLVQ, v.table(func(i int) uint32 { return uint32(i%2) << 31 }), v.spread(VPBROADCASTQ, rest))
	return func(x, multiplier, most Op) Op {
		quotient := func(a, b Op) Op { return v.binary(VPSRLVQ, v.binary(VPADDQ, v.binary(VPMULUDQ, a, b), half), shift) }
		odd := func(x Op) Op { return v.binary(VPSRLQ, x, U8(32)) }
		return v.onMagnitude(x, func(size Op) Op {
			size = v.binary(VPMINUD, size, most)
			both := v.or(quotient(size, multiplier), v.binary(VPSLLQ, quotient(odd(size), odd(multiplier)), U8(32)))
			return v.binary(VPMINUD, both, v.bits(maxNarrow))
		})
	}
}

// fine emits arithmetic on fine numbers, with a kernel.FineTable.
type fine struct {
	*vectors
	entries reg.GPVirtual
}

func (f fine) plus(a, b Op) Op { return f.binary(VPADDD, a, b) }

// at interpolates. An entry's two words are multiplied by 2^tableShift and by the rest of x.
func (f fine) at(x Op) Op {
	index, entries := f.binary(VPMINUD, f.shiftRight(x, tableShift), f.bits(lastEntry)), f.zero()
	if source := (Mem{Base: f.entries, Index: index.(reg.Register), Scale: 4}); f.wide {
		VPGATHERDD(source, f.equal(entries, entries), entries)
	} else {
		VPGATHERDD(f.load(f.bits(1<<32-1)), source, entries)
	}
	factors := f.or(f.and(x, f.bits(1<<tableShift-1)), f.bits(1<<tableShift<<16))
	return f.binary(VPSRAD, f.plus(f.binary(VPMADDWD, entries, factors), f.bits(1<<tableShift/2)), U8(tableShift))
}

func (f fine) tanh(x Op) Op { return f.onMagnitude(x, f.at) }

func (f fine) sigmoid(x Op) Op {
	tanh := f.onMagnitude(x, func(size Op) Op { return f.at(f.shiftRight(size, 1)) })
	return f.shiftRight(f.plus(tanh, f.bits(1<<fraction)), 1)
}

// product multiplies a ≥ 0 and b, if 31 bits hold the result before it is rounded.
func (f fine) product(a, b Op) Op {
	return f.onMagnitude(b, func(size Op) Op { return f.rounded(f.binary(VPMULLD, a, size)) })
}

// gated multiplies any b by a gate from 0 to 1: its whole part, and then its fraction.
func (f fine) gated(gate, b Op) Op {
	return f.onMagnitude(b, func(size Op) Op {
		return f.plus(f.binary(VPMULLD, gate, f.shiftRight(size, fraction)), f.rounded(f.binary(VPMULLD, gate, f.and(size, f.bits(1<<fraction-1)))))
	})
}

func (f fine) rounded(x Op) Op { return f.shiftRight(f.plus(x, f.bits(1<<fraction/2)), fraction) }
