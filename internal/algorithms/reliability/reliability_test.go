package reliability

import (
	"fmt"
	"math"
	"math/big"
	"math/bits"
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

// sigmaAt is the noise deviation for a code of rate 1/2.
func sigmaAt(ebn0dB float64) float64 {
	return math.Pow(10, -ebn0dB/20)
}

func infoSet(order []int, k int) []int { return slices.Sorted(slices.Values(order[:k])) }

// readOrder returns the last n numbers of a reference file, which leaves out any header.
func readOrder(t *testing.T, name string, n int) []int {
	t.Helper()
	text, err := os.ReadFile(testenv.Reference(t, name))
	if err != nil {
		t.Fatal(err)
	}
	fields := strings.Fields(string(text))
	order := make([]int, n)
	for i, field := range fields[len(fields)-n:] {
		if order[i], err = strconv.Atoi(field); err != nil {
			t.Fatal(err)
		}
	}
	return order
}

func TestNRIsTheStandardsTable(t *testing.T) {
	want := readOrder(t, "nr5g/reliability_least_to_most.txt", MaxNR)
	slices.Reverse(want)
	for n := MaxNR; n >= 2; n /= 2 {
		want = slices.DeleteFunc(want, func(index int) bool { return index >= n })
		if got := NR(n); !slices.Equal(got, want) {
			t.Errorf("NR(%d) = %v, want %v", n, got, want)
		}
	}
}

func TestKnownInformationSets(t *testing.T) {
	code16 := []int{7, 9, 10, 11, 12, 13, 14, 15}
	code32 := []int{11, 13, 14, 15, 19, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31}
	for _, row := range []struct {
		name        string
		order, want []int
	}{
		{"Bhattacharyya (16,8)", Bhattacharyya(16, math.Exp(-1)), code16},
		{"5G (16,8)", NR(16), []int{6, 7, 10, 11, 12, 13, 14, 15}},
		{"Gaussian (32,16)", Gaussian(32, sigmaAt(2)), code32},
		{"Tal-Vardy (32,16)", TalVardy(32, sigmaAt(2)), code32},
	} {
		if got := infoSet(row.order, len(row.want)); !slices.Equal(got, row.want) {
			t.Errorf("%s: got %v, want %v", row.name, got, row.want)
		}
	}
}

func TestGaussianPartitions(t *testing.T) {
	var got [8]int
	for _, index := range Gaussian(128, sigmaAt(5))[:64] {
		got[index/16]++
	}
	if want := [8]int{0, 3, 5, 11, 5, 11, 13, 16}; got != want {
		t.Errorf("information bits per partition = %v, want %v", got, want)
	}
}

func TestBhattacharyyaAgreesWithExactArithmetic(t *testing.T) {
	const n = 256
	for _, z := range []float64{1.0 / 1024, 0.5, 0.875} {
		exact := []*big.Rat{new(big.Rat).SetFloat64(z)}
		for len(exact) < n {
			var next []*big.Rat
			for _, parent := range exact {
				square, twice := new(big.Rat).Mul(parent, parent), new(big.Rat).Add(parent, parent)
				next = append(next, twice.Sub(twice, square), square)
			}
			exact = next
		}
		order := Bhattacharyya(n, z)
		for i := 1; i < n; i++ {
			// Some neighbours are closer than float64 can tell, so the odds may be out by 1e-9.
			ratio, _ := new(big.Rat).Quo(odds(exact[order[i]]), odds(exact[order[i-1]])).Float64()
			if ratio > 1+1e-9 {
				t.Errorf("z = %v: channel %d comes before the better %d", z, order[i-1], order[i])
			}
		}
	}
}

// odds returns (1 − z)/z.
func odds(z *big.Rat) *big.Rat {
	return new(big.Rat).Sub(new(big.Rat).Inv(z), big.NewRat(1, 1))
}

// The tolerance is one near tie: a set may hold the channel that the file ranks just outside it.
func TestTalVardyReproducesPublishedOrders(t *testing.T) {
	for _, row := range []struct {
		file  string
		n     int
		sigma float64
	}{
		{"N128_awgn_s0.490.pc", 128, 0.490272},
		{"N128_awgn_s0.631.pc", 128, 0.630957},
		{"N1024_awgn_s0.444.pc", 1024, 0.444248},
	} {
		t.Run(row.file, func(t *testing.T) {
			want := readOrder(t, "aff3ct_channel_order/"+row.file, row.n)
			got := TalVardy(row.n, row.sigma)
			for _, k := range []int{row.n / 4, row.n / 2, row.n * 3 / 4, row.n * 877 / 1024} {
				for _, index := range got[:k] {
					if place := slices.Index(want, index); place > k {
						t.Errorf("k = %d: took channel %d, which the file has in place %d", k, index, place)
					}
				}
			}
		})
	}
}

// On every channel, setting a bit of an index gives a better bit channel.
func TestOrdersRespectThePartialOrder(t *testing.T) {
	constructions := map[string]func(int, float64) []int{
		"Gaussian":      Gaussian,
		"Tal-Vardy":     TalVardy,
		"Bhattacharyya": func(n int, sigma float64) []int { return Bhattacharyya(n, math.Exp(-1/(2*sigma*sigma))) },
	}
	for name, construct := range constructions {
		for _, row := range []struct {
			n      int
			ebn0dB float64
		}{{2, 0}, {512, 2}, {256, -100}, {256, 100}, {16384, -10}, {16384, 20}} {
			t.Run(fmt.Sprintf("%s/n=%d/%gdB", name, row.n, row.ebn0dB), func(t *testing.T) {
				order := construct(row.n, sigmaAt(row.ebn0dB))
				place := make([]int, row.n)
				for i, index := range order {
					place[index] = i
				}
				for index := range row.n {
					if order[place[index]] != index {
						t.Fatalf("index %d is missing", index)
					}
				}
				for index := range row.n {
					for bit := 1; bit < row.n; bit *= 2 {
						if place[index|bit] > place[index] {
							t.Fatalf("channel %d comes before %d", index, index|bit)
						}
					}
				}
				// Scores that underflowed at either end would tie, and the higher index would win.
				if row.n == 16384 && (place[3] > place[4] || place[row.n-9] > place[row.n-4]) {
					t.Errorf("the order begins %v and ends %v", order[:20], order[row.n-20:])
				}
			})
		}
	}
}

// bscErrorRates enumerates all patterns of flips, and returns how often the best guess of each bit of their
// transform is wrong, given the earlier bits.
func bscErrorRates(n int, p float64) []float64 {
	prefixes := make([]float64, 1<<n) // the probability of each u, whose bit 0 is the highest of the index
	for pattern := range prefixes {
		u := 0
		for i := range n {
			for j := range n {
				if i&j == i {
					u ^= pattern >> j & 1 << (n - 1 - i)
				}
			}
		}
		flips := float64(bits.OnesCount(uint(pattern)))
		prefixes[u] = math.Pow(p, flips) * math.Pow(1-p, float64(n)-flips)
	}
	rates := make([]float64, n)
	for i := n - 1; i >= 0; i-- {
		for prefix := range 1 << i {
			zero, one := prefixes[2*prefix], prefixes[2*prefix+1]
			rates[i], prefixes[prefix] = rates[i]+min(zero, one), zero+one
		}
	}
	return rates
}

func TestBSCAgreesWithEnumeration(t *testing.T) {
	for _, p := range []float64{1e-6, 0.02, 0.07, 0.3} {
		order, rates := BSC(16, p), bscErrorRates(16, p)
		for i := 1; i < len(order); i++ {
			if rates[order[i-1]] > rates[order[i]]*(1+1e-9) {
				t.Errorf("p = %g: position %d, wrong in %g, is ranked above %d, wrong in %g", p, order[i-1], rates[order[i-1]], order[i], rates[order[i]])
			}
		}
	}
}
