package planner

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"time"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/trainers"
	"github.com/polarforge/polarforge/unfold"
)

// The family nscf (Doan et al. 2020): a stage, and a β, for each order.

// flipDefaults is 20 epochs at a rate that crosses all of (0, 5), then 5 at a tenth of it. Accuracy
// hardly depends on β near its best, so only those last epochs compete.
func flipDefaults(m *inference.Model, _ func(string) bool) map[string]any {
	s := m.Spec.Settings().(*sc.Neural)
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

func flipRecipe(j *Job) (*recipe, error) {
	if j.Train.Frames == 0 {
		return nil, keys.Errorf("train.frames", "0 does not suit nscf, whose samples are too rare to draw afresh; give a count, such as 5000")
	}
	s, decisions := j.Spec.Settings().(*sc.Neural), len(j.Link.ChannelCode().Description().InfoSet)
	var toLLR float64 // 2/σ², averaged over the training noise levels
	for _, ebn0 := range j.Train.EbN0 {
		toLLR += 2 / (j.Link.Sigma(ebn0) * j.Link.Sigma(ebn0)) / float64(len(j.Train.EbN0))
	}
	options, sharpness := unfold.FlipOptions{Quantize: [2]int{s.Format.Integer, s.Format.Fraction}}, 1.0
	if s.Penalty() == sc.Softplus {
		options.Slope = toLLR
	}
	if j.Train.Sharpen {
		sharpness = toLLR
	}
	r := &recipe{}
	for i := range s.Order {
		start := s.Beta[min(i, len(s.Beta)-1)]
		if old, found := j.inherited("beta"); found {
			start = float64(old.Data[min(i, len(old.Data)-1)])
		}
		flips := datasets.Flips{Link: j.Link, EbN0: j.Train.EbN0, Order: i + 1, Quantize: options.Quantize, Seed: j.Seed}
		r.stages = append(r.stages, stage{
			name: fmt.Sprintf("order%d", i+1), width: 2 * decisions, score: flipScore(decisions), maximise: "accuracy",
			model: func(g *graph.Graph) (loss, metrics *gorgonia.Node) {
				marks := g.Targets(decisions)
				metrics = unfold.FlipMetric(g, g.Inputs(decisions), marks, g.Parameter("beta", graph.Constant(start), 1), options)
				return unfold.SoftMinLoss(g, metrics, marks, sharpness, j.Train.Loss == "bce"), metrics
			},
			collect: func(ctx context.Context, c trainers.Collector, stage string, rows int) (datasets.Samples, error) {
				flips.Stage, flips.Threads = stage, c.Threads
				return collectFlips(ctx, c, flips, rows)
			},
		})
	}
	r.samples = &r.stages[0]
	r.outputs = []output{{link: j.Link, assemble: func(weights func(string) []checkpoints.Tensor) []checkpoints.Tensor {
		beta := checkpoints.Tensor{Name: "beta"}
		for _, own := range r.stages {
			beta.Data = append(beta.Data, s.Format.Round(weights(own.name)[0].Data[0]))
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

// collectFlips searches for samples, and keeps what it has found among the checkpoints.
func collectFlips(ctx context.Context, c trainers.Collector, flips datasets.Flips, rows int) (datasets.Samples, error) {
	series := checkpoints.Series{Dir: c.Dir, Name: flips.Stage + ".samples"}
	found, err := loadCollection(series, c.Warn)
	if err != nil {
		return datasets.Samples{}, err
	}
	savedAt, savedFrames := time.Now(), found.Searched
	save := func() error {
		if c.Dir == "" || found.Searched == savedFrames {
			return nil
		}
		savedAt, savedFrames = time.Now(), found.Searched
		shape := []int{found.Rows, len(found.Inputs) / max(1, found.Rows)}
		return series.Save(found.Rows, &checkpoints.File{
			Metadata: map[string]string{"searched": strconv.FormatInt(found.Searched, 10)},
			Tensors:  []checkpoints.Tensor{{Name: "inputs", Shape: shape, Data: found.Inputs}, {Name: "targets", Shape: shape, Data: found.Targets}},
		})
	}
	err = flips.Collect(ctx, &found, rows, func() error {
		if c.Progress(found.Rows, rows); time.Since(savedAt) > 5*time.Second {
			return save()
		}
		return nil
	})
	if errors.Is(err, datasets.ErrTooRare) {
		return datasets.Samples{}, fault.Inputf("%w; lower train.ebn0_db, model.order or train.frames", err)
	}
	return found.Samples, cmp.Or(save(), err)
}

func loadCollection(series checkpoints.Series, warn func(string)) (c datasets.Collection, err error) {
	if series.Dir == "" {
		return c, nil
	}
	file, damaged, err := series.Latest()
	for _, cause := range damaged {
		warn(fmt.Sprintf("searching again for some samples: %v", cause))
	}
	if file == nil || err != nil {
		return c, err
	}
	inputs, _ := checkpoints.Find(file.Tensors, "inputs")
	targets, _ := checkpoints.Find(file.Tensors, "targets")
	if c.Searched, err = strconv.ParseInt(file.Metadata["searched"], 10, 64); err != nil || len(inputs.Shape) != 2 {
		return c, fmt.Errorf("the checkpoint of %s holds no samples", series.Name)
	}
	c.Samples = datasets.Samples{Rows: inputs.Shape[0], Inputs: inputs.Data, Targets: targets.Data}
	return c, nil
}
