package trainers_test

import (
	"math"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/trainers"
)

type brokenBatches struct{ trainers.Data }

func (brokenBatches) Batch([]float32, []float32, int) { panic("no batch") }

func TestFaultyStagesEndWithAnError(t *testing.T) {
	link := polar.Link{Transmitter: code}
	on := func(source datasets.Source, held int) func(*trainers.Stage) {
		return func(s *trainers.Stage) { s.Data = trainers.Given(datasets.NewFresh(source, 1, "main", held)) }
	}
	for _, c := range []struct {
		name   string
		change func(*trainers.Stage)
		want   string
	}{
		{"Batch panics", func(s *trainers.Stage) {
			s.Data = trainers.Given(brokenBatches{datasets.NewFresh(channel(), 1, "main", 0)})
		}, "no batch"},
		{"Start panics", func(s *trainers.Stage) { s.Start = func([]checkpoints.Tensor) { panic("no start") } }, "no start"},
		{"negative weight decay", func(s *trainers.Stage) { s.WeightDecay = -1 }, "weight decay -1"},
		{"infinite L2", func(s *trainers.Stage) { s.L2 = math.Inf(1) }, "L2 penalty +Inf"},
		{"weight decay beyond the rate", func(s *trainers.Stage) { s.WeightDecay = 50 }, "product below 1"},
		{"no data", func(s *trainers.Stage) { s.Data = trainers.Given(nil) }, "no data"},
		{"no Eb/N0", on(&datasets.Channel{Link: link, LLR: true}, 8), "Eb/N0"},
		{"no link", on(&datasets.Channel{EbN0: []float64{3}}, 8), "transmitter"},
		{"negative validation", on(channel(), -1), "-1"},
		{"partition of 3", on(&datasets.Genie{Link: link, EbN0: []float64{3}, Size: 3, End: 1}, 8), "size 3"},
		{"partitions past the end", on(&datasets.Genie{Link: link, EbN0: []float64{3}, Size: 4, End: 3}, 8), "up to 3"},
	} {
		t.Run(c.name, func(t *testing.T) {
			stage := newStage("main", 5)
			c.change(&stage)
			_, err := newRun("", stage).Train(t.Context())
			wantError(t, err, c.want)
		})
	}
}
