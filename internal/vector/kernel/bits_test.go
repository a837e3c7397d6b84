package kernel

import (
	"slices"
	"testing"
)

func TestPackBitsPutsAFrameInEachLane(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, n := range []int{1, 7, 8, 31, 32, 33, 64, 77, 256} {
			for _, frames := range []int{1, 9, Lanes - 1, Lanes} {
				rows, want := make([]uint8, frames*n), make([]Mask, n)
				for i := range rows {
					rows[i] = uint8(t.random.IntN(2))
					want[i%n] |= Mask(rows[i]) << (i / n)
				}
				words, back := guarded[Mask](t, n), slices.Repeat([]uint8{9}, len(rows)+32)
				PackBits(words, rows)
				UnpackBits(back[:len(rows)], words)
				if !slices.Equal(words, want) || !slices.Equal(back, slices.Concat(rows, slices.Repeat([]uint8{9}, 32))) {
					t.Fatalf("%d frames of %d bits changed", frames, n)
				}
			}
		}
	})
}

func TestSumSelected(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, n := range lengths {
			sums, words, selectors, want := t.masks(32), t.masks(n), make([]uint32, n), make([]Mask, 32)
			for i := range selectors {
				selectors[i] = t.random.Uint32()
				for j := range want {
					want[j] ^= words[i] * Mask(selectors[i]>>j&1)
				}
			}
			if SumSelected((*[32]Mask)(sums), words, selectors); !slices.Equal(sums, want) {
				t.Errorf("%d words sum to %04x, want %04x", n, sums, want)
			}
		}
	})
}
