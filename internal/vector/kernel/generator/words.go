package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// wordBytes is the size of a kernel.Word, and of a kernel.Bytes.
const wordBytes = 32

// fixedKernels are all those of the decoders in fixed point.
func (v *vectors) fixedKernels() {
	v.wordKernels()
	v.wordLaneKernels()
	v.wordTreeKernels()
	v.wordStageKernels()
	v.wordPathKernels()
	v.wordMatrixKernels()
	v.fineKernels()
}

// integers emits arithmetic on one position of several frames: sixteen words, or thirty-two bytes.
// That is 256 bits on every set. A mask is all ones or all zeros in each lane.
type integers struct {
	*vectors
	bytes        bool
	upper, lower Op // where sums saturate
}

// onIntegers declares a kernel on words, or on bytes.
func (v *vectors) onIntegers(name, signature string, bytes bool, body func(w *integers)) {
	v.kernel(name, signature, func() { v.inEightLanes(func() { body(&integers{vectors: v, bytes: bytes}) }) })
}

func (v *vectors) onWords(name, signature string, body func(w *integers)) {
	v.onIntegers(name, signature, false, body)
}

// unmasked adapts an instruction that AVX-512 lacks.
func unmasked(instruction func(b, a, result Op)) func(...Op) {
	return func(ops ...Op) { instruction(ops[0], ops[1], ops[2]) }
}

// spread returns the low bits of an integer in every lane of the instruction's size.
func (v *vectors) spread(broadcast func(...Op), x reg.GPVirtual) Op {
	scalar := XMM()
	VMOVQ(x, scalar)
	return v.unary(broadcast, scalar)
}

func (w *integers) sized(onWords, onBytes func(...Op)) func(...Op) {
	if w.bytes {
		return onBytes
	}
	return onWords
}

func (w *integers) and(a, b Op) Op     { return w.binary(unmasked(VPAND), a, b) }
func (w *integers) or(a, b Op) Op      { return w.binary(unmasked(VPOR), a, b) }
func (w *integers) xor(a, b Op) Op     { return w.binary(unmasked(VPXOR), a, b) }
func (w *integers) sub(a, b Op) Op     { return w.binary(w.sized(VPSUBW, VPSUBB), a, b) }
func (w *integers) min(a, b Op) Op     { return w.binary(w.sized(VPMINSW, VPMINSB), a, b) }
func (w *integers) max(a, b Op) Op     { return w.binary(w.sized(VPMAXSW, VPMAXSB), a, b) }
func (w *integers) equal(a, b Op) Op   { return w.binary(w.sized(VPCMPEQW, VPCMPEQB), a, b) }
func (w *integers) greater(a, b Op) Op { return w.binary(w.sized(VPCMPGTW, VPCMPGTB), a, b) }
func (w *integers) abs(x Op) Op        { return w.unary(w.sized(VPABSW, VPABSB), x) }
func (w *integers) neg(x Op) Op        { return w.sub(w.zero(), x) }

func (w *integers) zero() Op {
	zero := w.register()
	VPXOR(zero, zero, zero)
	return zero
}

// timesSign multiplies words by the signs of others: −1, 0 or 1.
func (w *integers) timesSign(x, of Op) Op { return w.binary(unmasked(VPSIGNW), x, of) }

// saturateAtLimit makes sums saturate at the parameter limit.
func (w *integers) saturateAtLimit() {
	w.upper = w.spread(w.sized(VPBROADCASTW, VPBROADCASTB), integer("limit"))
	w.lower = w.neg(w.upper)
}

func (w *integers) sum(a, b Op) Op {
	return w.min(w.max(w.binary(w.sized(VPADDSW, VPADDSB), a, b), w.lower), w.upper)
}

// minSum is the greater of min(a, b) and −max(a, b), which needs neither signs nor magnitudes.
func (w *integers) minSum(a, b Op) Op {
	a, b = w.load(a), w.load(b)
	return w.max(w.min(a, b), w.neg(w.max(a, b)))
}

// variableNode returns b − a in the lanes of the mask, and b + a elsewhere.
func (w *integers) variableNode(a, b, mask Op) Op { return w.sum(w.sub(w.xor(mask, a), mask), b) }

// bitBytes is the size of a position's bits in all lanes.
func (w *integers) bitBytes() int {
	if w.bytes {
		return 4
	}
	return 2
}

// toMask returns the mask of the bits in memory.
func (w *integers) toMask(bits Mem) Op {
	if !w.bytes {
		return w.ownBits(w.unary(VPBROADCASTW, bits))
	}
	own := w.table(func(i int) uint32 { return 0x08040201 << (i % 2 * 4) })
	byteOfLane := w.table(func(i int) uint32 { return uint32(i/2) * 0x01010101 })
	return w.equal(w.and(w.binary(VPSHUFB, w.unary(VPBROADCASTD, bits), byteOfLane), own), own)
}

// ownBits returns the mask of the lanes l whose word has bit l set.
func (w *integers) ownBits(x Op) Op {
	own := w.table(func(i int) uint32 { return 0x00020001 << (i % 8 * 2) })
	return w.equal(w.and(x, own), own)
}

// signs returns the lanes' top bits.
func (w *integers) signs(x Op) reg.GPVirtual {
	whole, signs := w.load(x).(reg.VecVirtual), GP32()
	if w.bytes {
		VPMOVMSKB(whole, signs)
		return signs
	}
	packed := XMM()
	VEXTRACTI128(U8(1), whole, packed)
	VPACKSSWB(packed, whole.AsX(), packed)
	VPMOVMSKB(packed, signs)
	return signs
}

func (w *integers) storeSigns(bits Mem, x Op) {
	if w.bytes {
		MOVL(w.signs(x), bits)
	} else {
		MOVW(w.signs(x).As16(), bits)
	}
}

// boxPlus is the exact check node. The parameter softplus is a kernel.Softplus's pieces, and one
// shuffle looks up both terms in a piece: a word's low byte is one index, and its high byte the other.
func (w *integers) boxPlus(a, b Op) Op {
	a, b = w.load(a), w.load(b)
	x, y, lowByte := w.abs(a), w.abs(b), w.bits(0x00FF00FF)
	index := func(x Op) Op { return w.binary(VPMINUW, x, lowByte) }
	indices := w.or(index(w.binary(VPADDW, x, y)), w.binary(VPSLLW, index(w.abs(w.sub(x, y))), U8(8)))
	least, terms, piece := w.min(x, y), w.zero(), base("softplus")
	w.countDown(length("softplus"), 1, func() {
		inPiece := w.binary(VPADDUSB, indices, w.bits(0x70707070)) // the top bit, which gives 0, is set from 16 on
		VPOR(w.binary(VPSHUFB, at(piece, 0), inPiece), terms, terms)
		VPSUBB(w.bits(0x10101010), indices, indices)
		ADDQ(U8(wordBytes), piece)
	})
	loss := w.sub(w.binary(VPSRLW, terms, U8(8)), w.and(terms, lowByte))
	return w.timesSign(w.timesSign(w.binary(VPSUBUSW, least, loss), a), b)
}

// eachWord emits body count times, moving the pointers on by one Word each time.
func (w *integers) eachWord(count reg.GPVirtual, pointers []reg.GPVirtual, body func()) {
	w.countDown(count, 1, func() {
		body()
		for _, pointer := range pointers {
			ADDQ(U8(wordBytes), pointer)
		}
	})
}

// nodes emits the loop that sets the parameter dst from a and b.
func (w *integers) nodes(node func(a, b Op) Op) {
	dst, a, b := base("dst"), base("a"), base("b")
	w.eachWord(length("dst"), []reg.GPVirtual{dst, a, b}, func() { VMOVDQU(node(at(a, 0), at(b, 0)), at(dst, 0)) })
}

// wordKernels are the twins of kernel/words.go.
func (v *vectors) wordKernels() {
	v.onWords("checkWords", "(dst, a, b [][16]int16)", func(w *integers) { w.nodes(w.minSum) })
	v.onWords("checkWordsExactly", "(dst, a, b [][16]int16, softplus [][32]uint8)", func(w *integers) { w.nodes(w.boxPlus) })
	v.onWords("addWords", "(dst, a, b [][16]int16, limit int)", func(w *integers) {
		w.saturateAtLimit()
		w.nodes(w.sum)
	})
	v.onWords("variableWords", "(dst, a, b [][16]int16, bits []uint16, limit int)", func(w *integers) {
		w.saturateAtLimit()
		bits := base("bits")
		w.nodes(func(a, b Op) Op {
			mask := w.toMask(at(bits, 0))
			ADDQ(U8(2), bits)
			return w.variableNode(a, b, mask)
		})
	})
	v.onWords("decideWords", "(bits []uint16, llr [][16]int16)", func(w *integers) {
		bits, llr := base("bits"), base("llr")
		w.eachWord(length("bits"), []reg.GPVirtual{llr}, func() {
			w.storeSigns(at(bits, 0), at(llr, 0))
			ADDQ(U8(2), bits)
		})
	})
}
