package train_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/layers"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/unfold"
)

func init() {
	train.RegisterGraph(decoders.Type{Name: "net-then-bp", Summary: "A network that cleans the LLRs, then BP."}, &netThenBP{Hidden: 32})

	decoders.Register(decoders.Type{Name: "linear", Learned: true, Summary: "One dense layer."}, &linear{})
	train.Register("linear", linearFamily{})
}

// netThenBP is a Graph.
type netThenBP struct {
	Hidden int `key:"hidden" range:"1,1024" doc:"The size of the hidden layer."`
}

func (d *netThenBP) Logits(g *graph.Graph, link polar.Link, llr *gorgonia.Node) *gorgonia.Node {
	correction := layers.Dense(g, "out", layers.Dense(g, "in", llr, d.Hidden, layers.ReLU), link.Length(), layers.Linear)
	cleaned := unfold.VariableNode(g, llr, correction, nil)
	return unfold.BP(g, link.Transmitter, cleaned, unfold.BPOptions{Iterations: 3, Sharing: "stage", FullGradient: true})
}

// A Graph needs nothing else to be trained, evaluated and exported.
func ExampleRegisterGraph() {
	for _, tensor := range trainOn("{type: net-then-bp, hidden: 8}").Tensors {
		fmt.Println(tensor.Name, tensor.Shape)
	}
	// Output:
	// in.weight [8 16]
	// in.bias [8]
	// out.weight [16 8]
	// out.bias [16]
	// weights [2 4]
}

// linear is a decoders.Algorithm: the half of a family that decodes, without Gorgonia.
type linear struct{}

func (*linear) Plan(link polar.Link) (decoders.Plan, error) {
	n, k := link.Length(), link.MessageLength()
	return decoders.Plan{
		Needs: decoders.Needs{Unit: decoders.LLRUnit}, Gives: decoders.Soft,
		Tensors: []checkpoints.Tensor{{Name: "dense.weight", Shape: []int{k, n}}, {Name: "dense.bias", Shape: []int{k}}},
	}, nil
}

func (*linear) Prepare(_ polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	weight, bias := slices.Clone(tensors[0].Data), slices.Clone(tensors[1].Data)
	return func() decoders.Engine {
		var logits []float32
		return decoders.EngineFunc(func(b *decoders.Batch) {
			logits = logits[:0]
			for i := range b.Frames * b.K {
				sum := bias[i%b.K]
				for j, llr := range b.Rows(i/b.K, i/b.K+1) {
					sum += weight[i%b.K*b.N+j] * llr
				}
				logits = append(logits, sum)
			}
			b.SetLogits(logits)
		})
	}
}

// linearFamily is the half that trains: first on easy frames, and from there on the experiment's.
type linearFamily struct{}

func (linearFamily) Accepts() train.Accepts { return train.Accepts{} }

func (linearFamily) Defaults(*decoders.Model, func(string) bool) map[string]any {
	return map[string]any{"train.steps": 100}
}

func (linearFamily) Recipe(j *train.Job) (*train.Recipe, error) {
	logits := func(g *graph.Graph) *gorgonia.Node {
		return layers.Dense(g, "dense", g.Inputs(j.Link.Length()), j.Link.MessageLength(), layers.Linear)
	}
	at := func(ebn0 ...float64) func() datasets.Source {
		return func() datasets.Source { return &datasets.Channel{Link: j.Link, EbN0: ebn0, LLR: true} }
	}
	easy, hard := j.BitStage("easy", logits, at(8)), j.BitStage("hard", logits, at(j.EbN0...))
	hard.After, hard.Start = easy.Name, nil
	return &train.Recipe{Stages: []train.Stage{easy, hard}}, nil
}

// A Family chooses its stages and their data, and its Algorithm decodes.
func ExampleRegister() {
	model := trainOn("linear")
	fmt.Println(model.Spec, model.Tensors[0].Shape)
	// Output: linear [8 16]
}

// trainOn trains a model for the (16,8) code.
func trainOn(model string) *decoders.Model {
	dir, err := os.MkdirTemp("", "example")
	check(err)
	defer os.RemoveAll(dir)
	file := filepath.Join(dir, "experiment.yaml")
	check(os.WriteFile(file, []byte("code: {n: 16, k: 8}\nmodel: "+model), 0o666))
	experiment, err := experiments.Open(file, "train.steps=20", "evaluate.max_frames=100")
	check(err)
	results, err := experiment.Train(context.Background(), filepath.Join(dir, "run"), experiments.Options{})
	check(err)
	trained, err := decoders.ReadModel(filepath.Join(results.Dir, "weights.safetensors"))
	check(err)
	return trained
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
