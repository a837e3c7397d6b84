package kernel

import (
	"slices"
	"testing"
)

func TestMovesCopyAndAddWholeVecs(t *testing.T) {
	onEverySet(t, func(t trial) {
		for count := range 20 {
			src, copied, added := NewVecs(9), Vecs(guarded[float32](t, 5*Lanes)), Vecs(guarded[float32](t, 5*Lanes))
			for i := range Flat(src) {
				Flat(src)[i] = float32(t.random.IntN(1000))
			}
			clear(copied)
			clear(added)
			var moves []Move
			wantCopied, wantAdded := make([]float32, 5*Lanes), make([]float32, 5*Lanes)
			for range count {
				to, from := t.random.IntN(5), t.random.IntN(9)
				moves = append(moves, Move{int32(to), int32(from)})
				for lane, x := range src[from] {
					wantCopied[to*Lanes+lane] = x
					wantAdded[to*Lanes+lane] += x
				}
			}
			CopyVecs(copied, src, moves)
			if AddVecs(added, src, moves); !slices.Equal(Flat(copied), wantCopied) || !slices.Equal(Flat(added), wantAdded) {
				t.Fatalf("the moves %v went wrong", moves)
			}
		}
	})
}
