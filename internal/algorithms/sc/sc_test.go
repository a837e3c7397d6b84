package sc

import (
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// The decoders are held to package textbook through package inference. These tests cover what only
// training uses.

const n = 64

// fixture is a lane's worth of frames, of which SC decodes some rightly and some wrongly.
type fixture struct {
	code     lanes.Code
	plain    textbook.SC
	received []float32
	u        []kernel.Mask
}

func newFixture(t *testing.T, seed uint64) fixture {
	code, err := polar.NR(n, n/2)
	if err != nil {
		t.Fatal(err)
	}
	var traffic polar.Traffic
	polar.Link{Transmitter: code}.Send(&traffic, kernel.Lanes, seed, 0.95)
	f := fixture{lanes.Of(code), textbook.SC{Code: textbook.Code(code.Description()), Check: textbook.MinSum}, traffic.Received, make([]kernel.Mask, n)}
	kernel.PackBits(f.u, traffic.Codewords)
	bitslice.Transform(f.u)
	return f
}

func (f fixture) frame(lane int) []float32 { return f.received[lane*n:][:n] }

func bitsOf(words []kernel.Mask, lane int) []uint8 {
	bits := make([]uint8, len(words))
	bitslice.UnpackLane(bits, words, lane)
	return bits
}

func valuesOf(vecs []kernel.Vec, lane int) (values []float32) {
	for _, vec := range vecs {
		values = append(values, vec[lane])
	}
	return values
}

func TestGenieMatchesTextbook(t *testing.T) {
	f := newFixture(t, 1)
	tree := NewTree(f.code, Arithmetic{})
	tree.Load(f.received)
	for size := 2; size <= n; size *= 2 {
		next := 0
		tree.Genie(size, f.u, func(offset int, llr []kernel.Vec, x []kernel.Mask) {
			for lane := range kernel.Lanes {
				u := bitsOf(f.u, lane)
				if !slices.Equal(valuesOf(llr, lane), f.plain.Node(f.frame(lane), u[:next], size)) ||
					!slices.Equal(bitsOf(x, lane), textbook.Transform(u[next:next+size])) || offset != next {
					t.Errorf("lane %d differs in the subtree of %d at %d", lane, size, offset)
				}
			}
			next += size
		})
		if next != n {
			t.Errorf("subtrees of %d cover %d positions", size, next)
		}
	}
}

func TestGenieEqualsSCWhereItIsRight(t *testing.T) {
	f := newFixture(t, 2)
	pass := NewPass(f.code, Arithmetic{})
	pass.Load(f.received)
	u := slices.Clone(pass.Flip(nil))
	bitslice.Transform(u)
	wrong := bitslice.Differ(u, f.u)
	if wrong == 0 || wrong == kernel.AllLanes {
		t.Fatalf("the lanes %016b are wrong; the test needs both kinds", wrong)
	}
	var genie []kernel.Vec
	pass.Genie(1, f.u, func(_ int, llr []kernel.Vec, _ []kernel.Mask) { genie = append(genie, llr[0]) })
	for lane := range lanes.Each(^wrong) {
		if !slices.Equal(valuesOf(genie, lane), valuesOf(pass.LLRs, lane)) {
			t.Errorf("lane %d differs", lane)
		}
	}
}

func TestCorrectFindsTheFlips(t *testing.T) {
	for order := range MaxOrder + 1 {
		f := newFixture(t, uint64(order))
		pass := NewPass(f.code, Arithmetic{})
		pass.Load(f.received)
		pass.Correct(f.u, order)
		for lane := range kernel.Lanes {
			_, want := f.plain.IdealFlip(f.frame(lane), bitsOf(f.u, lane), order+1)
			_, llrs := f.plain.Pass(f.frame(lane), want[:min(order, len(want))])
			if got := pass.Errors[lane][:pass.Count[lane]]; !slices.Equal(got, want) || !slices.Equal(valuesOf(pass.LLRs, lane), llrs) {
				t.Errorf("order %d, lane %d: the errors are %v, want %v; or the LLRs differ", order, lane, got, want)
			}
		}
	}
}

func TestFixedPointInput(t *testing.T) {
	format := Format{3, 3}
	tree := NewTree(newFixture(t, 1).code, Arithmetic{Fixed: format})
	for x, want := range map[float32]float32{0.06: 0, 0.0625: 0, 0.07: 0.125, 0.1875: 0.25, -0.3125: -0.25, 7.9: 7.875, -8: -7.875, lanes.Certain: 7.875} {
		tree.Load(slices.Repeat([]float32{x}, kernel.Lanes*tree.N))
		if rounded, loaded := format.Round(x), tree.llr[n][0]; rounded != want || loaded != want {
			t.Errorf("%g rounds to %g and loads as %g, want %g", x, rounded, loaded, want)
		}
	}
}

func TestPenalties(t *testing.T) {
	const slope, beta = 2.5, 0.75
	llrs := []float32{0, 0.1, -0.5, 0.75, -2, 40, lanes.Certain}
	for penalty, formula := range map[Penalty]func(a float64) float64{
		None:     func(float64) float64 { return 0 },
		Dynamic:  func(a float64) float64 { return math.Log1p(math.Exp(-slope*a)) / slope },
		ReLU:     func(a float64) float64 { return max(0, beta-a) },
		Softplus: func(a float64) float64 { return math.Log1p(math.Exp(slope*(beta-a))) / slope },
	} {
		metric, got := Metric{Penalty: penalty, Slope: slope}, make([]float32, len(llrs))
		if penalty != Dynamic {
			metric.Beta = []float32{9, beta} // the last serves order 3
		}
		metric.Penalties(got, llrs, 3)
		for i, llr := range llrs {
			if want := formula(math.Abs(float64(llr))); !(math.Abs(float64(got[i])-want) < 1e-6) {
				t.Errorf("penalty %d of %g is %g, want %g", penalty, llr, got[i], want)
			}
		}
	}
}
