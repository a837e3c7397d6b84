package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// noiseKernels are the twins of kernel/noise.go.
func (v *vectors) noiseKernels() {
	v.generating("uniform", 1, func(next func() Op) []Op {
		return []Op{v.mul(v.toFloat(v.shiftRight(next(), 8)), v.number(0x1p-24))}
	})
	v.generating("normal", 2, v.radialBits, v.logarithms, v.rotations)
	v.kernel("modulate", "(values [][16]float32, bits []uint8, sigma float32)", func() {
		values, bits, sigma := base("values"), base("bits"), v.scalar("sigma")
		v.eachVec(length("values"), []reg.GPVirtual{values}, func() {
			v.parts(func(offset int) {
				symbol := v.or(v.shiftLeft(v.unary(VPMOVZXBD, at(bits, offset/4)), 31), v.number(1))
				VMOVUPS(v.fma(sigma, at(values, offset), symbol), at(values, offset))
			})
			ADDQ(U8(16), bits)
		})
	})
}

// generating emits a kernel that fills dst, count Vecs at a time, from a generator in each lane. Any
// later passes then work on those Vecs in place.
func (v *vectors) generating(name string, count int, draw func(next func() Op) []Op, passes ...func(first, second Mem)) {
	v.kernel(name, "(dst [][16]float32, state *[4][16]uint32)", func() {
		state := integer("state")
		v.parts(func(offset int) {
			var s [4]Op
			for i := range s {
				s[i] = v.load(at(state, i*vecBytes+offset))
			}
			dst := base("dst")
			v.countDown(length("dst"), count, func() {
				for i, values := range draw(func() Op { return v.xoshiro(s) }) {
					VMOVUPS(values, at(dst, i*vecBytes+offset))
				}
				ADDQ(U32(count*vecBytes), dst)
			})
			for i := range s {
				VMOVUPS(s[i], at(state, i*vecBytes+offset))
			}
		})
		for _, pass := range passes {
			dst := base("dst")
			v.countDown(length("dst"), count, func() {
				v.parts(func(offset int) { pass(at(dst, offset), at(dst, vecBytes+offset)) })
				ADDQ(U32(count*vecBytes), dst)
			})
		}
	})
}

// xoshiro advances xoshiro128++ in the registers s and returns its output.
func (v *vectors) xoshiro(s [4]Op) Op {
	rotate := func(x Op, by int) Op { return v.or(v.shiftLeft(x, by), v.shiftRight(x, 32-by)) }
	output := v.binary(VPADDD, rotate(v.binary(VPADDD, s[0], s[3]), 7), s[0])
	shifted := v.shiftLeft(s[1], 9)
	for _, mix := range [][2]Op{{s[2], s[0]}, {s[3], s[1]}, {s[1], s[2]}, {s[0], s[3]}, {s[2], shifted}} {
		VXORPS(mix[1], mix[0], mix[0])
	}
	VMOVUPS(rotate(s[3], 11), s[3])
	return output
}

// radialBits, logarithms and rotations follow kernel.boxMuller. As one loop, its chain of dependent
// instructions would be too long for a processor to overlap the rounds.
func (v *vectors) radialBits(next func() Op) []Op {
	first, second := next(), next()
	low := v.or(v.shiftLeft(v.and(first, v.bits(0xFF)), 8), v.and(second, v.bits(0xFF)))
	u := v.fma(v.toFloat(v.shiftRight(first, 8)), v.number(0x1p-24), v.fma(v.toFloat(low), v.number(0x1p-40), v.number(0x1p-41)))
	return []Op{u, second}
}

func (v *vectors) logarithms(u, _ Mem) { VMOVUPS(v.log(v.load(u)), u) }

func (v *vectors) rotations(x, y Mem) {
	radius, second := v.sqrt(v.abs(x)), v.load(y)
	const step = math.Pi / 2 * 0x1p-22
	angle := v.fma(v.toFloat(v.shiftRight(v.shiftLeft(second, 2), 10)), v.number(step), v.number(step/2-math.Pi/4))
	square := v.mul(angle, angle)
	sin := v.mul(angle, v.polynomial(square, 1, -1./6, 1./120, -1./5040))
	cos := v.polynomial(square, 1, -1./2, 1./24, -1./720, 1./40320)
	VMOVUPS(v.xor(v.mul(radius, v.sub(cos, sin)), v.sign(second)), x)
	VMOVUPS(v.xor(v.mul(radius, v.add(cos, sin)), v.sign(v.shiftLeft(second, 1))), y)
}
