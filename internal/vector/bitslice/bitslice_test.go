package bitslice

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/internal/vector/kernel"
)

func randomWords(random *rand.Rand, n int) []Mask {
	words := make([]Mask, n)
	for i := range words {
		words[i] = Mask(random.Uint32())
	}
	return words
}

func TestPackPutsAFrameInEachLane(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for n := 1; n <= 25; n++ {
		for frames := range kernel.Lanes + 1 {
			rows, want := make([]uint8, frames*n), make([]Mask, n)
			for i := range rows {
				rows[i] = uint8(random.IntN(2))
				want[i%n] |= Mask(rows[i]) << (i / n)
			}
			words := randomWords(random, n)
			kernel.PackBits(words, rows)
			together, singly := slices.Repeat([]uint8{9}, len(rows)), make([]uint8, len(rows))
			kernel.UnpackBits(together, words)
			for lane := range frames {
				UnpackLane(singly[lane*n:][:n], words, lane)
			}
			if !slices.Equal(words, want) || !slices.Equal(together, rows) || !slices.Equal(singly, rows) {
				t.Fatalf("%d frames of %d bits changed", frames, n)
			}
		}
	}
}

func TestTransformIsTheKroneckerPower(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	for n := 1; n <= 256; n *= 2 {
		u, want := randomWords(random, n), make([]Mask, n)
		for i := range n {
			for j := range n {
				if i&j == j {
					want[j] ^= u[i]
				}
			}
		}
		for size := 1; size <= n; size *= 2 {
			x := slices.Clone(u)
			for block := range slices.Chunk(x, size) {
				Transform(block)
			}
			if Combine(x, size); !slices.Equal(x, want) {
				t.Errorf("n = %d in blocks of %d", n, size)
			}
		}
	}
}

func TestPayloadsComeBackAndTheCRCFindsEveryFlip(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	for _, row := range []struct {
		name       string
		crcBits    int
		polynomial uint32
		systematic bool
	}{
		{"no CRC", 0, 0, false}, {"parity", 1, 1, true}, {"11 bits", 11, 0x621, false}, {"32 bits", 32, 0x04C11DB7, true},
	} {
		codec := NewCodec(128, slices.Sorted(slices.Values(random.Perm(128)[:70])), row.crcBits, row.polynomial, row.systematic)
		sent, got, x := randomWords(random, 70), make([]Mask, 70), randomWords(random, 128)
		codec.Encode(x, sent)
		if codec.Payload(got, x); !slices.Equal(got, sent) || codec.Passes(got) != kernel.AllLanes {
			t.Errorf("%s: the payload changed or fails its CRC", row.name)
		}
		for i := range got {
			lanes := Mask(random.Uint32())
			got[i] ^= lanes
			if failed := ^codec.Passes(got); Differ(got, sent) != lanes || failed != lanes*Mask(min(1, row.crcBits)) {
				t.Errorf("%s: bit %d flipped in lanes %016b, and %016b failed", row.name, i, lanes, failed)
			}
			got[i] ^= lanes
		}
	}
}
