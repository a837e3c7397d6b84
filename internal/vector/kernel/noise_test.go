package kernel

import (
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"testing"
)

// xoshiro is a single xoshiro128++, step by step as Blackman and Vigna define it.
type xoshiro [4]uint32

func (s *xoshiro) next() uint32 {
	result := bits.RotateLeft32(s[0]+s[3], 7) + s[0]
	shifted := s[1] << 9
	s[2] ^= s[0]
	s[3] ^= s[1]
	s[1] ^= s[2]
	s[0] ^= s[3]
	s[2] ^= shifted
	s[3] = bits.RotateLeft32(s[3], 11)
	return result
}

func generatorOf(lanes *[Lanes]xoshiro) *Generator {
	var g Generator
	for lane, state := range lanes {
		for word, value := range state {
			g[word][lane] = value
		}
	}
	return &g
}

func seeds(random *rand.Rand) *[Lanes]xoshiro {
	var lanes [Lanes]xoshiro
	for lane := range lanes {
		lanes[lane] = xoshiro{random.Uint32(), random.Uint32(), random.Uint32(), random.Uint32()}
	}
	return &lanes
}

func TestUniformIsXoshiro(t *testing.T) {
	onEverySet(t, func(t trial) {
		lanes := seeds(t.random)
		g := generatorOf(lanes)
		for _, n := range lengths {
			var want []float64
			for len(want) < n || len(want)%Lanes != 0 {
				want = append(want, float64(lanes[len(want)%Lanes].next()>>8)/(1<<24))
			}
			got := t.floats(n)
			g.Uniform(got)
			t.expect("Uniform", got, exactly, func(i int) float64 { return want[i] })
			if *g != *generatorOf(lanes) {
				t.Fatalf("wrong state after %d values", n)
			}
		}
	})
}

func TestNormalIsBoxMuller(t *testing.T) {
	onEverySet(t, func(t trial) {
		lanes := seeds(t.random)
		g := generatorOf(lanes)
		for _, n := range lengths {
			var want []float64
			for len(want) < n {
				var pairs [2 * Lanes]float64
				for lane := range lanes {
					first, second := lanes[lane].next(), lanes[lane].next()
					radius := math.Sqrt(-2 * math.Log((float64(first)*256+float64(second%256)+0.5)/(1<<40)))
					angle := (float64(second>>8%(1<<22)) + 0.5) / (1 << 22) * math.Pi / 2
					pairs[lane] = radius * math.Cos(angle) * (1 - 2*float64(second>>31))
					pairs[Lanes+lane] = radius * math.Sin(angle) * (1 - 2*float64(second>>30&1))
				}
				want = append(want, pairs[:]...)
			}
			got := t.floats(n)
			g.Normal(got)
			t.expect("Normal", got, tolerance{5e-6, 0}, func(i int) float64 { return want[i] })
			if *g != *generatorOf(lanes) {
				t.Fatalf("wrong state after %d values", n)
			}
		}
	})
}

// Every bound is four standard errors. The full sample expects 19 values beyond 5σ, so none at all fails.
func TestNormalMomentsAndTails(t *testing.T) {
	samples := 1 << 25
	if testing.Short() {
		samples = 1 << 16
	}
	onEverySet(t, func(t trial) {
		g, values := generatorOf(seeds(t.random)), Floats(1<<12)
		var sum, squares, cubes, fourths, pairs float64
		var counts [8]float64 // by whole standard deviations
		for range samples / len(values) {
			g.Normal(values)
			for i, value := range values {
				x := float64(value)
				sum, squares, cubes, fourths = sum+x, squares+x*x, cubes+x*x*x, fourths+x*x*x*x
				pairs += x * float64(values[i^Lanes])
				counts[int(math.Abs(x))]++
			}
		}
		n := float64(samples)
		check := func(name string, total, mean, variance float64) {
			if math.Abs(total-n*mean) > 4*math.Sqrt(n*variance) {
				t.Errorf("%s: %g, want %g", name, total/n, mean)
			}
		}
		check("mean", sum, 0, 1)
		check("variance", squares, 1, 2)
		check("third moment", cubes, 0, 15)
		check("fourth moment", fourths, 3, 96)
		check("correlation within pairs", pairs, 0, 2)
		beyond := counts[7] + counts[6]
		for sigma := 5; sigma > 0; sigma-- {
			beyond += counts[sigma]
			p := math.Erfc(float64(sigma) / math.Sqrt2)
			check(fmt.Sprintf("share beyond %dσ", sigma), beyond, p, p*(1-p))
		}
	})
}

func TestNormalAtTheEndsOfItsRange(t *testing.T) {
	// A state {0, x, 1, x} yields x rotated left by 7, and then 0.
	rows := []struct {
		name   string
		x      uint32
		radius float64
	}{
		{"all 40 bits zero", 0, 7.5391},
		{"the first 24 bits zero", bits.RotateLeft32(0x80, -7), 5.8870},
		{"the first 32 bits one", math.MaxUint32, 0},
	}
	onEverySet(t, func(t trial) {
		for _, row := range rows {
			var lanes [Lanes]xoshiro
			for lane := range lanes {
				lanes[lane] = xoshiro{0, row.x, 1, row.x}
			}
			values := t.floats(Lanes)
			generatorOf(&lanes).Normal(values)
			t.expect(row.name, values, tolerance{1e-4, 0}, func(int) float64 { return row.radius })
		}
	})
}

func TestModulate(t *testing.T) {
	onEverySet(t, func(t trial) {
		for _, n := range lengths {
			values, bits := t.floats(n), make([]uint8, n)
			for i := range bits {
				bits[i] = uint8(t.random.IntN(2))
			}
			noise := widen(values)
			Modulate(values, bits, 0.75)
			t.expect("Modulate", values, rounding, func(i int) float64 { return 0.75*noise[i] + 1 - 2*float64(bits[i]) })
		}
	})
}
