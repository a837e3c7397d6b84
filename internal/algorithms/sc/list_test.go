package sc

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// One decoder takes full, partial and single loads in turn, of frames in any order. Half of them are
// whole numbers, with zeros and ties. The code is long enough for trails of several words.
func TestListMatchesTextbookAtEveryLoad(t *testing.T) {
	const n, k, distinct = 128, 70, 10
	plain, err := polar.NR(n, k+6)
	if err != nil {
		t.Fatal(err)
	}
	description := plain.Description()
	description.K, description.CRC = k, polar.CRC{Bits: 6, Polynomial: 0x21}
	code, err := polar.New(description)
	if err != nil {
		t.Fatal(err)
	}
	var traffic polar.Traffic
	polar.Link{Transmitter: code}.Send(&traffic, distinct, 1, 0.75, 0.75, 0.95)
	for i, x := range traffic.Received[:distinct/2*n] {
		traffic.Received[i] = float32(math.Round(2 * float64(x)))
	}
	defer kernel.Use(kernel.Active())
	for _, size := range []int{1, 2, 4, 6, 8, 12, 20} {
		var want []textbook.Result
		twin := textbook.List{SC: textbook.SC{Code: textbook.Code(code.Description()), Check: textbook.MinSum}, Size: size}
		for frame := range slices.Chunk(traffic.Received, n) {
			want = append(want, twin.Decode(frame))
		}
		for _, set := range kernel.Available() {
			t.Run(fmt.Sprint(size, " on ", set), func(t *testing.T) {
				kernel.Use(set)
				list, order := NewList(lanes.Of(code), Arithmetic{}, size), rand.New(rand.NewPCG(1, 2))
				full := list.Frames()
				values := slices.Repeat(traffic.Received, full/distinct+1)
				for _, load := range []int{full, 1, full, full/2 + 1, 1, full - 1} {
					messages, passed, chosen := make([]uint8, len(values)/n*k), make([]bool, len(values)/n), order.Perm(len(values) / n)[:load]
					list.Decode(messages, passed, values, chosen)
					for _, frame := range chosen {
						if w := want[frame%distinct]; !slices.Equal(messages[frame*k:][:k], w.Message) || passed[frame] != w.Passed {
							t.Fatalf("frame %d differs in a load of %d", frame, load)
						}
					}
				}
			})
		}
	}
}
