package polar_test

import (
	"bytes"
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/polarforge/polarforge/polar"
)

// checkRate allows 4.5 standard deviations.
func checkRate(t *testing.T, name string, count, trials int, want float64) {
	t.Helper()
	if got := float64(count) / float64(trials); math.Abs(got-want) > 4.5*math.Sqrt(want*(1-want)/float64(trials)) {
		t.Errorf("%s: a rate of %g, want %g", name, got, want)
	}
}

func TestNoiseLevel(t *testing.T) {
	order, crc := must(polar.Order(polar.Construction5G, 128, 0)), must(polar.NamedCRC("24c"))
	for _, row := range []struct {
		name string
		link polar.Link
		want float64
	}{
		{"half rate", polar.Link{Transmitter: must(polar.NR(128, 64))}, 0.7943},
		{"a CRC is no information", polar.Link{Transmitter: must(polar.New(polar.Description{N: 128, K: 64, CRC: crc, InfoSet: order[:88]}))}, 0.7943},
		{"a given rate", polar.Link{Transmitter: must(polar.NR(128, 64)), Rate: 1}, 0.5617},
	} {
		sigma := row.link.Sigma(2)
		if ebn0 := polar.EbN0(sigma, row.link.EnergyRate()); math.Abs(sigma-row.want) > 5e-5 || math.Abs(ebn0-2) > 1e-12 {
			t.Errorf("%s: σ = %g, which is %g dB", row.name, sigma, ebn0)
		}
	}
}

func TestUncodedErrorRatesMatchTheory(t *testing.T) {
	for _, row := range []struct {
		name     string
		n        int
		rayleigh bool
		ebn0     []float64
	}{
		{"AWGN", 64, false, []float64{6}},
		{"AWGN, short frames at mixed levels", 4, false, []float64{0, 4}},
		{"Rayleigh", 512, true, []float64{10}},
		{"Rayleigh, short frames at mixed levels", 2, true, []float64{0, 20}},
	} {
		const symbols = 1 << 20
		link := polar.Link{Transmitter: must(polar.NR(row.n, row.n)), Rayleigh: row.rayleigh}
		var sigmas []float64
		for _, ebn0 := range row.ebn0 {
			sigmas = append(sigmas, link.Sigma(ebn0))
		}
		var traffic polar.Traffic
		link.Send(&traffic, symbols/row.n, 1, sigmas...)
		checkRate(t, row.name+", ones", bytes.Count(traffic.Messages, []byte{1}), symbols, 0.5)

		// Of true LLRs, a share 1/(1 + e^|LLR|) has the wrong sign.
		errors, promised := make([]int, len(sigmas)), make([]float64, len(sigmas))
		for i, value := range traffic.Received {
			level := i / row.n % len(sigmas)
			if (value < 0) != (traffic.Codewords[i] == 1) {
				errors[level]++
			}
			promised[level] += 1 / (1 + math.Exp(math.Abs(2*float64(value)/(sigmas[level]*sigmas[level]))))
		}
		for level, ebn0 := range row.ebn0 {
			snr, trials, name := math.Pow(10, ebn0/10), symbols/len(sigmas), fmt.Sprintf("%s, %g dB", row.name, ebn0)
			want := math.Erfc(math.Sqrt(snr)) / 2
			if row.rayleigh {
				want = (1 - math.Sqrt(snr/(1+snr))) / 2
			}
			checkRate(t, name, errors[level], trials, want)
			checkRate(t, name+", by the LLRs", int(promised[level]), trials, want)
		}
	}
}

func TestTheSeedAloneDecidesTheTraffic(t *testing.T) {
	for _, rayleigh := range []bool{false, true} {
		link := polar.Link{Transmitter: must(polar.NR(16, 8)), Rayleigh: rayleigh}
		var fresh, reused polar.Traffic
		link.Send(&fresh, 33, 1, 0.5)
		link.Send(&reused, 50, 2, 0.5)
		if bytes.HasPrefix(reused.Messages, fresh.Messages) || reused.Received[0] == fresh.Received[0] {
			t.Error("another seed gave the same traffic")
		}
		if link.Send(&reused, 33, 1, 0.5); !reflect.DeepEqual(fresh, reused) {
			t.Error("the same seed gave other traffic")
		}
		link.Send(&reused, 33, 1)
		for i, bit := range fresh.Codewords {
			if reused.Received[i] != 1-2*float32(bit) {
				t.Fatalf("without noise, bit %d arrived as %g", bit, reused.Received[i])
			}
		}
	}
}
