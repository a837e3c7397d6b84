package families_test

import (
	"math"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/familytest"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	trellisfamily "github.com/polarforge/polarforge/internal/families/trellis"
	"github.com/polarforge/polarforge/internal/testkit/finished"
	"github.com/polarforge/polarforge/polar"
)

// sameWordLoss checks the graph of a trellis's network: its loss is that of the exported weights on the
// decoder's own trellis, and its gradients pass finite differences.
func sameWordLoss(t *testing.T, r *finished.Run) {
	const frames, stage = 21, 1
	var traffic polar.Traffic
	r.Link.Send(&traffic, frames, 1, r.Link.Sigma(0))
	var targets []float32
	for _, bit := range traffic.Messages {
		targets = append(targets, float32(bit))
	}
	model := r.Exported(t, "")
	best := r.Results[stage].Weights
	if exported, _ := checkpoints.Find(model.Tensors, best[0].Name); exported.Data[0] != best[0].Data[0] {
		t.Fatal("the exported network is not the stage's")
	}
	got, err := r.Compile(t, stage, frames).Run(traffic.Received, targets, 0)
	must(t, err)
	keys, learned := trellisfamily.Of(model)
	capture := trellis.Capture{N: r.Link.Length(), Samples: traffic.Received, Bits: traffic.Codewords}
	if want := math.Ln2 * trellis.Score(keys.Weigher(learned, model.Tensors), capture).Word; !(math.Abs(got-want) < 1e-4) {
		t.Errorf("the graph's loss is %g, and the decoder's %g", got, want)
	}

	step, err := graph.Compile(r.Graph(stage), graph.NewParameters(1), frames, graph.Training)
	must(t, err)
	must(t, step.CheckGradients(traffic.Received, targets, 0.02))

	decoder, err := model.Decoder()
	must(t, err)
	familytest.CheckDecoder(t, decoder)
}
