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
		normalVector(dst, (*[4][Lanes]uint32)(s))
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
	u := (float64(uint64(first)<<8|uint64(second&0xFF)) + 0.5) * 0x1p-40
	radius := math.Sqrt(-2 * math.Log(u))
	sin, cos := math.Sincos((float64(second<<2>>10) + 0.5) * (math.Pi / 2 * 0x1p-22))
	return withSignOf(float32(radius*cos), math.Float32frombits(second)),
		withSignOf(float32(radius*sin), math.Float32frombits(second<<1))
}

// Modulate turns standard noise in values into received BPSK values: sigma·noise + 1 − 2·bit.
func Modulate(values []float32, bits []uint8, sigma float32) {
	bits = bits[:len(values)]
	done := 0
	if vectorised() {
		done = len(values) / Lanes * Lanes
		modulateVector(Vecs(values[:done]), bits, sigma)
	}
	for i := done; i < len(values); i++ {
		values[i] = sigma*values[i] + float32(1-2*int(bits[i]))
	}
}
