package kernel

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"
)

func benchmarkEverySet(b *testing.B, name string, benchmark func(*testing.B)) {
	defer Use(Active())
	for _, set := range Available() {
		Use(set)
		b.Run(name+"/"+set, benchmark)
	}
}

func randomFloats(n int) []float32 {
	values, random := Floats(n), rand.New(rand.NewPCG(1, 2))
	for i := range values {
		values[i] = 2*random.Float32() - 1
	}
	return values
}

// peak returns the core's best rate over a few spins, in operations per second; 0 without a vector set.
func peak() (rate float64) {
	for range 20 {
		start := time.Now()
		if operations := Spin(1 << 20); operations > 0 {
			rate = max(rate, operations/time.Since(start).Seconds())
		}
	}
	return rate
}

func reportTimePer(b *testing.B, unit string, count int) {
	b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N)/float64(count), "ns/"+unit)
}

func BenchmarkMultiply(b *testing.B) {
	for _, size := range []struct{ m, k, n int }{{256, 512, 256}, {64, 258, 1024}} {
		m, k, n := size.m, size.k, size.n
		benchmarkEverySet(b, fmt.Sprintf("%dx%dx%d", m, k, n), func(b *testing.B) {
			var right Packed
			right.Pack(View(randomFloats(k*n), k, n))
			left, product := View(randomFloats(m*k), m, k), View(Floats(m*n), m, n)
			for b.Loop() {
				Multiply(product, left, &right, Epilogue{})
			}
			rate := float64(2*m*k*n) * float64(b.N) / b.Elapsed().Seconds()
			b.ReportMetric(rate/1e9, "GFLOP/s")
			if best := peak(); best > 0 {
				b.ReportMetric(100*rate/best, "%peak")
			}
		})
	}
}

func BenchmarkPack(b *testing.B) {
	const rows, cols = 512, 256
	for _, way := range []struct {
		name string
		pack func(*Packed, Matrix)
	}{{"plain", (*Packed).Pack}, {"transposed", (*Packed).PackTransposed}} {
		benchmarkEverySet(b, way.name, func(b *testing.B) {
			var packed Packed
			source := View(randomFloats(rows*cols), rows, cols)
			b.SetBytes(4 * rows * cols)
			for b.Loop() {
				way.pack(&packed, source)
			}
		})
	}
}

func BenchmarkNormal(b *testing.B) {
	benchmarkEverySet(b, "4096", func(b *testing.B) {
		g, values := generatorOf(seeds(rand.New(rand.NewPCG(1, 2)))), Floats(4096)
		for b.Loop() {
			g.Normal(values)
		}
		reportTimePer(b, "value", len(values))
	})
}

// Both directions overwrite their gates, so each round includes copying them afresh.
func BenchmarkLSTMCell(b *testing.B) {
	const units = 256
	inputs, previous := randomFloats(4*units), randomFloats(units)
	gates, hidden, cell, dCell := Floats(4*units), randomFloats(units), randomFloats(units), Floats(units)
	for _, direction := range []struct {
		name string
		step func()
	}{
		{"forward", func() { LSTMForward(View(hidden, 1, len(hidden)), cell, previous, View(gates, 1, len(gates))) }},
		{"backward", func() { LSTMBackward(View(gates, 1, len(gates)), dCell, hidden, cell, previous) }},
	} {
		benchmarkEverySet(b, direction.name, func(b *testing.B) {
			for b.Loop() {
				copy(gates, inputs)
				direction.step()
			}
			reportTimePer(b, "unit", units)
		})
	}
}
