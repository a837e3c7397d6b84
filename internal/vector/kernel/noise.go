package kernel

import (
	"math"
	"math/bits"
)

// Generator is the state of one xoshiro128++ generator (Blackman and Vigna) in each lane: [word][lane].
type Generator [4][Lanes]uint32

func (s *Generator) next(lane int) uint32 {
	s0, s1, s2, s3 := s[0][lane], s[1][lane], s[2][lane], s[3][lane]
	s[0][lane], s[1][lane], s[2][lane], s[3][lane] = s0^s1^s3, s0^s1^s2, s0^s2^s1<<9, bits.RotateLeft32(s1^s3, 11)
	return bits.RotateLeft32(s0+s3, 7) + s0
}

// Uniform fills dst with multiples of 2⁻²⁴ from [0, 1).
func (s *Generator) Uniform(dst []float32) {
	whole := len(dst) / Lanes * Lanes
	s.uniform(Vecs(dst[:whole]))
	if whole < len(dst) {
		var rest [1]Vec
		s.uniform(rest[:])
		copy(dst[whole:], rest[0][:])
	}
}

func (s *Generator) uniform(dst []Vec) {
	if vectorised() {
		uniformVector(dst, (*[4][Lanes]uint32)(s))
		return
	}
	for i := range dst {
		for lane := range Lanes {
			dst[i][lane] = float32(s.next(lane)>>8) * 0x1p-24
		}
	}
}

// Normal fills dst with standard Gaussian values. The tails end at ±7.54.
func (s *Generator) Normal(dst []float32) {
	whole := len(dst) / (2 * Lanes) * (2 * Lanes)
	s.normal(Vecs(dst[:whole]))
	if whole < len(dst) {
		var rest [2]Vec
		s.normal(rest[:])
		copy(dst[whole:], Flat(rest[:]))
	}
}

func (s *Generator) normal(dst []Vec) {
	if vectorised() {
		const chunk = 64 // stays in the first cache through the kernel's passes; slices.Chunk would move dst to the heap
		for i := 0; i < len(dst); i += chunk {
			normalVector(dst[i:min(i+chunk, len(dst))], (*[4][Lanes]uint32)(s))
		}
		return
	}
	for i := 0; i < len(dst); i += 2 {
		for lane := range Lanes {
			dst[i][lane], dst[i+1][lane] = boxMuller(s.next(lane), s.next(lane))
		}
	}
}

// boxMuller makes two Gaussian values from 64 bits. The radius takes 40: all of first and the low
// byte of second. Of the rest, 22 give an angle within a quadrant and two give the signs.
func boxMuller(first, second uint32) (x, y float32) {
	low := first&0xFF<<8 | second&0xFF
	u := fma(float32(first>>8), 0x1p-24, fma(float32(low), 0x1p-40, 0x1p-41))
	radius := sqrt(Abs(log(u))) // short of √2, which the sum and the difference below supply

	const step = math.Pi / 2 * 0x1p-22
	angle := fma(float32(second<<2>>10), step, step/2-math.Pi/4) // from the middle of the quadrant
	sin := float32(angle * polynomial(angle*angle, 1, -1./6, 1./120, -1./5040))
	cos := polynomial(angle*angle, 1, -1./2, 1./24, -1./720, 1./40320)
	return withSignOf(radius*(cos-sin), math.Float32frombits(second)),
		withSignOf(radius*(cos+sin), math.Float32frombits(second<<1))
}

// Modulate turns standard noise in values into received BPSK values: sigma·noise + 1 − 2·bit.
func Modulate(values []float32, bits []uint8, sigma float32) {
	bits = bits[:len(values)]
	whole := len(values) / Lanes * Lanes
	if vectorised() {
		modulateVector(Vecs(values[:whole]), bits, sigma)
	} else {
		for i, z := range values[:whole] {
			values[i] = fma(sigma, z, symbol(bits[i]))
		}
	}
	for i := whole; i < len(values); i++ { // on every set, the last few are rounded twice
		values[i] = float32(sigma*values[i]) + symbol(bits[i])
	}
}

func symbol(bit uint8) float32 { return float32(1 - 2*int(bit)) }
