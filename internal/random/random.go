// Package random gives every random draw an address: seed, purpose, stage and index. Nothing
// depends on what was drawn before, so a resumed run needs no generator state and threads cannot
// change a result.
package random

import (
	"encoding/binary"
	"math/bits"

	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Purpose keeps the streams of one seed apart.
type Purpose uint64

// The values are part of what a seed means: append, never reorder.
const (
	Weights Purpose = iota + 1
	Training
	Dropout
	Validation
	Evaluation
)

// Key addresses a stream.
type Key uint64

// New returns the key of a seed's streams for one purpose.
func New(seed uint64, purpose Purpose) Key { return Key(mix(seed)).At(int64(purpose)) }

// At returns the key of k's index-th substream.
func (k Key) At(index int64) Key { return Key(mix(mix(uint64(k)+golden) ^ uint64(index))) }

// Named returns the key of k's substream with the given name.
func (k Key) Named(name string) Key {
	for _, b := range []byte(name) {
		k = k.At(^int64(b))
	}
	return k
}

// Generator returns the vector generator of the stream, for noise.
func (k Key) Generator() (g kernel.Generator) {
	s := k.Stream()
	for word := range g {
		for lane := 0; lane < kernel.Lanes; lane += 2 {
			x := s.Uint64()
			g[word][lane], g[word][lane+1] = uint32(x), uint32(x>>32)
		}
	}
	return g
}

// Stream is SplitMix64 (Steele, Lea and Flood).
type Stream uint64

// Stream returns the scalar generator of the stream.
func (k Key) Stream() Stream { return Stream(k) }

const golden = 0x9E3779B97F4A7C15

func mix(x uint64) uint64 {
	x = (x ^ x>>30) * 0xBF58476D1CE4E5B9
	x = (x ^ x>>27) * 0x94D049BB133111EB
	return x ^ x>>31
}

// Uint64 returns 64 random bits.
func (s *Stream) Uint64() uint64 {
	*s += golden
	return mix(uint64(*s))
}

// Float64 returns a number from [0, 1).
func (s *Stream) Float64() float64 { return float64(float64(s.Uint64()>>11) * 0x1p-53) }

// Below returns a number from 0 to n − 1.
func (s *Stream) Below(n int) int {
	high, _ := bits.Mul64(s.Uint64(), uint64(n))
	return int(high)
}

// Bits fills dst with fair zeros and ones.
func (s *Stream) Bits(dst []uint8) {
	for ; len(dst) >= 64; dst = dst[64:] {
		x := s.Uint64()
		for i := range 8 {
			binary.LittleEndian.PutUint64(dst[8*i:], x>>i&0x0101010101010101)
		}
	}
	x := s.Uint64()
	for i := range dst {
		dst[i] = uint8(x >> i & 1)
	}
}

// Permute returns the place of i in the key's random order of 0 to n − 1, without storing the order.
// It is a Feistel network, applied again until the result is below n.
func (k Key) Permute(i, n uint64) uint64 {
	half := halfBits(n)
	for {
		for round := range uint64(rounds) {
			i = k.feistel(i, half, round)
		}
		if i < n {
			return i
		}
	}
}

// PermuteEach replaces each of places by Permute(place, n). It takes all of them through a round at a time,
// so that the processor works on several at once.
func (k Key) PermuteEach(places []uint64, n uint64) {
	half := halfBits(n)
	for round := range uint64(rounds) {
		for j, i := range places {
			places[j] = k.feistel(i, half, round)
		}
	}
	for j, i := range places {
		if i >= n {
			places[j] = k.Permute(i, n)
		}
	}
}

const rounds = 6

// halfBits is the width of each half of a Feistel network that covers 0 to n − 1.
func halfBits(n uint64) uint { return uint(bits.Len64(n-1)+1) / 2 }

// feistel takes i through one round.
func (k Key) feistel(i uint64, half uint, round uint64) uint64 {
	half &= 63 // spares each shift a check
	mask := uint64(1)<<half - 1
	right := i & mask
	return right<<half | (i>>half^mix(uint64(k)+(right<<3|round)*golden))&mask
}
