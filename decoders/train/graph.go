package train

import (
	"maps"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/polar"
)

// Graph is a decoder written once, as a differentiable graph. It is a pointer to a struct of keys,
// tagged as decoders.Algorithm explains. Its tensors are the parameters that the graph asks for.
//
// It may also be a [Defaulter], a [Reviewer] or an [ONNXWriter]. If it is a decoders.Algorithm, that
// engine decodes in place of the graph, from the same LLRs and with the same tensors.
type Graph interface {
	// Logits maps the mother code's LLRs, [frames, n], in the order that it sends them,
	// to logits of the message, [frames, k], which are
	// positive for 1. It refuses keys that do not suit the link with g.Failf, and must not change them.
	Logits(g *graph.Graph, link polar.Link, llr *gorgonia.Node) *gorgonia.Node
}

// Defaulter is a Graph with defaults of its own for the train and evaluate sections.
type Defaulter interface {
	// Defaults returns them by dotted key, as in "train.steps": 2000.
	Defaults() map[string]any
}

// RegisterGraph adds a learned type and its family. defaults holds the value of each key that a user
// leaves out. The family trains in one stage, on simulated frames or on those of train.data.
func RegisterGraph[K any, G interface {
	*K
	Graph
}](t decoders.Type, defaults G) {
	t.Learned = true
	algorithm, hasEngine := any(defaults).(decoders.Algorithm)
	if !hasEngine && defaults != nil {
		algorithm = &throughGraph[K]{keys: *defaults}
	}
	decoders.Register(t, algorithm)
	if _, hasONNX := any(defaults).(ONNXWriter); hasONNX {
		Register(t.Name, graphFamilyWithONNX{})
	} else {
		Register(t.Name, graphFamily{})
	}
}

// graphFamily is the Family of every Graph, which it finds in the model's settings.
type graphFamily struct{}

func (graphFamily) Accepts() Accepts { return Accepts{Keys: []string{"data"}} }

func (graphFamily) Defaults(m *decoders.Model, _ func(string) bool) map[string]any {
	classical := "sc"
	if m.Spec.Type().Joint {
		classical = "tl-bp"
	}
	defaults := map[string]any{"evaluate.baselines": []any{"untrained", classical}}
	if own, ok := m.Spec.Settings().(Defaulter); ok {
		maps.Copy(defaults, own.Defaults())
	}
	return defaults
}

func (graphFamily) Recipe(j *Job) (*Recipe, error) {
	logits := func(g *graph.Graph) *gorgonia.Node { return logitsOf(g, j.Spec.Settings().(Graph), j.Link) }
	source := func() datasets.Source { return &datasets.Channel{Link: j.Link, EbN0: j.EbN0, LLR: true} }
	stage := j.BitStage("main", logits, source)
	stage.Chunk = graphRows
	return &Recipe{Stages: []Stage{stage}}, nil
}

func (graphFamily) Review(m *decoders.Model, ebn0 []float64, seed uint64) Review {
	if own, ok := m.Spec.Settings().(Reviewer); ok {
		return own.Review(m, ebn0, seed)
	}
	return Review{}
}

type graphFamilyWithONNX struct{ graphFamily }

func (graphFamilyWithONNX) ONNX(m *decoders.Model) ([]ONNXPart, error) {
	return m.Spec.Settings().(ONNXWriter).ONNX(m)
}

// logitsOf builds a Graph on the batch's inputs, and checks the shape of its result.
func logitsOf(g *graph.Graph, decoder Graph, link polar.Link) *gorgonia.Node {
	logits, wanted := decoder.Logits(g, link, g.Inputs(link.Length())), []int{g.Rows(), link.MessageLength()}
	if logits == nil {
		g.Failf("Logits returned no node")
	} else if !slices.Equal(logits.Shape(), wanted) {
		g.Failf("Logits returned the shape %v, and must return [frames, k] = %v", []int(logits.Shape()), wanted)
	}
	return logits
}
