package main

import (
	"math"
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// forkKernels are the twins of kernel/forks.go.
func (v *vectors) forkKernels() {
	v.kernel("harden", "(origin []uint32, weakest *float32, node *[16]float32, size int)", v.harden)
	v.inEightLanes(func() {
		v.kernel("contested", "(metrics []float32, weakest *float32, size, width int) bool", v.contested)
		v.kernel("fork", "(metrics []float32, trail *uint32, llrs *[16]float32, work *uint64, size, width int)", v.fork)
	})
}

func (v *vectors) laneNumbers() Mem { return v.table(func(lane int) uint32 { return uint32(lane) }) }

func (v *vectors) harden() {
	origin, weakest, node, rowBytes := base("origin"), integer("weakest"), integer("node"), scaled(length("origin"), 2)
	positions, _ := v.firstWord(integer("size"))
	lanes, zero := map[int]Op{}, v.zero()
	v.parts(func(o int) { lanes[o] = v.load(v.laneNumbers().Offset(o)) })
	v.times(shrunk(length("origin"), 4), func() {
		least, words := map[int]Op{}, map[int]Op{}
		v.parts(func(o int) {
			least[o], words[o] = v.load(v.number(math.Inf(1))), v.zero()
			VMOVUPS(lanes[o], at(origin, o))
			VPADDD(v.bits(16), lanes[o], lanes[o])
		})
		row, left, top := copyOf(origin), integer("size"), v.label()
		Label(string(top))
		v.times(copyOf(positions), func() {
			v.parts(func(o int) {
				x := v.load(at(node, o))
				VMINPS(v.abs(x), least[o], least[o])
				VORPS(v.keep(v.less(x, zero), v.bits(1)), v.binary(VPADDD, words[o], words[o]), words[o])
			})
			advance(vecBytes, node)
		})
		ADDQ(rowBytes, row)
		v.parts(func(o int) { VMOVUPS(words[o], at(row, o)) })
		SUBQ(positions, left)
		JG(top)
		v.parts(func(o int) { VMOVUPS(least[o], at(weakest, o)) })
		advance(vecBytes, origin, weakest)
	})
}

// shortLists emits work on the lists within a register of eight lanes. Metrics are compared as integers.
type shortLists struct {
	*vectors
	width int
	size  Op // in every lane
	used  Op // the mask of the lanes that may hold a path
}

// eachWidth emits body for each value that the parameter width may have.
func (v *vectors) eachWidth(body func(shortLists)) {
	width, size := integer("width"), v.everyLane(integer("size"))
	for _, w := range []int{1, 2, 4, 8} {
		CMPQ(width, U8(w))
		v.unless(JNE, func() {
			s := shortLists{vectors: v, width: w, size: size}
			s.used = s.above(size, s.byPath(func(path int) int { return path }))
			body(s)
		})
	}
}

// byPath returns a constant with a value for each path of a list.
func (s shortLists) byPath(value func(path int) int) Mem {
	return s.table(func(lane int) uint32 { return uint32(value(lane % s.width)) })
}

// having returns the mask of the paths whose numbers have a bit.
func (s shortLists) having(bit int) Mem {
	return s.byPath(func(path int) int { return -min(1, path&bit) })
}

// above returns −1 where a > b, and 0 elsewhere.
func (s shortLists) above(a, b Op) Op { return s.binary(VPCMPGTD, a, b) }
func (s shortLists) plus(a, b Op) Op  { return s.binary(VPADDD, a, b) }
func (s shortLists) minus(a, b Op) Op { return s.binary(VPSUBD, a, b) }

// partner gives each lane l the value of lane l xor r, for r up to 4.
func (s shortLists) partner(x Op, r int) Op {
	switch r {
	case 0:
		return x
	case 4:
		return narrow(VPERMQ, U8(0b01001110), x)
	}
	return narrow(VPSHUFD, U8(0b11100100^0b01010101*r), x)
}

// overList combines the lanes of each list, and gives the result to them all.
func (s shortLists) overList(instruction func(...Op), x Op) Op {
	for r := 1; r < s.width; r *= 2 {
		x = s.binary(instruction, x, s.partner(x, r))
	}
	return x
}

// safe returns a bit for each lane, which is 1 if its flip is worse than every path of its list.
func (s shortLists) safe(kept, cost Op) reg.GPVirtual {
	return s.toBits(s.above(s.add(kept, cost), s.overList(VPMAXSD, s.and(kept, s.used))))
}

func (v *vectors) contested() {
	metrics, weakest, count, safe := base("metrics"), integer("weakest"), shrunk(length("metrics"), 3), GP32()
	MOVL(U32(0xFF), safe)
	v.eachWidth(func(s shortLists) {
		v.times(count, func() {
			ANDL(s.safe(v.load(at(metrics, 0)), at(weakest, 0)), safe)
			advance(32, metrics, weakest)
		})
	})
	Store(shortfall(safe).As8(), ReturnIndex(0))
}

// shortfall returns 0 if all eight bits are set, and else 1.
func shortfall(eight reg.GPVirtual) reg.GPVirtual {
	result := GP64()
	MOVL(eight, result.As32())
	SUBL(U32(0xFF), result.As32())
	SHRL(U8(31), result.As32())
	return result
}

// fork first gives every path its hard decision, and notes in work the registers where a flip may
// survive. Only then does it fork those, since no processor could predict a branch for each.
func (v *vectors) fork() {
	metrics, origin, llrs, work := base("metrics"), integer("trail"), integer("llrs"), integer("work")
	decisions := address(cell(origin, scaled(length("metrics"), 2), 0))
	v.eachWidth(func(s shortLists) {
		decide := func(llr Op) Op { return v.shiftRight(v.less(llr, v.bits(0)), 31) }
		lanes, offset, count := v.load(v.laneNumbers()), copyOf(U32(0)), copyOf(U32(0))
		v.times(shrunk(length("metrics"), 3), func() {
			llr := v.load(cell(llrs, offset, 0))
			VMOVUPS(lanes, cell(origin, offset, 0))
			VMOVUPS(decide(llr), cell(decisions, offset, 0))
			MOVQ(offset, Mem{Base: work, Index: count, Scale: 8})
			ADDQ(shortfall(s.safe(v.load(cell(metrics, offset, 0)), v.abs(llr))), count)
			VPADDD(v.bits(8), lanes, lanes)
			advance(32, offset)
		})
		v.countDown(count, 1, func() {
			offset := copyOf(at(work, 0))
			kept := v.load(cell(metrics, offset, 0))
			chosen := s.inOrder(s.survivors(kept, v.add(kept, v.abs(cell(llrs, offset, 0)))))
			first := v.and(cell(origin, offset, 0), v.bits(uint32(-s.width)))
			from, flip := pick{v: v, origin: s.plus(first, v.shiftRight(chosen, 1))}, v.and(chosen, v.bits(1))
			llr := from.get(cell(llrs, offset, 0))
			VMOVUPS(from.origin, cell(origin, offset, 0))
			VMOVUPS(v.xor(decide(llr), flip), cell(decisions, offset, 0))
			VMOVUPS(v.add(from.get(cell(metrics, offset, 0)), v.and(v.abs(llr), s.above(flip, v.bits(0)))), cell(metrics, offset, 0))
			advance(8, work)
		})
	})
}

// survivors returns the masks of the hard decisions and of the flips that fewer than size continuations
// of their list come before. Each path meets the others as its partners.
func (s shortLists) survivors(kept, flipped Op) (keeps, flips Op) {
	// The places that are left for each. A path's hard decision comes before its flip.
	places := [2]Op{s.size, s.minus(s.size, s.bits(1))}
	own, others := [2]Op{kept, flipped}, [2]Op{kept, flipped}
	for r := 1; r < s.width; r++ {
		if bits.OnesCount(uint(r)) == 1 { // from here on, the paths with this bit lose ties to their partners
			own = [2]Op{s.minus(kept, s.having(r)), s.minus(flipped, s.having(r))}
		}
		for j := range others {
			if r == 4 {
				others[j] = s.partner(others[j], 4)
			}
			other := s.partner(others[j], r%4)
			for i := range own {
				places[i] = s.plus(places[i], s.above(own[i], other))
			}
		}
	}
	return s.above(places[0], s.bits(0)), s.above(places[1], s.bits(0))
}

// inOrder returns 2·path + flip of the survivor that each lane gets. For lane i, that is the number of
// continuations up to which at most i survive. A word holds that count for all lanes, in a nibble each.
func (s shortLists) inOrder(keeps, flips Op) Op {
	keeps, flips = s.and(keeps, s.bits(4)), s.and(flips, s.bits(4))
	upTo := s.plus(keeps, flips) // four times the survivors up to each path's flip
	for r, block := 1, upTo; r < s.width; r *= 2 {
		other := s.partner(block, r)
		if upTo = s.plus(upTo, s.and(other, s.having(r))); 2*r < s.width {
			block = s.plus(block, other)
		}
	}
	ones := s.load(s.bits(0x11111111))
	counts := s.overList(VPADDD, s.plus(s.binary(VPSLLVD, ones, upTo), s.binary(VPSLLVD, ones, s.minus(upTo, flips))))
	chosen := s.shiftRight(s.binary(VPSLLVD, counts, s.byPath(func(path int) int { return 28 - 4*path })), 28)
	return s.choose(s.used, chosen, s.byPath(func(path int) int { return 2 * path }))
}
