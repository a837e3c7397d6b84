package strictmath

import (
	"encoding/binary"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"testing"
)

// functions pairs each function with package math's. digest is of the latter's results on arguments(low, high),
// from Go 1.26 on an x86-64 processor with FMA, at GOAMD64=v1.
var functions = []struct {
	name        string
	ours, their func(float64) float64
	low, high   float64
	digest      uint32
}{
	{"Exp", Exp, math.Exp, -750, 709, 0xbd648084},
	{"Expm1", Expm1, math.Expm1, -50, 709, 0xa132c356},
	{"Log", Log, math.Log, 0, 1e6, 0xa70a3694},
	{"Log10", Log10, math.Log10, 0, 1e6, 0x2aff6eef},
	{"Log1p", Log1p, math.Log1p, -1, 1, 0xc841073d},
	{"Log1p, large", Log1p, math.Log1p, 0, 1e18, 0x5b884850},
	{"Cos", Cos, math.Cos, -100, 100, 0xa57d8c52},
	{"Erfc", Erfc, math.Erfc, -30, 30, 0x90b656e8},
	{"decibels", func(x float64) float64 { return Pow(10, x) }, func(x float64) float64 { return math.Pow(10, x) }, -40, 40, 0x4ad7be2e},
	{"decay", func(x float64) float64 { return Pow(0.999, math.Floor(x)) }, func(x float64) float64 { return math.Pow(0.999, math.Floor(x)) }, 0, 1e6, 0xcdc812fc},
	{"root", func(x float64) float64 { return Pow(x, 0.86) }, func(x float64) float64 { return math.Pow(x, 0.86) }, 0, 100, 0x4ccc3476},
}

// arguments are drawn from low to high, and half of them are then brought closer to zero, by up to 2⁻⁶³.
func arguments(low, high float64) []float64 {
	source, values := rand.NewPCG(1, 2), make([]float64, 100_000)
	for i := range values {
		values[i] = low + float64((high-low)*(float64(source.Uint64()>>11)/(1<<53)))
		if i%2 == 1 {
			values[i] = math.Ldexp(values[i], -int(source.Uint64()%64))
		}
	}
	return values
}

func digest(f func(float64) float64, arguments []float64) uint32 {
	var bytes []byte
	for _, x := range arguments {
		bytes = binary.LittleEndian.AppendUint64(bytes, math.Float64bits(f(x)))
	}
	return crc32.ChecksumIEEE(bytes)
}

func agree(got, want float64) bool {
	return got == want || math.Abs(got-want) <= 1e-14*math.Abs(want)+1e-320 && !math.IsInf(want, 0) || math.IsNaN(got) && math.IsNaN(want)
}

func TestBitsAreThoseOfStoredResults(t *testing.T) {
	for _, f := range functions {
		if got := digest(f.ours, arguments(f.low, f.high)); got != f.digest {
			t.Errorf("%s: digest %#08x, want %#08x; package math has %#08x here", f.name, got, f.digest, digest(f.their, arguments(f.low, f.high)))
		}
	}
}

var edges = []float64{0, math.Copysign(0, -1), 0.5, -0.5, 1, -1, 2, -2, 3, -3, 1e-300, 800, -800, math.Inf(1), math.Inf(-1), math.NaN()}

func TestValuesAreRight(t *testing.T) {
	for _, f := range functions {
		for _, x := range append(arguments(f.low, f.high), edges...) {
			if got, want := f.ours(x), f.their(x); !agree(got, want) {
				t.Errorf("%s(%v) = %v, want %v", f.name, x, got, want)
				break
			}
		}
	}
	for _, x := range edges[:len(edges)-2] {
		for _, y := range edges {
			if got, want := Pow(x, y), math.Pow(x, y); !agree(got, want) {
				t.Errorf("Pow(%v, %v) = %v, want %v", x, y, got, want)
			}
		}
	}
}

func BenchmarkFunctions(b *testing.B) {
	for _, f := range functions {
		values := arguments(max(f.low, -20), min(f.high, 20))[:1000]
		for _, side := range []struct {
			name     string
			function func(float64) float64
		}{{"ours", f.ours}, {"math", f.their}} {
			b.Run(f.name+"/"+side.name, func(b *testing.B) {
				for i := 0; b.Loop(); i++ {
					side.function(values[i%len(values)])
				}
			})
		}
	}
}
