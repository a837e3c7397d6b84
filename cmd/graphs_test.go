package cmd

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/trainers"
)

// The comparisons of a training graph, on the weights of its last checkpoint, with the exported decoder.

func load(t *testing.T, experiment string) *config.Experiment {
	t.Helper()
	e, err := config.Load(config.File{Name: "e.yaml", Text: []byte(experiment)}, nil)
	must(t, err)
	return e
}

type finishedRun struct {
	*config.Experiment
	dir     string
	stages  []trainers.Stage
	results []trainers.Result
}

func openFinished(t *testing.T, dir string) *finishedRun {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(dir, rundir.ExperimentFile))
	must(t, err)
	e := load(t, string(text))
	plan, err := planner.New(planner.Job{Seed: uint64(e.Seed), Link: e.Link, Spec: e.Model.Spec, Train: e.Train, Design: e.Design})
	must(t, err)
	results, err := (&trainers.Run{Stages: plan.Stages, Dir: filepath.Join(dir, rundir.CheckpointsDir)}).Status()
	must(t, err)
	return &finishedRun{e, dir, plan.Stages, results}
}

func (r *finishedRun) exported(t *testing.T, suffix string) *inference.Model {
	t.Helper()
	model, err := inference.ReadModel(filepath.Join(r.dir, rundir.WeightsFile(suffix)))
	must(t, err)
	return model
}

// compile returns a stage's graph with its trained weights.
func (r *finishedRun) compile(t *testing.T, stage, rows int) *graph.Step {
	t.Helper()
	parameters := graph.NewParameters(1)
	step, err := graph.Compile(r.stages[stage].Model, parameters, rows, graph.Validation)
	must(t, err)
	for _, p := range parameters.All() {
		trained, _ := checkpoints.Find(r.results[stage].Weights, p.Name)
		if slices.Equal(p.Data, trained.Data) || copy(p.Data, trained.Data) != len(p.Data) {
			t.Fatalf("%s of stage %s is missing, or was not trained", p.Name, r.stages[stage].Name)
		}
	}
	return step
}

const comparedFrames = 50

// predict runs a stage's graph on a batch of its own data.
func (r *finishedRun) predict(t *testing.T, stage int) (inputs, outputs []float32) {
	t.Helper()
	step := r.compile(t, stage, comparedFrames)
	data, err := r.stages[stage].Data(t.Context(), trainers.Collector{})
	must(t, err)
	inputWidth, targetWidth := step.Widths()
	inputs, targets := make([]float32, comparedFrames*inputWidth), make([]float32, comparedFrames*targetWidth)
	data.Batch(inputs, targets, 0)
	_, err = step.Run(inputs, targets, 0)
	must(t, err)
	return inputs, step.Output()
}

func decode(t *testing.T, model *inference.Model, frames inference.Frames, want inference.Outputs) inference.Result {
	t.Helper()
	decoder, err := model.Decoder()
	must(t, err)
	result := inference.Result{Want: want}
	must(t, decoder.Decode(&result, frames))
	return result
}

func near(t *testing.T, stage string, i int, fromGraph, fromDecoder float32) {
	t.Helper()
	if a, b := float64(fromGraph), float64(fromDecoder); !(math.Abs(a-b) <= 1e-4*(1+math.Abs(a))) {
		t.Fatalf("stage %s, output %d: the graph gives %g, and the decoder %g", stage, i, a, b)
	}
}

// sameLogits is for graphs that give a logit for each message bit, which is minus its LLR.
func sameLogits(t *testing.T, r *finishedRun) {
	for i, stage := range r.stages {
		inputs, logits := r.predict(t, i)
		model, column := r.exported(t, ""), func(bit int) int { return bit }
		if r.Train.PerEbN0 {
			model = model.Sets()[i]
		} else if len(r.Train.Chain) > 0 { // whose graphs have their outputs in order of reliability
			_, order, err := r.Design(r.Code.K)
			must(t, err)
			model = r.exported(t, stage.Name)
			column = func(bit int) int { return slices.Index(order, model.Link.ChannelCode().Description().InfoSet[bit]) }
		}
		k, width := model.Link.MessageLength(), len(logits)/comparedFrames
		result := decode(t, model, inference.Frames{Values: inputs, Received: planner.ReadsReceived(model)}, inference.Soft)
		for j := range comparedFrames * k {
			near(t, stage.Name, j, logits[j/k*width+column(j%k)], -result.Soft[j])
		}
	}
}

func stoppedEarly(t *testing.T, r *finishedRun) {
	if sameLogits(t, r); r.results[0].Step >= r.stages[0].Steps {
		t.Errorf("the run took all its %d steps, so early stopping was not tested", r.stages[0].Steps)
	}
}

// sameNetworks is for decoders with a network in each partition.
func sameNetworks(t *testing.T, r *finishedRun) {
	model := r.exported(t, "")
	blocks := model.Spec.Settings().(interface {
		Blocks(lanes.Code) []*partition.Block
	}).Blocks(lanes.Of(r.Link.ChannelCode()))
	networks, trained := partition.Networks(blocks, model.Tensors), partition.Trained(blocks)
	if len(trained) < 2 || len(trained) != len(r.stages) {
		t.Fatalf("%d networks in %d stages, want several and as many", len(trained), len(r.stages))
	}
	for i, b := range trained {
		inputs, logits := r.predict(t, i)
		outputs := make([]float32, len(logits))
		networks[b.Owner].Run(outputs, inputs, &network.Workspace{})
		for j, output := range outputs {
			if b.Kind.Soft() {
				output = -(inputs[j/b.N*b.Network.Inputs+j%b.N] + output)
			}
			near(t, r.stages[i].Name, j, logits[j], output)
		}
	}
}

// sameFirstFlip checks that, given one attempt, the decoder mends a frame with one wrong decision
// exactly when the graph's metric is smallest at that decision.
func sameFirstFlip(t *testing.T, r *finishedRun) {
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
	model, err := config.Change(r.exported(t, ""), map[string]any{"attempts": 1})
	must(t, err)
	learned := decode(t, model, inference.Received(traffic.Received, 0), inference.Verdicts|inference.Attempts)

	step, outcomes := r.compile(t, 0, 1), map[bool]int{}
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
