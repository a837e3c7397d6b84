package unfold_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/testkit/graphtest"
	"github.com/polarforge/polarforge/layers"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/unfold"
)

// operands makes a piece's inputs as parameters, so that each has a gradient.
type operands struct {
	*graph.Graph
	width int
}

func (o operands) llr(name string) node {
	return o.Parameter(name, graph.Uniform(3), o.Rows(), o.width)
}
func (o operands) bits(name string) node { return o.weight(name, o.Rows(), o.width) }
func (o operands) fixed() node           { return o.Fixed(graphtest.Draw(o.width, graph.Uniform(3), 5)...) }

func (o operands) weight(name string, shape ...int) node {
	return o.Parameter(name, graphtest.Between(0.1, 0.9), shape...)
}

func pieces() map[string]func(o operands) node {
	all := map[string]func(o operands) node{
		"VariableNode":              func(o operands) node { return unfold.VariableNode(o.Graph, o.llr("a"), o.llr("b"), o.bits("bits")) },
		"VariableNode without b":    func(o operands) node { return unfold.VariableNode(o.Graph, o.llr("a"), nil, o.bits("bits")) },
		"VariableNode without bits": func(o operands) node { return unfold.VariableNode(o.Graph, o.llr("a"), o.llr("b"), nil) },
		"VariableNode of one node":  func(o operands) node { return unfold.VariableNode(o.Graph, o.llr("a"), o.llr("a"), nil) },
		"Xor":                       func(o operands) node { return unfold.Xor(o.Graph, o.bits("a"), o.bits("b")) },
		"Logits":                    func(o operands) node { return unfold.Logits(o.Graph, o.llr("a")) },
		"Gather with repeats":       func(o operands) node { return unfold.Gather(o.Graph, o.llr("a"), o.width-1, 0, o.width/2, 0) },
		"Gather from weights": func(o operands) node {
			return unfold.Scale(o.Graph, unfold.Gather(o.Graph, o.weight("w", 3), 1), unfold.Scale(o.Graph, unfold.Gather(o.Graph, o.weight("w", 3), 2), o.fixed()))
		},
		"Halves and Concat": func(o operands) node {
			first, second := unfold.Halves(o.Graph, o.llr("a"))
			return unfold.Concat(o.Graph, second, o.fixed(), o.llr("b"), first, second)
		},
		"Mix without a": func(o operands) node { return unfold.Mix(o.Graph, o.weight("w", 1), nil, o.llr("b")) },
		"Mix without b": func(o operands) node { return unfold.Mix(o.Graph, o.weight("w", 1), o.llr("a"), nil) },
	}
	for name, weight := range map[string]func(o operands) node{
		"one weight":              func(o operands) node { return o.weight("w", 1) },
		"a weight for a position": func(o operands) node { return o.weight("w", o.width) },
		"a weight for a value":    func(o operands) node { return o.bits("w") },
	} {
		all["Scale by "+name] = func(o operands) node { return unfold.Scale(o.Graph, weight(o), o.llr("a")) }
		all["Mix by "+name] = func(o operands) node { return unfold.Mix(o.Graph, weight(o), o.llr("a"), o.llr("b")) }
	}
	for name, rule := range map[string]unfold.Rule{"min-sum ": unfold.MinSum, "exact ": unfold.Exact} {
		all[name+"CheckNode"] = func(o operands) node { return unfold.CheckNode(o.Graph, rule, o.llr("a"), o.llr("b")) }
		all[name+"CheckNode with a fixed input"] = func(o operands) node { return unfold.CheckNode(o.Graph, rule, o.fixed(), o.llr("b")) }
		all[name+"Butterfly"] = func(o operands) node { return unfold.Butterfly(o.Graph, rule, 0, o.llr("along"), o.llr("against")) }
		all[name+"Butterfly against nothing"] = func(o operands) node { return unfold.Butterfly(o.Graph, rule, 0, o.llr("along"), nil) }
		all[name+"WeightedButterfly, one weight"] = func(o operands) node {
			return unfold.WeightedButterfly(o.Graph, rule, 0, o.fixed(), o.llr("against"), o.weight("w", 1))
		}
		all[name+"WeightedButterfly, last stage"] = func(o operands) node {
			return unfold.WeightedButterfly(o.Graph, rule, int(math.Log2(float64(o.width)))-1, o.llr("along"), o.llr("against"), o.weight("w", o.width))
		}
	}
	return all
}

// againstTargets returns the model of a node's cross-entropy against the targets.
func againstTargets(build func(g *graph.Graph) node) graph.Model {
	return func(g *graph.Graph) (loss, output node) {
		output = build(g)
		return layers.CrossEntropy(g, output, g.Targets(output.Shape()[1])), output
	}
}

// projected returns the model whose loss is the inner product of a node with the targets. It sums in
// float64, so that rounding does not hide a faint slope.
func projected(build func(g *graph.Graph) node) graph.Model {
	return func(g *graph.Graph) (loss, output node) {
		output = build(g)
		inputs := []node{output, g.Targets(output.Shape()[1])}
		return g.Apply(graph.Op{
			Name: "projection",
			Run: func(loss []float32, in [][]float32) {
				var sum float64
				for i, x := range in[0] {
					sum += float64(x) * float64(in[1][i])
				}
				loss[0] = float32(sum)
			},
			Gradient: g.Backward("projection", inputs, func(d [][]float32, _ []float32, in [][]float32) { copy(d[0], in[1]) }),
		}, inputs...), output
	}
}

func randomTargets(step *graph.Step, rows int) []float32 {
	_, width := step.Widths()
	return graphtest.Draw(rows*width, graph.Uniform(1), 7)
}

func TestPiecesMatchFiniteDifferences(t *testing.T) {
	graphtest.OnEachKernelSet(t, func(t *testing.T) {
		for name, build := range pieces() {
			for _, size := range [][2]int{{1, 2}, {3, 8}, {frames, 512}} {
				t.Run(fmt.Sprint(name, size), func(t *testing.T) {
					model := projected(func(g *graph.Graph) node { return build(operands{g, size[1]}) })
					step := must(graph.Compile(model, graph.NewParameters(1), size[0], graph.Training))
					if err := step.CheckGradients(nil, randomTargets(step, size[0]), 0.02); err != nil {
						t.Error(err)
					}
				})
			}
		}
	})
}

// The loss is the sum of the decisions, so its gradient must be the slope of the soft decision.
func TestHardDecisionHasTheSlopeOfTheSoftOne(t *testing.T) {
	const sharpness, width, distance = 1.5, 512, 1e-6
	parameters := graph.NewParameters(1)
	step := must(graph.Compile(summed(func(g *graph.Graph) node {
		return unfold.HardDecision(g, operands{g, width}.llr("llr"), sharpness)
	}), parameters, frames, graph.Training))
	must(step.Run(nil, nil, 0))
	soft := func(llr float64) float64 { return 1 / (1 + math.Exp(sharpness*llr)) }
	var bits, slopes []float32
	for _, llr := range parameters.All()[0].Data {
		x := float64(llr)
		bits, slopes = append(bits, float32(math.Round(soft(x)))), append(slopes, float32((soft(x+distance)-soft(x-distance))/(2*distance)))
	}
	graphtest.WantClose(t, "bits", step.Output(), bits, 0)
	graphtest.WantClose(t, "gradient", step.Gradients()[0], slopes, 1e-6)

	graphtest.WantRefusal(t, func(g *graph.Graph) node {
		loss, _ := summed(func(g *graph.Graph) node { return unfold.HardDecision(g, operands{g, 2}.llr("llr"), 0) })(g)
		return loss
	}, "depends on no parameter")
}

func codes() map[string]*polar.Code {
	withCRC := must(polar.NR(64, 38)).Description()
	withCRC.K, withCRC.CRC = 32, polar.CRC{Bits: 6, Polynomial: 0x21}
	return map[string]*polar.Code{
		"plain": code(16, 9, false, false), "systematic": code(32, 17, true, false), "bit-reversed": code(32, 13, false, true),
		"both": code(16, 8, true, true), "CRC": must(polar.New(withCRC)), "long": code(512, 256, false, false),
	}
}

func TestUndampedBPIsOurs(t *testing.T) {
	for name, code := range codes() {
		t.Run(name, func(t *testing.T) {
			llrs, messages := decoder{transmitter: code}.traffic()
			want := inference.Result{Want: inference.Soft}
			if err := must(inference.New(code, "bp,iterations=5,early_stop=false")).Decode(&want, inference.LLRs(llrs)); err != nil {
				t.Fatal(err)
			}
			model := againstTargets(func(g *graph.Graph) node { return dampedBP(g, code, g.Inputs(code.Length()), 5) })
			step := must(graph.Compile(model, graph.NewParameters(1), frames, graph.Training))
			must(step.Run(llrs, messages, 0))
			if !slices.EqualFunc(step.Output(), want.Soft, func(logit, llr float32) bool { return logit == -llr }) {
				t.Errorf("the graph gives %v..., and bp the LLRs %v...", step.Output()[:4], want.Soft[:4])
			}
		})
	}
}

func TestDampedBPHasRightAndRepeatableGradients(t *testing.T) {
	for name, code := range codes() {
		t.Run(name, func(t *testing.T) {
			llrs, messages := decoder{transmitter: code}.traffic()
			model, parameters := againstTargets(func(g *graph.Graph) node { return dampedBP(g, code, g.Inputs(code.Length()), 3) }), graph.NewParameters(1)
			step, twin := must(graph.Compile(model, parameters, frames, graph.Training)), must(graph.Compile(model, parameters, frames, graph.Training))
			graphtest.Between(0.1, 0.4)(parameters.All()[0].Data, 1)
			if err := step.CheckGradients(llrs, messages, 0.05); err != nil {
				t.Error(err)
			}
			must(step.Run(llrs, messages, 0))
			must(twin.Run(llrs, messages, 0))
			graphtest.WantClose(t, "the gradient of a second copy", twin.Gradients()[0], step.Gradients()[0], 0)
		})
	}
}

func TestSCFromPiecesIsOurs(t *testing.T) {
	for name, code := range codes() {
		for spec, rule := range map[string]unfold.Rule{"sc": unfold.MinSum, "sc,check=exact": unfold.Exact} {
			t.Run(name+" "+spec, func(t *testing.T) {
				llrs, messages := decoder{transmitter: code}.traffic()
				var want inference.Result
				if err := must(inference.New(code, spec)).Decode(&want, inference.LLRs(llrs)); err != nil {
					t.Fatal(err)
				}
				step := must(graph.Compile(againstTargets(func(g *graph.Graph) node {
					u, x := successive{g, rule, code.Description().InfoSet}.decode(unfold.Natural(g, code, g.Inputs(code.Length())), 0)
					return unfold.Message(g, code, unfold.HardDecision(g, u, 0), x)
				}), graph.NewParameters(1), frames, graph.Validation))
				must(step.Run(llrs, messages, 0))
				if !slices.EqualFunc(step.Output(), want.Messages, func(got float32, bit uint8) bool { return got == float32(bit) }) {
					t.Error("the graph decides otherwise")
				}
				if slices.Equal(step.Output(), messages) {
					t.Error("no frame has errors, so the decisions prove little")
				}
			})
		}
	}
}

func TestSCFromPiecesMatchesFiniteDifferences(t *testing.T) {
	code := code(256, 128, false, false)
	llrs, messages := decoder{transmitter: code}.traffic()
	step := must(graph.Compile(againstTargets(func(g *graph.Graph) node {
		// A common factor changes no decision of min-sum, so the loss is smooth in it.
		llr := unfold.Scale(g, g.Parameter("factor", graph.Constant(0.5), 1), g.Inputs(256))
		u, _ := successive{g, unfold.MinSum, code.Description().InfoSet}.decode(llr, 0)
		return unfold.Logits(g, unfold.Message(g, code, u, nil))
	}), graph.NewParameters(1), frames, graph.Training))
	if err := step.CheckGradients(llrs, messages, 0.02); err != nil {
		t.Error(err)
	}
}

func TestAButterflyIsItsNodes(t *testing.T) {
	const n = 512
	for _, rule := range []unfold.Rule{unfold.MinSum, unfold.Exact} {
		output := func(build func(g *graph.Graph, along, against, weights node) node) []float32 {
			step := must(graph.Compile(summed(func(g *graph.Graph) node {
				o := operands{g, n}
				return build(g, o.llr("along"), o.llr("against"), o.weight("w", n))
			}), graph.NewParameters(1), frames, graph.Validation))
			must(step.Run(nil, nil, 0))
			return step.Output()
		}
		got := output(func(g *graph.Graph, along, against, weights node) node {
			return unfold.WeightedButterfly(g, rule, 8, along, against, weights)
		})
		want := output(func(g *graph.Graph, along, against, weights node) node {
			along0, along1 := unfold.Halves(g, along)
			against0, against1 := unfold.Halves(g, against)
			w0, w1 := unfold.Halves(g, weights)
			upper := unfold.Scale(g, w0, unfold.CheckNode(g, rule, along0, unfold.VariableNode(g, along1, against1, nil)))
			return unfold.Concat(g, upper, unfold.VariableNode(g, unfold.Scale(g, w1, unfold.CheckNode(g, rule, along0, against0)), along1, nil))
		})
		graphtest.WantClose(t, "the stage", got, want, 1e-6)
	}
}

func TestBadPiecesAreRefused(t *testing.T) {
	plain, systematic := code(8, 4, false, false), code(8, 4, true, false)
	for want, build := range map[string]func(g *graph.Graph, x node) node{
		"one shape, and got [2 8] and [2 1]": func(g *graph.Graph, x node) node { return unfold.CheckNode(g, unfold.MinSum, x, g.Fixed(1)) },
		"CheckNode needs a node":             func(g *graph.Graph, x node) node { return unfold.CheckNode(g, unfold.MinSum, x, nil) },
		"both are nil":                       func(g *graph.Graph, x node) node { return unfold.VariableNode(g, nil, nil, x) },
		"at least one node":                  func(g *graph.Graph, _ node) node { return unfold.Butterfly(g, unfold.MinSum, 0, nil, nil) },
		"stages 0 to 2 for n = 8, and got 3": func(g *graph.Graph, x node) node { return unfold.Butterfly(g, unfold.MinSum, 3, x, x) },
		"power of two, and got [2 3]":        func(g *graph.Graph, _ node) node { return unfold.Butterfly(g, unfold.Exact, 0, g.Fixed(1, 2, 3), nil) },
		"[1] or [8], and got [2 8]":          func(g *graph.Graph, x node) node { return unfold.WeightedButterfly(g, unfold.MinSum, 0, x, x, x) },
		"sharpness of 0 or more, not -1":     func(g *graph.Graph, x node) node { return unfold.HardDecision(g, x, -1) },
		"[1], [8] or [2 8], and got [2]":     func(g *graph.Graph, x node) node { return unfold.Mix(g, g.Parameter("w", graph.Constant(0), 2), x, x) },
		"[1], [8] or [2 8], and got nil":     func(g *graph.Graph, x node) node { return unfold.Scale(g, nil, x) },
		"position 8":                         func(g *graph.Graph, x node) node { return unfold.Gather(g, x, 0, 8) },
		"at least one position":              func(g *graph.Graph, x node) node { return unfold.Gather(g, x) },
		"even width":                         func(g *graph.Graph, _ node) node { x, _ := unfold.Halves(g, g.Fixed(1)); return x },
		"differ only in width":               func(g *graph.Graph, x node) node { return unfold.Concat(g, x, g.Parameter("w", graph.Constant(0), 8)) },
		"at least one part":                  func(g *graph.Graph, _ node) node { return unfold.Concat(g) },
		"[frames, 8], and got [2 1]":         func(g *graph.Graph, _ node) node { return unfold.Natural(g, plain, g.Fixed(1)) },
		"since the code is systematic":       func(g *graph.Graph, x node) node { return unfold.Message(g, systematic, x, nil) },
		"at least one value":                 func(g *graph.Graph, _ node) node { return g.Fixed() },
	} {
		t.Run(want, func(t *testing.T) {
			graphtest.WantRefusal(t, func(g *graph.Graph) node { return build(g, g.Inputs(8)) }, want)
		})
	}
}

func BenchmarkDampedBP(b *testing.B) {
	const rows, n, k, iterations = 64, 256, 128, 5
	code := code(n, k, false, false)
	for name, build := range map[string]func(g *graph.Graph) node{
		"pieces": func(g *graph.Graph) node { return dampedBP(g, code, g.Inputs(n), iterations) },
		"whole and undamped": func(g *graph.Graph) node {
			return unfold.BP(g, code, g.Inputs(n), unfold.BPOptions{Iterations: iterations, Sharing: "stage", FullGradient: true})
		},
	} {
		b.Run(name, func(b *testing.B) {
			step := must(graph.Compile(againstTargets(build), graph.NewParameters(1), rows, graph.Training))
			llrs, targets := graphtest.Draw(rows*n, graph.Uniform(3), 1), randomTargets(step, rows)
			for b.Loop() {
				must(step.Run(llrs, targets, 0))
			}
		})
	}
}

// summed returns the model whose loss is the sum of all that build computes.
func summed(build func(g *graph.Graph) node) graph.Model {
	return func(g *graph.Graph) (loss, output node) {
		output = build(g)
		return g.Must(gorgonia.Sum(output)), output
	}
}
