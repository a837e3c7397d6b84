package train_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/familytest"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/layers"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/unfold"
)

func TestMain(m *testing.M) { familytest.Main(m) }

func init() {
	train.RegisterGraph(decoders.Type{Name: "complete"}, &complete{})
	train.RegisterGraph(decoders.Type{Name: "mistaken"}, &mistaken{})
	decoders.Register(decoders.Type{Name: "orphan", Learned: true}, &struct{ linear }{})
	decoders.Register(decoders.Type{Name: "broken", Learned: true}, &broken{})
	train.Register("broken", brokenFamily{})
}

func experiment(t *testing.T, model string) (file string) {
	file = filepath.Join(t.TempDir(), "e.yaml")
	text := "code: {n: 16, k: 8}\nmodel: " + model + `
train: {steps: 24, batch: 300, checkpoint_every: 3, validate_every: 3}
evaluate: {ebn0_db: 2, max_frames: 500}`
	if err := os.WriteFile(file, []byte(text), 0o666); err != nil {
		t.Fatal(err)
	}
	return file
}

func TestAFamilyWithStagesPassesTheChecklist(t *testing.T) {
	t.Parallel()
	familytest.Check(t, experiment(t, "linear"))
}

// complete is a Graph with all that is optional: an engine, an ONNX form, defaults in typed slices, and a
// review, whose table is named like one of the run's own.
type complete struct{ linear }

func (*complete) Logits(g *graph.Graph, link polar.Link, llr *gorgonia.Node) *gorgonia.Node {
	return layers.Dense(g, "dense", llr, link.MessageLength(), layers.Linear)
}

func (c *complete) Plan(link polar.Link) (decoders.Plan, error) {
	plan, err := c.linear.Plan(link)
	plan.TimeSteps = 7
	return plan, err
}

func (c *complete) ONNX(*decoders.Model) ([]train.ONNXPart, error) {
	return []train.ONNXPart{{Graph: c}}, nil
}

func (*complete) Defaults() map[string]any {
	return map[string]any{"evaluate.baselines": []string{"sc", "bp"}, "train.ebn0_db": []float64{1, 2}}
}

func (*complete) Bytes(metadata map[string]string) []byte { return []byte(metadata["model"]) }

func (*complete) Review(*decoders.Model, []float64, uint64) train.Review {
	return train.Review{Name: "results", Table: [][]string{{"what"}, {"all is well"}}}
}

func TestAGraphsOptionalPartsAreUsed(t *testing.T) {
	t.Parallel()
	dir := familytest.Check(t, experiment(t, "complete"))
	e, err := experiments.Open(dir)
	if err != nil {
		t.Fatal(err)
	}
	if summary, err := e.Inspect(t.Context()); err != nil || summary.TimeSteps != 7 {
		t.Errorf("its own plan is not in use: %v, %v", summary, err)
	}
	if _, err := e.Export(t.Context(), filepath.Join(dir, "form.onnx"), 0); err != nil {
		t.Error(err)
	}
	for name, want := range map[string]string{"form.onnx": `{"type":"complete"}`, "review-results.csv": "what\nall is well\n"} {
		if got, err := os.ReadFile(filepath.Join(dir, name)); string(got) != want {
			t.Errorf("%s holds %q (%v), want %q", name, got, err, want)
		}
	}
}

// mistaken is a Graph with the mistake that its key names.
type mistaken struct {
	Mistake string `key:"mistake"`
}

func (m *mistaken) Logits(g *graph.Graph, link polar.Link, llr *gorgonia.Node) *gorgonia.Node {
	switch m.Mistake {
	case "width":
		return layers.Dense(g, "dense", llr, link.Length(), layers.Linear)
	case "constant":
		return unfold.Message(g, link.ChannelCode(), llr, llr)
	case "panic":
		panic("out of luck")
	case "no input":
		return layers.Dense(g, "dense", nil, 8, layers.Linear)
	case "targets":
		return layers.Dense(g, "dense", g.Targets(8), 8, layers.Linear)
	case "huge":
		return layers.Dense(g, "dense", llr, 1<<30, layers.Linear)
	case "unused":
		g.Parameter("spare", graph.Constant(0), 3)
		return layers.Dense(g, "dense", llr, 8, layers.Linear)
	case "rows":
		return layers.Dense(g, "dense", unfold.Scale(g, g.Parameter("gain", graph.Constant(1), llr.Shape()...), llr), 8, layers.Linear)
	}
	return nil
}

// broken and brokenFamily have the mistake that the key names.
type broken struct {
	linear
	Mistake string `key:"mistake"`
}

type brokenFamily struct{ linearFamily }

func (f brokenFamily) Recipe(j *train.Job) (*train.Recipe, error) {
	r, err := f.linearFamily.Recipe(j)
	switch j.Spec.Settings().(*broken).Mistake {
	case "nil":
		return nil, nil
	case "samples":
		r.Stages[1].Source = nil
	case "outputs":
		r.Outputs = []train.Output{{Link: j.Link}}
	case "misnamed":
		r.Outputs = assembling(j, checkpoints.Tensor{Name: "fc.weight"})
	case "transposed":
		r.Outputs = assembling(j, checkpoints.Tensor{Name: "dense.weight", Shape: []int{16, 8}, Data: make([]float32, 128)})
	case "short":
		r.Outputs = assembling(j, checkpoints.Tensor{Name: "dense.weight", Data: make([]float32, 5)})
	case "after":
		r.Stages[1].After = "eazy"
	}
	return r, err
}

func assembling(j *train.Job, tensors ...checkpoints.Tensor) []train.Output {
	return []train.Output{{Link: j.Link, Assemble: func(func(string) []checkpoints.Tensor) []checkpoints.Tensor { return tensors }}}
}

func TestMistakesInAFamilyAreNamedBeforeItTrains(t *testing.T) {
	for model, want := range map[string]string{
		"{type: mistaken, mistake: width}":    "must return [frames, k] = [2 8]",
		"{type: mistaken, mistake: constant}": "no parameter",
		"{type: mistaken, mistake: panic}":    "out of luck",
		"{type: mistaken, mistake: nil}":      "no node",
		"{type: mistaken, mistake: targets}":  "a receiver does not have",
		"{type: mistaken, mistake: no input}": "nil pointer dereference, at train_test.go:",
		"{type: mistaken, mistake: huge}":     "make it smaller",
		"{type: mistaken, mistake: unused}":   `no gradient reaches the parameter "spare"`,
		"{type: mistaken, mistake: rows}":     `"gain" in the shape [2 16], but training gives`,
		"{type: broken, mistake: misnamed}":   `"dense.weight", but training gives only ["fc.weight"]`,
		"{type: broken, mistake: transposed}": "[8 16], but training gives 128 values in the shape [16 8]",
		"{type: broken, mistake: short}":      "gives 5 values",
		"{type: broken, mistake: after}":      `"eazy", which is no earlier stage`,
		"orphan":                              "no family trains it",
		"{type: broken, mistake: nil}":        "no recipe",
		"{type: broken, mistake: samples}":    `stage "hard" needs`,
		"{type: broken, mistake: outputs}":    "an Assemble",
	} {
		dir := filepath.Join(t.TempDir(), "run")
		e, err := experiments.Open(experiment(t, model))
		if err == nil {
			_, err = e.Train(t.Context(), dir, experiments.Options{})
		}
		if _, err := os.Stat(dir); err == nil {
			t.Errorf("%s: a run was begun", model)
		}
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "e.yaml:2") {
			t.Errorf("%s: got %v, want its line and %q", model, err, want)
		}
	}
}

// clumsy is a Graph whose review panics.
type clumsy struct{ complete }

func (*clumsy) Review(*decoders.Model, []float64, uint64) train.Review { panic("out of luck") }

func init() { train.RegisterGraph(decoders.Type{Name: "clumsy"}, &clumsy{}) }

func TestAPanicInAReviewCostsNoCounts(t *testing.T) {
	e, err := experiments.Open(experiment(t, "clumsy"))
	if err != nil {
		t.Fatal(err)
	}
	var warnings string
	results, err := e.Train(t.Context(), filepath.Join(t.TempDir(), "run"), experiments.Options{Warn: func(w string) { warnings += w }})
	if err != nil || len(results.Rows()) < 2 || !strings.Contains(warnings, "reviewing clumsy: out of luck") {
		t.Errorf("got %v, and the warnings %q", err, warnings)
	}
}
