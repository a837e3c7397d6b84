// Package train trains nscf.
package train

import (
	"context"
	"fmt"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/families/nscf"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/trainers"
	"github.com/polarforge/polarforge/unfold"
)

func init() {
	train.Register("nscf", family{})
}

type family struct{}

func (family) Accepts() train.Accepts {
	return train.Accepts{Keys: []string{"data", "sharpen"}, Losses: []string{"cce", "bce"}, FromFrames: true}
}

// Defaults is 20 epochs at a rate that crosses all of (0, 5), then 5 at a tenth of it. Accuracy
// hardly depends on β near its best, so only those last epochs compete.
func (family) Defaults(m *decoders.Model, _ func(string) bool) map[string]any {
	s := m.Spec.Settings().(*nscf.Algorithm)
	budget, _ := s.Budget()
	ebn0 := 3
	if m.Link.EnergyRate() > 0.6 {
		ebn0 = 4
	}
	return map[string]any{
		"train.ebn0_db": ebn0, "train.frames": 5000, "train.batch": 200, "train.epochs": 25, "train.loss": "cce", "train.sharpen": true,
		"train.optimizer.type": "rmsprop", "train.optimizer.learning_rate": 0.02, "train.optimizer.decay": 0.9,
		"train.schedule": "step", "train.warmup": 0, "train.patience": 1000, "train.settle": 0.8,
		"evaluate.ebn0_db": []any{ebn0 - 1, ebn0}, "evaluate.target.fer": 1e-4,
		"evaluate.baselines": []any{
			"sc", fmt.Sprintf("dscf,order=%d,attempts=%v,lists=%s", s.Order, budget.Attempts, s.Lists), fmt.Sprintf("ideal-flip,order=%d", s.Order),
		},
	}
}

// Recipe has a stage for each β that the decoder uses. The dataset command can write the samples of any order.
func (family) Recipe(j *train.Job) (*train.Recipe, error) {
	if j.Frames == 0 && !j.Captured {
		return nil, decoders.Errorf("train.frames", "0 does not suit nscf, whose samples are too rare to draw afresh; give a count, such as 5000")
	}
	s, decisions := j.Spec.Settings().(*nscf.Algorithm), lanes.Of(j.Link.ChannelCode()).Decisions()
	var toLLR float64 // 2/σ², averaged over the training noise levels
	for _, ebn0 := range j.EbN0 {
		toLLR += j.Link.Factor(j.Link.Sigma(ebn0)) / float64(len(j.EbN0))
	}
	options, sharpness := unfold.FlipOptions{Quantize: [2]int{s.Format.Integer, s.Format.Fraction}}, 1.0
	if s.Penalty() == sc.Softplus {
		options.Slope = toLLR
	}
	if j.Sharpen {
		sharpness = toLLR
	}
	r := &train.Recipe{}
	for i := range s.Order {
		start := s.Beta[min(i, len(s.Beta)-1)]
		if old, found := j.Inherited("beta"); found {
			start = float64(old.Data[min(i, len(old.Data)-1)])
		}
		flips := datasets.Flips{Link: j.Link, EbN0: j.EbN0, Order: i + 1, Quantize: options.Quantize, Seed: j.Seed}
		r.Samples = append(r.Samples, train.Stage{
			Name: fmt.Sprintf("order%d", i+1), Width: 2 * decisions, FromFrames: flips.In,
			Score: flipScore(decisions), Maximise: "accuracy", ScoreBatches: true,
			Model: func(g *graph.Graph) (loss, metrics *gorgonia.Node) {
				marks := g.Targets(decisions)
				metrics = unfold.FlipMetric(g, g.Inputs(decisions), marks, g.Parameter("beta", graph.Constant(start), 1), options)
				return unfold.SoftMinLoss(g, metrics, marks, sharpness, j.Loss == "bce"), metrics
			},
			Collect: func(ctx context.Context, c trainers.Collector, stage string, rows int) (datasets.Samples, error) {
				flips.Stage, flips.Threads = stage, c.Threads
				return collectFlips(ctx, c, flips, rows)
			},
		})
	}
	r.Stages = r.Samples[:s.BetasInUse()]
	r.Outputs = []train.Output{{Link: j.Link, Assemble: func(weights func(string) []checkpoints.Tensor) []checkpoints.Tensor {
		beta := checkpoints.Tensor{Name: "beta"}
		for i := range s.Order { // untrained orders take the last trained β, should the lists be staged later
			own := r.Stages[min(i, len(r.Stages)-1)]
			beta.Data = append(beta.Data, s.Format.Round(weights(own.Name)[0].Data[0]))
		}
		return []checkpoints.Tensor{beta}
	}}}
	return r, nil
}

// flipScore is the share of frames whose smallest metric is at the decision that must be flipped.
func flipScore(width int) func(metrics, marks []float32) map[string]float64 {
	return func(metrics, marks []float32) map[string]float64 {
		right := 0
		for first := 0; first < len(marks); first += width {
			if row := metrics[first:][:width]; marks[first+slices.Index(row, slices.Min(row))] == sc.MarkNext {
				right++
			}
		}
		return map[string]float64{"accuracy": float64(right*width) / float64(len(marks))}
	}
}
