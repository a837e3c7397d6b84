package random

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"
)

func TestStreamIsSplitMix64(t *testing.T) {
	stream := Key(1234567).Stream()
	for _, want := range []uint64{6457827717110365317, 3203168211198807973, 9817491932198370423} {
		if got := stream.Uint64(); got != want {
			t.Errorf("got %d, want %d", got, want)
		}
	}
}

func TestAddressesDoNotCollide(t *testing.T) {
	seen := map[Key]bool{}
	add := func(keys ...Key) {
		for _, key := range keys {
			if seen[key] {
				t.Fatalf("the key %#x has two addresses", key)
			}
			seen[key] = true
		}
	}
	for seed := range uint64(20) {
		for purpose := Weights; purpose <= Evaluation; purpose++ {
			for stage := range int64(30) {
				key := New(seed, purpose).At(stage - 10)
				add(key, key.Named("noise"), key.Named("ab"), key.Named("ba"))
				for index := range int64(128) {
					add(key.At(index))
				}
			}
		}
	}
}

func TestNeighbouringStreamsAreUncorrelated(t *testing.T) {
	const draws = 1 << 15
	base := New(1, Training)
	var series [][]float64
	for _, key := range []Key{0, 1, base, New(2, Training), New(1, Evaluation), base.At(0), base.At(1), base.At(0).At(1), base.At(1).At(0), base.Named("noise")} {
		stream, generator, noise := key.Stream(), key.Generator(), make([]float32, draws+1)
		generator.Normal(noise)
		scalars, vectors, firsts := make([]float64, draws), make([]float64, draws+1), make([]float64, draws)
		for i := range draws {
			substream := key.At(int64(i)).Stream()
			scalars[i], vectors[i+1], firsts[i] = stream.Float64(), float64(noise[i]), substream.Float64()
		}
		series = append(series, scalars, vectors[1:], vectors[:draws], firsts) // the noise also against the next lane's
	}
	for i, a := range series {
		for j, b := range series[:i] {
			if r := stat.Correlation(a, b, nil); !(math.Abs(r) < 4.5/math.Sqrt(draws)) {
				t.Errorf("series %d and %d have a correlation of %g", i, j, r)
			}
		}
	}
}

func TestDrawsAreUniform(t *testing.T) {
	const cells, draws = 16, 32000
	stream, bits := New(1, Weights).Stream(), make([]uint8, 70)
	for _, row := range []struct {
		name string
		draw func(i int64) int
	}{
		{"Below", func(int64) int { return stream.Below(cells) }},
		{"Float64", func(int64) int { return int(stream.Float64() * cells) }},
		{"Bits", func(i int64) int {
			stream.Bits(bits)
			return int(bits[i%61] | bits[i%61+1]<<1 | bits[i%61+8]<<2 | bits[69]<<3)
		}},
		{"Permute", func(i int64) int { return int(Key(7).At(i).Permute(3, 5*cells) / 5) }},
	} {
		var counts [cells]float64
		for i := range int64(draws) {
			counts[row.draw(i)]++
		}
		for cell, count := range counts {
			if math.Abs(count-draws/cells) > 4.5*math.Sqrt(draws/cells) {
				t.Errorf("%s gave %d in %g of %d draws", row.name, cell, count, draws)
			}
		}
	}
}

func TestPermuteIsAPermutation(t *testing.T) {
	for _, n := range []uint64{1, 2, 3, 4, 5, 16, 17, 255, 256, 257, 1000, 65537} {
		taken, agreements := make([]bool, n), 0
		for i := range n {
			place := Key(n).Permute(i, n)
			if place >= n || taken[place] {
				t.Fatalf("n = %d: %d goes to %d, which is taken or out of range", n, i, place)
			}
			if taken[place] = true; place == i || place == Key(n+1).Permute(i, n) {
				agreements++
			}
		}
		if agreements > 10 {
			t.Errorf("n = %d: %d places are unmoved, or the same under another key", n, agreements)
		}
	}
}

func TestPermuteEachAgreesWithPermute(t *testing.T) {
	for _, n := range []uint64{1, 2, 5, 256, 257, 990000, 1<<40 + 1, math.MaxUint64} {
		places := make([]uint64, 100)
		for i := range places {
			places[i] = uint64(i) * golden % n
		}
		Key(n).PermuteEach(places, n)
		for i, got := range places {
			if want := Key(n).Permute(uint64(i)*golden%n, n); got != want {
				t.Fatalf("n = %d: place %d is %d, want %d", n, i, got, want)
			}
		}
	}
}

// A checkpoint holds no order: a resumed run derives it again.
func TestPermuteKeepsTheReleasedOrder(t *testing.T) {
	for n, want := range map[uint64]uint64{5: 2, 257: 122, 990000: 948577, 1099511627777: 422066301196} {
		if got := Key(7).Permute(3, n); got != want {
			t.Errorf("n = %d: got %d, want %d", n, got, want)
		}
	}
}
