package kernel

import (
	"slices"
	"testing"
)

// plainSC returns the min-sum SC codeword of one frame, for a code whose first positions are frozen.
func plainSC(llr []float64, frozen int) []float64 {
	if len(llr) == 1 {
		return []float64{indicator(frozen <= 0 && llr[0] < 0)}
	}
	half := len(llr) / 2
	child := make([]float64, half)
	for i := range child {
		child[i] = minSumReference(llr[i], llr[half+i])
	}
	left := plainSC(child, frozen)
	for i := range child {
		child[i] = llr[half+i] + (1-2*left[i])*llr[i]
	}
	right := plainSC(child, frozen-half)
	for i := range left {
		left[i] = indicator(left[i] != right[i])
	}
	return append(left, right...)
}

func TestRunTreeIsSCOrSaysThatItMayNotBe(t *testing.T) {
	const n = 128
	steps := []TreeStep{ // 33 frozen bits
		{ToLeft, n, 0}, {Zeros, 32, 0}, {ToRight, 64, 0}, {Parity, 32, 32}, {Combine, 64, 0},
		{ToRight, n, 0}, {ToLeft, 64, 64}, {Hard, 32, 64}, {ToRight, 64, 64}, {Hard, 32, 96}, {Combine, 64, 64}, {Combine, n, 0},
	}
	onEverySet(t, func(t trial) {
		for _, levels := range []int{1 << 20, 1 << 20, 1 << 12, 2} { // few levels give zeros and ties
			llr, x := NewVecs(2*n), guarded[Mask](t, n)
			for i := range Flat(llr) {
				Flat(llr)[i] = float32(t.random.IntN(2*levels) - levels)
			}
			exact := RunTree(llr, x, steps)
			if levels == 2 && exact || levels == 1<<20 && !exact {
				t.Errorf("with %d levels, exact is %t", levels, exact)
			}
			for lane := 0; exact && lane < Lanes; lane++ {
				frame, got := make([]float64, n), make([]float64, n)
				for i := range frame {
					frame[i], got[i] = float64(llr[n+i][lane]), bit(x, i*Lanes+lane)
				}
				if want := plainSC(frame, 33); !slices.Equal(got, want) {
					t.Fatalf("lane %d: got %v, want %v", lane, got, want)
				}
			}
		}
	})
}

func TestRunTreeReportsTwoWeakestOnlyAtOddParity(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, first := range []float32{1, -1} {
			llr := NewVecs(8)
			ToLanes(llr[4:], []float32{first, 1, 2, 3}, 5)
			if exact := RunTree(llr, guarded[Mask](t, 4), []TreeStep{{Parity, 4, 0}}); exact != (first > 0) {
				t.Errorf("with a first value of %g, exact is %t", first, exact)
			}
		}
	})
}
