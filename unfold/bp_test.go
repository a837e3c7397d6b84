package unfold_test

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/testkit/graphtest"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
	"github.com/polarforge/polarforge/layers"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/unfold"
)

type node = *gorgonia.Node

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// frames fills one group of lanes and part of another.
const frames = 19

func code(n, k int, systematic, bitReversed bool) *polar.Code {
	d := must(polar.NR(n, k)).Description()
	d.Systematic, d.BitReversed = systematic, bitReversed
	return must(polar.New(d))
}

func jointCode(sourceLength int, channel *polar.Code) *polar.JointCode {
	order := must(polar.Order(polar.Construction5G, sourceLength, 0))
	return must(polar.NewJoint(polar.Source{N: sourceLength, P: 0.07, Kept: order[sourceLength-channel.MessageLength():]}, channel))
}

// decoder is a BP graph on noisy frames. Its LLRs are a parameter, so they have a gradient too.
type decoder struct {
	name        string
	transmitter polar.Transmitter
	unfold.BPOptions
}

func decoders(iterations int, full bool) (all []decoder) {
	add := func(name string, transmitter polar.Transmitter, sharings ...string) {
		for _, sharing := range sharings {
			for _, o := range []unfold.BPOptions{{}, {Offset: true}, {PerIteration: true}} {
				o.Iterations, o.Sharing, o.FullGradient = iterations, sharing, full
				all = append(all, decoder{fmt.Sprintf("%s %s offset=%t per-iteration=%t full=%t", name, sharing, o.Offset, o.PerIteration, full), transmitter, o})
			}
		}
	}
	add("plain", code(16, 9, false, false), "global", "stage", "edge")
	add("systematic", code(16, 9, true, false), "edge")
	add("bit-reversed", code(32, 13, false, true), "edge")
	add("joint", jointCode(32, code(16, 11, true, false)), "global", "stage", "edge")
	add("bit-reversed joint", jointCode(16, code(32, 9, true, true)), "stage")
	add("long", code(256, 128, false, false), "stage")
	return all
}

func (d decoder) traffic() (llrs, messages []float32) {
	link, traffic := polar.Link{Transmitter: d.transmitter}, polar.Traffic{}
	sigma := polar.Sigma(1, 0.5)
	link.Send(&traffic, frames, 1, sigma)
	for _, y := range traffic.Received {
		llrs = append(llrs, y*float32(2/(sigma*sigma)))
	}
	for _, bit := range traffic.Messages {
		messages = append(messages, float32(bit))
	}
	return llrs, messages
}

func (d decoder) model(g *graph.Graph) (loss, logits node) {
	llrs, _ := d.traffic()
	given := g.Parameter("llr", func(values []float32, _ uint64) { copy(values, llrs) }, frames, d.transmitter.Length())
	logits = unfold.BP(g, d.transmitter, given, d.BPOptions)
	return layers.CrossEntropy(g, logits, g.Targets(d.transmitter.MessageLength())), logits
}

// trained returns parameters whose weights are away from their starting values, and all different.
func (d decoder) trained() *graph.Parameters {
	parameters := graph.NewParameters(1)
	must(graph.Compile(d.model, parameters, frames, graph.Validation))
	for i, weights := range parameters.All()[1:] {
		if d.Offset {
			graphtest.Between(0.1, 0.4)(weights.Data, uint64(i))
		} else {
			graphtest.Between(0.6, 1.2)(weights.Data, uint64(i))
		}
	}
	return parameters
}

// The loss is full of kinks, so this is a loose check. That against PyTorch is the tight one.
func TestFullGradientsMatchFiniteDifferences(t *testing.T) {
	graphtest.OnEachKernelSet(t, func(t *testing.T) {
		for _, d := range decoders(2, true) {
			t.Run(d.name, func(t *testing.T) {
				_, messages := d.traffic()
				if err := must(graph.Compile(d.model, d.trained(), frames, graph.Training)).CheckGradients(nil, messages, 0.05); err != nil {
					t.Error(err)
				}
			})
		}
	})
}

func TestGradientsMatchPyTorch(t *testing.T) {
	dir, all, parameters := t.TempDir(), slices.Concat(decoders(4, false), decoders(3, true)), map[string]*graph.Parameters{}
	for _, d := range all {
		description := map[string]any{"code": d.transmitter.ChannelCode().Description(), "options": d.BPOptions}
		if joint, ok := d.transmitter.(*polar.JointCode); ok {
			description["source"] = joint.Source()
		}
		_, messages := d.traffic()
		parameters[d.name] = d.trained()
		graphtest.Pose(t, filepath.Join(dir, d.name+".case"), parameters[d.name], frames, messages, description)
	}
	testenv.Python(t, "testdata/bp.py", dir)
	for _, d := range all {
		t.Run(d.name, func(t *testing.T) {
			_, messages := d.traffic()
			graphtest.WantAnswer(t, filepath.Join(dir, d.name+".answer"), d.model, parameters[d.name], frames, messages)
		})
	}
}

// wantSoft compares a graph's logits with a decoder's LLRs.
func (d decoder) wantSoft(t *testing.T, parameters *graph.Parameters, other *inference.Decoder) {
	t.Helper()
	llrs, messages := d.traffic()
	result := inference.Result{Want: inference.Soft}
	if err := other.Decode(&result, inference.LLRs(llrs)); err != nil {
		t.Fatal(err)
	}
	for _, mode := range []graph.Mode{graph.Training, graph.Validation} {
		step := must(graph.Compile(d.model, parameters, frames, mode))
		must(step.Run(nil, messages, 0))
		if !slices.EqualFunc(step.Output(), result.Soft, func(logit, llr float32) bool { return logit == -llr }) {
			t.Errorf("training %t: the graph gives %v..., and the decoder the LLRs %v...", mode, step.Output()[:4], result.Soft[:4])
		}
	}
}

func TestGraphsDecodeAsInferenceDoes(t *testing.T) {
	graphtest.OnEachKernelSet(t, func(t *testing.T) {
		for _, d := range slices.Concat(decoders(5, false), decoders(5, true)) {
			t.Run(d.name, func(t *testing.T) {
				family, form := "jscc", map[bool]string{false: "scale", true: "offset"}[d.Offset]
				if channel, ok := d.transmitter.(*polar.Code); ok {
					family = "neural-bp"
					d.wantSoft(t, graph.NewParameters(1), must(inference.New(channel, "bp,iterations=5,early_stop=false")))
				}
				spec := fmt.Sprintf("%s,iterations=5,early_stop=false,sharing=%s,form=%s,per_iteration=%t", family, d.Sharing, form, d.PerIteration)
				model, parameters := inference.Model{Link: polar.Link{Transmitter: d.transmitter}, Spec: must(inference.ParseSpec(spec))}, d.trained()
				for _, weights := range parameters.All()[1:] {
					model.Tensors = append(model.Tensors, checkpoints.Tensor(weights))
				}
				d.wantSoft(t, parameters, must(model.Decoder()))
			})
		}
	})
}

func TestStartSetsEachGraphsWeights(t *testing.T) {
	d := decoder{transmitter: jointCode(16, code(16, 8, true, false)), BPOptions: unfold.BPOptions{Iterations: 2, Sharing: "global", Start: []float64{0.5, 0.25}}}
	parameters := graph.NewParameters(1)
	must(graph.Compile(d.model, parameters, frames, graph.Training))
	if got := fmt.Sprint(parameters.All()[1:]); got != "[{alpha [1] [0.5]} {beta [1] [0.25]}]" {
		t.Errorf("got the parameters %s", got)
	}
}

func TestBadBPIsRefused(t *testing.T) {
	for _, row := range []struct {
		name    string
		width   int
		options unfold.BPOptions
	}{
		{"another length", 8, unfold.BPOptions{Iterations: 1, Sharing: "edge"}},
		{"no iterations", 16, unfold.BPOptions{Sharing: "edge"}},
		{"an unknown sharing", 16, unfold.BPOptions{Iterations: 1, Sharing: "node"}},
		{"two starts for one graph", 16, unfold.BPOptions{Iterations: 1, Sharing: "edge", Start: []float64{1, 1}}},
	} {
		t.Run(row.name, func(t *testing.T) {
			graphtest.WantRefusal(t, func(g *graph.Graph) node {
				return unfold.BP(g, code(16, 8, false, false), g.Inputs(row.width), row.options)
			}, "BP needs LLRs [frames, 16]")
		})
	}
}

func TestAPrefixGivesADecoderWeightsOfItsOwn(t *testing.T) {
	plain := code(16, 8, false, false)
	llrs, messages := decoder{transmitter: plain}.traffic()
	for prefix, want := range map[string]string{"": "[{weights [1] [0.5]}]", "second.": "[{weights [1] [0.5]} {second.weights [1] [0.75]}]"} {
		parameters := graph.NewParameters(1)
		step := must(graph.Compile(againstTargets(func(g *graph.Graph) node {
			decode := func(prefix string, start float64) node {
				o := unfold.BPOptions{Iterations: 2, Sharing: "global", FullGradient: true, Start: []float64{start}, Prefix: prefix}
				return unfold.BP(g, plain, g.Inputs(16), o)
			}
			return unfold.VariableNode(g, decode("", 0.5), decode(prefix, 0.75), nil)
		}), parameters, frames, graph.Training))
		if got := fmt.Sprint(parameters.All()); got != want {
			t.Errorf("got the parameters %s, want %s", got, want)
		}
		if err := step.CheckGradients(llrs, messages, 0.05); err != nil {
			t.Error(err)
		}
	}
}
