package flip

import (
	_ "embed"
	"math/bits"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

var _, _ forms.All = (*plain)(nil), (*dynamic)(nil)

func (p *plain) PrepareFixed(link polar.Link, _ []checkpoints.Tensor, scales fixed.Scales) func() decoders.Engine {
	return p.PrepareFixedSearch(link, scales, sc.Metric{Penalty: sc.None}, nil)
}

func (p *plain) WriteC(u *csource.Unit) error {
	return p.WriteSearch(u, sc.Metric{Penalty: sc.None}, 0)
}

func (p *plain) Operations(link polar.Link, sample cost.Sample) (mean, worst cost.Operations) {
	return p.SearchOperations(link, sample, sc.None)
}

func (d *dynamic) PrepareFixed(link polar.Link, _ []checkpoints.Tensor, scales fixed.Scales) func() decoders.Engine {
	return d.PrepareFixedSearch(link, scales, sc.Metric{Penalty: sc.Dynamic}, d.slope)
}

func (d *dynamic) WriteC(u *csource.Unit) error {
	return d.WriteSearch(u, sc.Metric{Penalty: sc.Dynamic}, d.slope(u.Sigma))
}

func (d *dynamic) Operations(link polar.Link, sample cost.Sample) (mean, worst cost.Operations) {
	return d.SearchOperations(link, sample, sc.Dynamic)
}

// PrepareFixedSearch is PrepareSearch in calibrated words. A table of the metric is made anew when its slope changes.
func (s Search) PrepareFixedSearch(link polar.Link, scales fixed.Scales, metric sc.Metric, slope func(sigma float64) float64) func() decoders.Engine {
	code, format := lanes.Of(link.ChannelCode()), scales.Format(s.WordBits())
	budget, _ := s.Budget()
	return func() decoders.Engine {
		words, tabulated := metric.InWords(format, 1), 1.0
		flipper := sc.NewWordFlipper(code, format, &words, budget)
		return decoders.EngineFunc(func(b *decoders.Batch) {
			if words.Tables != nil && slope(b.Sigma) != tabulated {
				tabulated = slope(b.Sigma)
				words = metric.InWords(format, tabulated)
			}
			flipper.Operations = sc.Operations{}
			flipper.Decode(b.Messages, b.Verdicts, b.Attempts, b.Words)
			addCounts(b, flipper.Operations)
		})
	}
}

//go:embed search.c.tmpl
var searchText string

// WriteSearch writes the C of a flip decoder whose metric has the given slope, if it needs one.
func (s Search) WriteSearch(u *csource.Unit, metric sc.Metric, slope float64) error {
	budget, _ := s.Budget()
	rooms := budget.Attempts[s.Order-1:] // the most candidates that a list of each order holds
	if !budget.Merged {
		rooms = []int{budget.Attempts[0]}
		for order := 1; order < s.Order; order++ {
			rooms = append(rooms, budget.Attempts[order]-budget.Attempts[order-1])
		}
	}
	lists, longest := min(2, len(rooms)), max(2, slices.Max(rooms)) // gcc warns of shifting an array of one
	forms.SC{Flips: s.Order}.WriteC(u)
	u.Define("ORDER", s.Order, "the most decisions that an attempt flips")
	u.Define("RETRIES", budget.Attempts[s.Order-1], "at most")
	u.Define("SLOPE", slope, "of the metric")
	csource.Table(u, "list_rooms", "The most retries that flip 1, 2, ... decisions.", rooms)
	u.Field("wide", "list_metrics", "by list: the metrics of the waiting flip sets, smallest first", lists, longest)
	u.Field("int16_t", "list_flips", "their positions, as in flips", lists, longest, s.Order)
	u.Field("int32_t", "list_lengths", "how many wait", lists)

	const betaComment = "The trained offset of the metric, by order."
	if u.Fixed() {
		words := metric.InWords(u.Format, slope)
		csource.Weights(u, u.WeightType(), "beta", betaComment, words.Beta)
		writePenalties(u, words.Tables)
	} else {
		csource.Weights(u, u.WeightType(), "beta", betaComment, metric.Beta)
	}
	u.Add(searchText, map[string]any{
		"None": metric.Penalty == sc.None, "ReLU": metric.Penalty == sc.ReLU, "Dynamic": metric.Penalty == sc.Dynamic,
		"ByOrder": len(metric.Beta) > 1, "Staged": lists > 1, "Saturates": s.Fixed(),
	})
	return nil
}

// writePenalties pads the tables of all orders to one length.
func writePenalties(u *csource.Unit, tables [][]int16) {
	if tables == nil {
		return
	}
	longest := 1
	for _, table := range tables {
		longest = max(longest, min(len(table), int(u.Format.Limit())+1))
	}
	padded := make([]int16, len(tables)*longest)
	for i, table := range tables {
		copy(padded[i*longest:][:longest], table)
	}
	u.Define("PENALTY_ENTRIES", longest, "")
	csource.Table(u, "penalty_table", "The penalty of each magnitude, in words, until it rounds to 0.", padded, len(tables), longest)
}

// SearchOperations counts the SC passes, and for each that fails, the metric of each decision and the
// binary search for its place in the list. That is an upper bound: a pass of the top order needs neither.
func (s Search) SearchOperations(link polar.Link, sample cost.Sample, penalty sc.Penalty) (mean, worst cost.Operations) {
	budget, _ := s.Budget()
	retries := budget.Attempts[s.Order-1]
	decision := map[sc.Penalty]cost.Operations{
		sc.None:     {Additions: 1},
		sc.ReLU:     {Additions: 3, Comparisons: 1},
		sc.Dynamic:  {Additions: 2, Multiplications: 2, Functions: 1},
		sc.Softplus: {Additions: 3, Multiplications: 2, Functions: 1},
	}[penalty]
	if (s.Fixed() || s.WordBits() > 0) && decision.Functions > 0 {
		decision = cost.Operations{Additions: 2, Functions: 1}
	}
	decision.Comparisons += float64(bits.Len(uint(retries)))
	pass, ranking := forms.SC{}.Operations(link.Length()), decision.Times(float64(lanes.Of(link.ChannelCode()).Decisions()))
	after := func(attempts float64) cost.Operations { return pass.Times(attempts).Plus(ranking.Times(attempts - 1)) }
	return after(sample.Attempts), after(float64(1 + retries))
}
