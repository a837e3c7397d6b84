package families_test

import (
	"slices"
	"testing"

	"github.com/polarforge/polarforge/familytest"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/familykit/stages"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/testkit/finished"
	"github.com/polarforge/polarforge/polar"
)

// The comparisons of a training graph, on the weights of its last checkpoint, with the exported decoder.

func decode(t *testing.T, model *inference.Model, frames inference.Frames, want inference.Outputs) inference.Result {
	t.Helper()
	decoder, err := model.Decoder()
	must(t, err)
	result := inference.Result{Want: want}
	must(t, decoder.Decode(&result, frames))
	return result
}

func sameLogits(t *testing.T, r *finished.Run) { familytest.CheckGraph(t, r.Dir) }

func stoppedEarly(t *testing.T, r *finished.Run) {
	if sameLogits(t, r); r.Results[0].Step >= r.Stages[0].Steps {
		t.Errorf("the run took all its %d steps, so early stopping was not tested", r.Stages[0].Steps)
	}
}

// sameNetworks is for decoders with a network in each partition.
func sameNetworks(t *testing.T, r *finished.Run) {
	model := r.Exported(t, "")
	blocks := stages.Blocks(model.Link, model.Spec)
	networks, trained := partition.Networks(blocks, model.Tensors), partition.Trained(blocks)
	if len(trained) < 2 || len(trained) != len(r.Stages) {
		t.Fatalf("%d networks in %d stages, want several and as many", len(trained), len(r.Stages))
	}
	for i, b := range trained {
		inputs, logits := r.Predict(t, i)
		outputs := make([]float32, len(logits))
		networks[b.Owner].Run(outputs, inputs, &network.Workspace{})
		for j, output := range outputs {
			if b.Kind.Soft() {
				output = -(inputs[j/b.N*b.Network.Inputs+j%b.N] + output)
			}
			finished.Near(t, r.Stages[i].Name, j, logits[j], output)
		}
	}
}

// sameFirstFlip checks that, given one attempt, the decoder mends a frame with one wrong decision
// exactly when the graph's metric is smallest at that decision.
func sameFirstFlip(t *testing.T, r *finished.Run) {
	const frames = 600
	spec := func(text string) inference.Spec {
		s, err := inference.ParseSpec(text)
		must(t, err)
		return s
	}
	d := r.Link.ChannelCode().Description()
	width := len(d.InfoSet)
	unchecked, err := polar.New(polar.Description{N: d.N, K: width, InfoSet: d.InfoSet}) // whose message is every decision
	must(t, err)

	// All-zero frames, so that every 1 is an error.
	var traffic polar.Traffic
	r.Link.Send(&traffic, frames, uint64(random.New(1, random.Evaluation)), 1.1)
	codewords := make([]uint8, frames*d.N)
	must(t, r.Link.Encode(codewords, traffic.Messages))
	for i, bit := range codewords {
		traffic.Received[i] *= 1 - 2*float32(bit)
	}
	asLLRs := inference.Frames{Values: traffic.Received, Sent: make([]uint8, frames*width)}
	plain := decode(t, &inference.Model{Link: polar.Link{Transmitter: unchecked}, Spec: spec("sc")}, asLLRs, inference.Soft)
	ideal := decode(t, &inference.Model{Link: polar.Link{Transmitter: unchecked}, Spec: spec("ideal-flip,order=1")}, asLLRs, 0)
	model, err := config.Change(r.Exported(t, ""), map[string]any{"attempts": 1}, polar.Link{})
	must(t, err)
	learned := decode(t, model, inference.Received(traffic.Received, 0), inference.Verdicts|inference.Attempts)

	step, outcomes := r.Compile(t, 0, 1), map[bool]int{}
	for frame := range frames {
		wrong := slices.Index(plain.Messages[frame*width:][:width], 1)
		if wrong < 0 || slices.Contains(ideal.Messages[frame*width:][:width], 1) || learned.Attempts[frame] == 1 {
			continue
		}
		magnitudes, marks := make([]float32, width), make([]float32, width)
		for i, value := range plain.Soft[frame*width:][:width] {
			magnitudes[i] = max(value, -value)
		}
		marks[wrong] = sc.MarkNext
		_, err := step.Run(magnitudes, marks, 0)
		must(t, err)
		found := step.Output()[wrong] == slices.Min(step.Output())
		mended := learned.Verdicts[frame] && !slices.Contains(learned.Messages[frame*d.K:][:d.K], 1)
		if outcomes[found]++; found != mended {
			t.Errorf("frame %d: the graph finds the wrong decision: %t; the decoder mends it: %t", frame, found, mended)
		}
	}
	if outcomes[true] < 10 || outcomes[false] < 10 {
		t.Errorf("too few frames of either kind were compared: %v", outcomes)
	}
}
