package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// wordPathKernels are the twins of kernel/wordpaths.go.
func (v *vectors) wordPathKernels() {
	v.onWords("gatherWords", "(dst, src, from [][16]int16, positions int)", func(w *integers) {
		w.gather(5, func(m Mem) Op { return m }, func(m Mem, x Op) { VMOVDQU(x, m) })
	})
	v.onWords("gatherBits", "(dst, src []uint16, from [][16]int16, positions int)", func(w *integers) {
		w.gather(1, func(m Mem) Op { return w.unary(VPBROADCASTW, m) }, func(m Mem, x Op) { w.storeSigns(m, w.ownBits(x)) })
	})
	v.onWords("chargePaths", "(metrics [][16]int32, llr [][16]int16, bits []uint16, limit int)", func(w *integers) {
		w.saturateAtLimit()
		metrics, llr, bits := base("metrics"), base("llr"), base("bits")
		w.eachWord(length("metrics"), []reg.GPVirtual{llr}, func() {
			x := w.load(at(llr, 0))
			against := w.xor(w.greater(w.zero(), x), w.toMask(at(bits, 0)))
			for half, price := range w.widen(VPMOVZXWD, w.and(w.price(x), against)) {
				VMOVDQU(w.binary(VPADDD, price, at(metrics, 32*half)), at(metrics, 32*half))
			}
			ADDQ(U8(vecBytes), metrics)
			ADDQ(U8(2), bits)
		})
	})
	v.onWords("forkPaths", "(metrics [][16]int32, llr, from [][16]int16, bits []uint16, candidates *[3][16]int32, limit int) (moved int)", (*integers).fork)
}

// gather offers each path the values of every other, which have 2^shift bytes, for several positions at a time.
func (w *integers) gather(shift int, load func(Mem) Op, store func(Mem, Op)) {
	dst, src, stride, positions := base("dst"), base("src"), scaled(length("from"), shift), integer("positions")
	third := address(Mem{Base: stride, Index: stride, Scale: 2})
	row := func(pointer reg.GPVirtual, i int) Mem {
		return []Mem{at(pointer, 0), {Base: pointer, Index: stride, Scale: 1}, {Base: pointer, Index: stride, Scale: 2}, {Base: pointer, Index: third, Scale: 1}}[i]
	}
	for _, together := range []int{4, 2, 1} {
		w.countDown(positions, together, func() {
			from, to := base("from"), copyOf(dst)
			w.eachWord(length("from"), []reg.GPVirtual{from}, func() {
				distance, offered, found := w.load(at(from, 0)), copyOf(src), make([]Op, together)
				for i := range found {
					found[i] = w.zero()
				}
				w.countDown(length("from"), 1, func() {
					mask := w.equal(distance, w.bits(0))
					for i, x := range found {
						VPOR(w.and(mask, load(row(offered, i))), x, x)
					}
					VPSUBW(w.bits(0x00010001), distance, distance)
					ADDQ(U8(1<<shift), offered)
				})
				for i, x := range found {
					store(row(to, i), x)
				}
				ADDQ(U8(1<<shift), to)
			})
			LEAQ(Mem{Base: dst, Index: stride, Scale: uint8(together)}, dst)
			LEAQ(Mem{Base: src, Index: stride, Scale: uint8(together)}, src)
		})
	}
}

// price is kernel.Price, as a word without a sign.
func (w *integers) price(llr Op) Op {
	size := w.abs(llr)
	return w.binary(VPADDW, size, w.and(size, w.equal(size, w.upper)))
}

// widen returns the first and the last eight lanes in 32 bits.
func (w *integers) widen(extend func(...Op), x Op) [2]Op {
	whole, upper := x.(reg.VecVirtual), XMM()
	VEXTRACTI128(U8(1), whole, upper)
	return [2]Op{w.unary(extend, whole.AsX()), w.unary(extend, upper)}
}

// A candidate's metric; its path, with its bit on top; and its place among the survivors, or −1.
const candidateMetric, candidateTag, candidatePlace, candidateBytes = 0, vecBytes, 2 * vecBytes, 3 * vecBytes

func (w *integers) fork() {
	w.saturateAtLimit()
	done, contested := w.label(), w.listCandidates()
	surplus := length("from")
	SUBQ(length("llr"), surplus)
	ORQ(contested.As64(), surplus)
	Store(surplus, ReturnIndex(0))
	TESTQ(surplus, surplus)
	JZ(done)
	w.placeCandidates()
	w.collectSurvivors()
	Label(string(done))
}

// listCandidates writes each path's hard decision and its flip. It returns the lanes in which some flip
// is no worse than some hard decision.
func (w *integers) listCandidates() reg.GPVirtual {
	metrics, llr, candidate, path := base("metrics"), base("llr"), integer("candidates"), w.zero()
	worst, best := [2]Op{w.zero(), w.zero()}, [2]Op{w.load(w.bits(1<<31 - 1)), w.load(w.bits(1<<31 - 1))}
	w.eachWord(length("llr"), []reg.GPVirtual{llr}, func() {
		x := w.load(at(llr, 0))
		signed := w.widen(VPMOVSXWD, x)
		for half, price := range w.widen(VPMOVZXWD, w.price(x)) {
			kept, tag := w.load(at(metrics, 32*half)), w.or(w.sign(signed[half]), path)
			flipped := w.binary(VPADDD, kept, price)
			VMOVDQU(kept, at(candidate, candidateMetric+32*half))
			VMOVDQU(tag, at(candidate, candidateTag+32*half))
			VMOVDQU(flipped, at(candidate, candidateBytes+candidateMetric+32*half))
			VMOVDQU(w.xor(tag, w.bits(1<<31)), at(candidate, candidateBytes+candidateTag+32*half))
			VPMAXSD(kept, worst[half], worst[half])
			VPMINSD(flipped, best[half], best[half])
		}
		VPADDD(w.bits(1), path, path)
		ADDQ(U8(vecBytes), metrics)
		ADDQ(U32(2*candidateBytes), candidate)
	})
	contested := w.word(func(o int) Op { return w.binary(VPCMPGTD, best[o/32], worst[o/32]) })
	XORL(U32(0xFFFF), contested)
	return contested
}

// placeCandidates counts those that beat each candidate, and numbers the ones that survive.
func (w *integers) placeCandidates() {
	candidate, earlier, later := integer("candidates"), copyOf(U32(0)), scaled(length("llr"), 1)
	survivors, places := w.spread(VPBROADCASTD, length("from")), [2]Op{w.zero(), w.zero()}
	w.countDown(later, 1, func() {
		own := [2]Op{w.load(at(candidate, candidateMetric)), w.load(at(candidate, candidateMetric+32))}
		rival, beaten := integer("candidates"), [2]Op{w.zero(), w.zero()}
		meet := func(count reg.GPVirtual, bar [2]Op) {
			w.countDown(copyOf(count), 2, func() {
				for i := range 4 {
					VPSUBD(w.binary(VPCMPGTD, bar[i%2], at(rival, i/2*candidateBytes+candidateMetric+i%2*32)), beaten[i%2], beaten[i%2])
				}
				ADDQ(U32(2*candidateBytes), rival)
			})
		}
		// The earlier one wins a tie. Rivals come a path at a time, so a flip must be told that it loses to its own hard decision.
		meet(earlier, [2]Op{w.binary(VPADDD, own[0], w.bits(1)), w.binary(VPADDD, own[1], w.bits(1))})
		isFlip := copyOf(earlier)
		ANDQ(U8(1), isFlip)
		w.unless(JZ, func() {
			for _, count := range beaten {
				VPADDD(w.bits(1), count, count)
			}
			ADDQ(U32(2*candidateBytes), rival)
		})
		meet(later, own)
		for half, count := range beaten {
			survives := w.binary(VPCMPGTD, survivors, count)
			VMOVDQU(w.or(places[half], w.xor(survives, w.bits(1<<32-1))), at(candidate, candidatePlace+32*half))
			VPSUBD(survives, places[half], places[half])
		}
		ADDQ(U32(candidateBytes), candidate)
		INCQ(earlier)
	})
}

// collectSurvivors fills each place from the candidates that can have it: its own number, and as many more as are dropped.
func (w *integers) collectSurvivors() {
	metrics, from, bits, first, place := base("metrics"), base("from"), base("bits"), integer("candidates"), w.zero()
	reach := scaled(length("llr"), 1)
	SUBQ(length("from"), reach)
	INCQ(reach)
	w.eachWord(length("from"), []reg.GPVirtual{from}, func() {
		candidate, metric, tag := copyOf(first), [2]Op{w.zero(), w.zero()}, [2]Op{w.zero(), w.zero()}
		w.countDown(copyOf(reach), 1, func() {
			for half := range 2 {
				mask := w.binary(VPCMPEQD, place, at(candidate, candidatePlace+32*half))
				VPOR(w.and(mask, at(candidate, candidateMetric+32*half)), metric[half], metric[half])
				VPOR(w.and(mask, at(candidate, candidateTag+32*half)), tag[half], tag[half])
			}
			ADDQ(U32(candidateBytes), candidate)
		})
		VMOVDQU(metric[0], at(metrics, 0))
		VMOVDQU(metric[1], at(metrics, 32))
		VMOVDQU(inOrder(w.binary(VPACKSSDW, w.and(tag[0], w.bits(0xFFFF)), w.and(tag[1], w.bits(0xFFFF)))), at(from, 0))
		MOVW(w.word(func(o int) Op { return tag[o/32] }).As16(), at(bits, 0))
		VPADDD(w.bits(1), place, place)
		ADDQ(U32(candidateBytes), first)
		ADDQ(U8(vecBytes), metrics)
		ADDQ(U8(2), bits)
	})
}
