package costs_test

import (
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/runs/costs"
)

func measure(t *testing.T, source string, overrides ...string) []costs.Row {
	t.Helper()
	e, err := experiments.Open(source, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	report, err := e.Cost(t.Context(), experiments.CostOptions{Frames: 100}, experiments.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return report.Rows
}

func TestOperationsMatchCountsByHand(t *testing.T) {
	for spec, want := range map[string]cost.Operations{
		// A code of 8 has 3 stages of 4 butterflies. SC takes a check node and an addition for each.
		"sc": {Additions: 12, Comparisons: 12},
		// An exact check node adds 4 additions and 2 functions.
		"sc,check=exact": {Additions: 12 + 48, Comparisons: 12, Functions: 24},
		// An iteration of BP has two sweeps, with two of each for a butterfly: 48. The 4 outputs are sums.
		"bp,iterations=5,early_stop=false":           {Additions: 240 + 4, Comparisons: 240},
		"bp,iterations=5,early_stop=false,scale=0.9": {Additions: 240 + 4, Comparisons: 240, Multiplications: 240},
		// The information bits are 3, 5, 6 and 7. One path has the 7 + 1 check nodes and 1 + 2 + 1 variable nodes up to
		// position 3, and two have the other 3 + 1 and 4 + 1 + 2 + 1. Each path adds to its metric at each position: 4 + 8.
		// Three forks rank 4 candidates in 2 steps each, and the end compares the two paths.
		"scl,list=2": {Additions: 4 + 2*8 + 12, Comparisons: 8 + 2*4 + 24 + 1},
		"ml":         {Additions: 16 * 8, Comparisons: 15},
	} {
		row := measure(t, "classical-256-128", "code.n=8", "code.k=4", "code.crc=none", `evaluate.baselines=["`+spec+`"]`)[0]
		if row.Operations.Operations != want || row.MostOperations.Operations != want || row.Operations.Total != want.Total() {
			t.Errorf("%s: got %+v, and at most %+v; want %+v", spec, *row.Operations, *row.MostOperations, want)
		}
	}
}

func TestAnMLPMatchesCountsByHand(t *testing.T) {
	// The layers have 16·128 + 128·64 + 64·32 + 32·8 = 12544 weights, each a multiplication and an addition to its row's
	// bias. Of the 232 rows, all but the last 8 end in a ReLU. In fixed point each row also has a multiplier.
	for quantize, want := range map[string]struct {
		cost.Operations
		bytes int64
	}{
		"false": {cost.Operations{Additions: 12544, Multiplications: 12544, Comparisons: 224}, 4 * (12544 + 232)},
		"8":     {cost.Operations{Additions: 12544, Multiplications: 12544 + 232, Comparisons: 224}, 12544 + (4+4)*232},
	} {
		row := measure(t, "mlp-16-8", "model.quantize="+quantize, "evaluate.baselines=[]")[0]
		if row.Operations.Operations != want.Operations || row.MostOperations.Operations != want.Operations || row.WeightBytes != want.bytes {
			t.Errorf("quantize=%s: got %+v, at most %+v, and %d bytes; want %+v", quantize, *row.Operations, *row.MostOperations, row.WeightBytes, want)
		}
	}
}

func TestCountsFollowTheNoise(t *testing.T) {
	rows := measure(t, "classical-256-128", "code.n=16", "code.k=4", "code.crc=6", "evaluate.ebn0_db=3",
		`evaluate.baselines=[sc, "scl,list=2", "scl,list=2,adaptive=true", ideal-flip]`)
	sc, list, adaptive, genie := rows[0], rows[1], rows[2], rows[3]
	// With 6 CRC bits, nearly every frame that SC gets wrong fails the check, and so do some whose CRC alone is wrong.
	share := (adaptive.Operations.Total - sc.Operations.Total) / list.Operations.Total
	if *sc.FER == 0 || math.Abs(share-*sc.FER) > 0.1 || adaptive.MostOperations.Total != sc.Operations.Total+list.Operations.Total {
		t.Errorf("the list is charged for %g of the frames, and SC's FER is %g", share, *sc.FER)
	}
	if genie.Operations != nil || genie.WorkingBytes != nil || genie.Best || genie.Frames != 100 || !(genie.MeanLatency > 0 && genie.Throughput > 0) {
		t.Errorf("the genie's row is %+v", genie)
	}
}

func TestBestTradeOffs(t *testing.T) {
	report := costs.Report{By: "latency"}
	for _, point := range [][2]float64{{1, 0.5}, {1, 0.6}, {2, 0.5}, {3, 0.1}, {3, 0.1}, {9, 0.2}} {
		report.Rows = append(report.Rows, costs.Row{MeanLatency: point[0], FER: &point[1]})
	}
	report.Rows = append(report.Rows, costs.Row{MeanLatency: 0.1})
	report.MarkBest()
	var got []bool
	for _, row := range report.Rows {
		got = append(got, row.Best)
	}
	if want := []bool{true, false, false, true, true, false, false}; !slices.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
}
