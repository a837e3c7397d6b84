package main

import (
	"fmt"
	"log"
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"

	"github.com/polarforge/polarforge/internal/vector/kernel/generator/neon"
)

// vectors emits float32 vector arithmetic for one instruction set. Each method returns a fresh
// virtual register, so kernels read as formulas. A mask is a vector on AVX2 and a K register on AVX-512.
type vectors struct {
	set       string
	wide      bool // AVX-512
	width     int  // float32 values in a register
	constants map[[16]uint32]Mem
	declared  []declaration
	labels    int

	laneCounts neon.LaneCounts
}

func newVectors(set string) *vectors {
	width, known := map[string]int{"AVX2": 8, "AVX512": 16}[set]
	if !known {
		log.Fatalf("unknown set %q", set)
	}
	return &vectors{set: set, wide: width == 16, width: width, constants: map[[16]uint32]Mem{}, laneCounts: neon.LaneCounts{}}
}

// inEightLanes emits body as AVX2 has it, in either set.
func (v *vectors) inEightLanes(body func()) {
	defer func(wide bool, width int) { v.wide, v.width = wide, width }(v.wide, v.width)
	v.wide, v.width = false, 8
	body()
}

func (v *vectors) register() reg.VecVirtual {
	if v.wide {
		return ZMM()
	}
	return YMM()
}

// table returns a constant whose lane i holds the bits lane(i).
func (v *vectors) table(lane func(i int) uint32) Mem {
	var bits [16]uint32
	for i := range bits {
		bits[i] = lane(i)
	}
	if _, ok := v.constants[bits]; !ok {
		v.constants[bits] = GLOBL(fmt.Sprintf("constant%d", len(v.constants)), RODATA|NOPTR)
		for i := 0; i < len(bits); i += 2 {
			DATA(4*i, U64(uint64(bits[i+1])<<32|uint64(bits[i])))
		}
	}
	return v.constants[bits]
}

func (v *vectors) bits(b uint32) Mem    { return v.table(func(int) uint32 { return b }) }
func (v *vectors) number(x float64) Mem { return v.bits(math.Float32bits(float32(x))) }

// load brings x into a register, unless it is in one.
func (v *vectors) load(x Op) Op {
	if !IsMem(x) {
		return x
	}
	return v.unary(VMOVUPS, x)
}

func (v *vectors) broadcast(x Op) Op { return v.unary(VBROADCASTSS, x) }

func (v *vectors) zero() Op { return v.unary(VMOVUPS, v.bits(0)) }

func (v *vectors) unary(instruction func(...Op), x Op) Op {
	result := v.register()
	instruction(x, result)
	return result
}

func (v *vectors) binary(instruction func(...Op), a, b Op) Op {
	result := v.register()
	instruction(b, v.load(a), result)
	return result
}

func (v *vectors) add(a, b Op) Op { return v.binary(VADDPS, a, b) }
func (v *vectors) sub(a, b Op) Op { return v.binary(VSUBPS, a, b) }
func (v *vectors) mul(a, b Op) Op { return v.binary(VMULPS, a, b) }
func (v *vectors) div(a, b Op) Op { return v.binary(VDIVPS, a, b) }
func (v *vectors) and(a, b Op) Op { return v.binary(VANDPS, a, b) }
func (v *vectors) or(a, b Op) Op  { return v.binary(VORPS, a, b) }
func (v *vectors) xor(a, b Op) Op { return v.binary(VXORPS, a, b) }

// min and max return b if either operand is NaN.
func (v *vectors) min(a, b Op) Op { return v.binary(VMINPS, a, b) }
func (v *vectors) max(a, b Op) Op { return v.binary(VMAXPS, a, b) }

func (v *vectors) sqrt(x Op) Op    { return v.unary(VSQRTPS, x) }
func (v *vectors) abs(x Op) Op     { return v.and(x, v.bits(1<<31-1)) }
func (v *vectors) sign(x Op) Op    { return v.and(x, v.bits(1<<31)) }
func (v *vectors) neg(x Op) Op     { return v.xor(x, v.bits(1<<31)) }
func (v *vectors) toFloat(x Op) Op { return v.unary(VCVTDQ2PS, x) }

func (v *vectors) shiftLeft(x Op, by int) Op  { return v.binary(VPSLLD, x, U8(by)) }
func (v *vectors) shiftRight(x Op, by int) Op { return v.binary(VPSRLD, x, U8(by)) }

// fma returns a·b + c.
func (v *vectors) fma(a, b, c Op) Op {
	result := v.unary(VMOVUPS, c)
	VFMADD231PS(b, v.load(a), result)
	return result
}

// polynomial returns c[0] + c[1]·x + c[2]·x² + ...
func (v *vectors) polynomial(x Op, c ...float64) Op {
	sum := v.load(v.number(c[len(c)-1]))
	for i := len(c) - 2; i >= 0; i-- {
		VFMADD213PS(v.number(c[i]), x, sum)
	}
	return sum
}

func (v *vectors) compare(predicate int, a, b Op) Op {
	var mask Op = v.register()
	if v.wide {
		mask = K()
	}
	VCMPPS(U8(predicate), b, v.load(a), mask)
	return mask
}

func (v *vectors) less(a, b Op) Op  { return v.compare(0x11, a, b) }
func (v *vectors) equal(a, b Op) Op { return v.compare(0x00, a, b) }

// signBit is the mask of lanes whose top bit is set. It suits choose and toBits, but not keep.
func (v *vectors) signBit(x Op) Op {
	if !v.wide {
		return x
	}
	mask := K()
	VPMOVD2M(x, mask)
	return mask
}

// choose returns yes where the mask is set and no elsewhere.
func (v *vectors) choose(mask, yes, no Op) Op {
	result := v.register()
	if v.wide {
		VBLENDMPS(yes, v.load(no), mask, result)
	} else {
		VBLENDVPS(mask, yes, v.load(no), result)
	}
	return result
}

// keep returns x where the mask is set and 0 elsewhere.
func (v *vectors) keep(mask, x Op) Op {
	if !v.wide {
		return v.and(mask, x)
	}
	result := v.register()
	VMOVUPS_Z(x, mask, result)
	return result
}

// toBits returns the mask as an integer with a bit per lane.
func (v *vectors) toBits(mask Op) reg.GPVirtual {
	result := GP32()
	if v.wide {
		KMOVW(mask, result)
	} else {
		VMOVMSKPS(mask, result)
	}
	return result
}

// firstLanes returns the mask of the first count lanes, for count from 0 to the width.
func (v *vectors) firstLanes(count reg.GPVirtual) Op {
	scalar := XMM()
	VMOVD(count.As32(), scalar)
	indices := v.table(func(i int) uint32 { return math.Float32bits(float32(i)) })
	mask := v.less(indices, v.toFloat(v.broadcast(scalar)))
	v.laneCounts[mask.(reg.Register).ID()] = count
	return mask
}

// loadSome and storeSome touch only the lanes of the mask, or all if it is nil.
func (v *vectors) loadSome(mask Op, from Mem) Op {
	switch {
	case mask == nil:
		return v.load(from)
	case v.wide:
		return v.keep(mask, from)
	}
	result := v.register()
	VMASKMOVPS(from, mask, result)
	return result
}

func (v *vectors) storeSome(mask Op, to Mem, x Op) {
	switch {
	case mask == nil:
		VMOVUPS(x, to)
	case v.wide:
		VMOVUPS(x, mask, to)
	default:
		VMASKMOVPS(x, mask, to)
	}
}

// total returns the sum of what cursor.accumulate added to sum, as a scalar register.
func (v *vectors) total(sum Op) (scalar reg.Register) {
	v.inEightLanes(func() { scalar = v.fold(VADDPS, sum) })
	return scalar
}

// fold combines the lanes of x with an instruction and returns the result as a scalar register.
func (v *vectors) fold(instruction func(...Op), x Op) reg.Register {
	whole := x.(reg.VecVirtual)
	if v.wide {
		upper := YMM()
		VEXTRACTF64X4(U8(1), whole, upper)
		instruction(whole.AsY(), upper, upper)
		whole = upper
	}
	result, other := XMM(), XMM()
	VEXTRACTF128(U8(1), whole.AsY(), result)
	instruction(whole.AsX(), result, result)
	for _, swap := range []int{0b01001110, 0b10110001} {
		VPSHUFD(U8(swap), result, other)
		instruction(other, result, result)
	}
	return result
}
