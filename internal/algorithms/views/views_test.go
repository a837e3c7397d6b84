package views

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/polar/nr"
)

var awgn = channel.Traits{Symmetric: true, Memoryless: true, Uniform: true}

// reedMuller is RM(1,3), which every affine map keeps.
var reedMuller = bitslice.NewCodec(8, []int{3, 5, 6, 7}, 0, 0, false)

// codewords lists a code's words, each with all lanes alike.
func codewords(code *bitslice.Codec) (words [][]kernel.Mask) {
	for number := range 1 << code.K {
		x, payload := make([]kernel.Mask, code.N), make([]kernel.Mask, len(code.InfoSet))
		for bit := range code.K {
			payload[bit] = kernel.AllLanes * kernel.Mask(number>>bit&1)
		}
		code.Encode(x, payload)
		words = append(words, x)
	}
	return words
}

func someCodes(t *testing.T) []*bitslice.Codec {
	t.Helper()
	codes, rng := []*bitslice.Codec{reedMuller}, rand.New(rand.NewPCG(1, 0))
	for i := range 60 {
		n := 2 << (i % 5)
		order, size, crc := rng.Perm(n), 1+rng.IntN(min(n, 7)), 0
		if i%2 == 0 {
			order, _ = polar.Order(polar.Construction5G, n, 0)
		}
		if i%3 == 0 {
			crc = size / 2
		}
		codes = append(codes, bitslice.NewCodec(n, slices.Sorted(slices.Values(order[:size])), crc, 1, i%4 == 0))
	}
	masked, err := nr.New(nr.Config{Link: nr.DCI, K: 5, E: 54, RNTI: 0xBEEF})
	if err != nil {
		t.Fatal(err)
	}
	return append(codes, lanes.Of(masked.ChannelCode()).Codec)
}

func TestViewsOfCodewordsAreCodewords(t *testing.T) {
	for _, code := range someCodes(t) {
		words, known := codewords(code), map[string]bool{}
		for _, word := range words {
			known[fmt.Sprint(word)] = true
		}
		for _, view := range (Count{6}).Draw(code, awgn, true) {
			if len(slices.Compact(slices.Sorted(slices.Values(view.Sources)))) != code.N {
				t.Fatalf("%v is no permutation", view.Sources)
			}
			for _, word := range words {
				shown := make([]kernel.Mask, code.N)
				bitslice.Gather(shown, word, view.Sources)
				if bitslice.Xor(shown, view.Flips); !known[fmt.Sprint(shown)] {
					t.Fatalf("%v leaves the code of length %d with the information set %v", view, code.N, code.InfoSet)
				}
			}
		}
	}
}

// The affine group on three digits has 8 · 168 elements, of which 1024 fair draws hit 717 ± 11.
func TestViewsSpreadOverTheGroup(t *testing.T) {
	orders, flips := map[string]bool{}, map[string]bool{}
	for _, view := range (Count{1024}).Draw(reedMuller, awgn, true) {
		orders[fmt.Sprint(view.Sources)], flips[fmt.Sprint(view.Flips)] = true, true
	}
	if len(orders) < 680 || len(flips) != 16 {
		t.Errorf("there are %d orders and %d flips, want about 717 and 16", len(orders), len(flips))
	}
}

func TestOnlyTheChannelsSymmetriesAreUsed(t *testing.T) {
	for _, row := range []struct {
		traits                     channel.Traits
		seesSigns, reorders, flips bool
	}{
		{awgn, true, true, true},
		{awgn, false, true, false},
		{channel.Traits{Symmetric: true}, true, false, true},
		{channel.Traits{Symmetric: true}, false, false, false},
		{channel.Traits{Uniform: true}, true, true, false},
		{channel.Traits{}, true, false, false},
	} {
		drawn := Count{8}.Draw(reedMuller, row.traits, row.seesSigns)
		reorders := slices.ContainsFunc(drawn, func(v View) bool { return !slices.IsSorted(v.Sources) })
		flips := slices.ContainsFunc(drawn, func(v View) bool { return slices.Max(v.Flips) > 0 })
		if reorders != row.reorders || flips != row.flips || (drawn != nil) != (reorders || flips) {
			t.Errorf("%+v has the views %v", row, drawn)
		}
	}
}

// A weight file names only the number of views, so they must never change.
func TestViewsStayTheSame(t *testing.T) {
	drawn := Count{3}.Draw(reedMuller, awgn, true)
	if !reflect.DeepEqual(drawn, Count{9}.Draw(reedMuller, awgn, true)[:3]) {
		t.Error("the first views depend on how many follow")
	}
	const want = "[{[0 1 2 3 4 5 6 7] [0 0 0 0 0 0 0 0]} {[6 5 0 3 4 7 2 1] [ffff 0 0 ffff 0 ffff ffff 0]} {[7 2 0 5 1 4 6 3] [ffff ffff 0 0 0 0 ffff ffff]}]"
	if got := fmt.Sprintf("%x", drawn); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

// A decoder that always answers 0 offers each view's flips, so with enough views it is ML.
func testChooser[T float32 | int16, S float32 | int32](t *testing.T, chooser *Chooser[T, S]) {
	t.Helper()
	rng, llr, x := rand.New(rand.NewPCG(2, 0)), make([][kernel.Lanes]T, 8), make([]kernel.Mask, 8)
	for i := range llr {
		for lane := range kernel.Lanes {
			llr[i][lane] = T(rng.IntN(65535) - 32767)
		}
	}
	correlation := func(word []kernel.Mask, lane int) (sum int) {
		for i, bits := range word {
			sum += int(llr[i][lane]) * (1 - 2*int(bits>>lane&1))
		}
		return sum
	}
	chooser.Decode(x, llr, Count{200}.Draw(reedMuller, awgn, true), func(x []kernel.Mask, _ [][kernel.Lanes]T) { clear(x) })
	for lane := range kernel.Lanes {
		best := slices.MaxFunc(codewords(reedMuller), func(a, b []kernel.Mask) int { return correlation(a, lane) - correlation(b, lane) })
		if bitslice.Differ(x, best)>>lane&1 != 0 {
			t.Errorf("lane %d did not get the likeliest codeword", lane)
		}
	}
}

func TestChooserKeepsTheLikeliest(t *testing.T) {
	testChooser(t, NewChooser(8))
	testChooser(t, NewWordChooser(8))
}
