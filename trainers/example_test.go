package trainers_test

import (
	"context"
	"fmt"
	"log"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/layers"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/trainers"
)

// A decoder of one's own for the (8,4) code, with Gorgonia's tanh between two fused layers.
func Example() {
	code, err := polar.NR(8, 4)
	if err != nil {
		log.Fatal(err)
	}
	model := func(g *graph.Graph) (loss, logits *gorgonia.Node) {
		hidden := g.Must(gorgonia.Tanh(layers.Dense(g, "hidden", g.Inputs(8), 48, layers.Linear)))
		logits = layers.Dense(g, "output", hidden, 4, layers.Linear)
		return layers.CrossEntropy(g, logits, g.Targets(4)), logits
	}
	score := func(logits, bits []float32) map[string]float64 {
		wrong := 0
		for i, logit := range logits {
			if (logit > 0) != (bits[i] == 1) {
				wrong++
			}
		}
		return map[string]float64{"ber": float64(wrong) / float64(len(bits))}
	}

	const seed = 1
	source := &datasets.Channel{Link: polar.Link{Transmitter: code}, EbN0: []float64{4}}
	options := trainers.Defaults()
	options.Steps, options.Batch, options.Optimizer = 1500, 64, trainers.Adam(0.03)
	run := trainers.Run{Seed: seed, Stages: []trainers.Stage{{ // with a Dir it would save, and resume
		Name: "main", Model: model, Score: score, Options: options,
		Data: trainers.Given(datasets.NewFresh(source, seed, "main", 4096)),
	}}}
	results, err := run.Train(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	last := results[0].History[len(results[0].History)-1]
	fmt.Printf("after %d steps, a bit error rate below 2%%: %t\n", last.Step, last.Validation["ber"] < 0.02)
	// Output: after 1500 steps, a bit error rate below 2%: true
}
