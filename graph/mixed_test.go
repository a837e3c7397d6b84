package graph_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/layers"
)

// Every value in a mixed graph is a square matrix of this side.
const side = 3

type (
	matrix  [side * side]float64
	weights map[string][]float64
)

func each(f func(i int) float64) (m matrix) {
	for i := range m {
		m[i] = f(i)
	}
	return m
}

func transposed(a matrix) matrix { return each(func(i int) float64 { return a[i%side*side+i/side] }) }

func product(a, b matrix) matrix {
	return each(func(i int) (sum float64) {
		for j := range side {
			sum += a[i/side*side+j] * b[j*side+i%side]
		}
		return sum
	})
}

func plainDense(w weights, x matrix, floor float64) matrix {
	y := product(x, transposed(matrix(w["shared.weight"])))
	return each(func(i int) float64 { return max(floor, y[i]+w["shared.bias"][i%side]) })
}

func reshape(g *graph.Graph, x node, shape ...int) node {
	return g.Must(gorgonia.Reshape(x, tensor.Shape(shape)))
}

// operations pairs each piece of a graph with its definition.
var operations = []struct {
	name  string
	build func(g *graph.Graph, a, b node) node
	plain func(w weights, a, b matrix) matrix
}{
	{
		"dense", func(g *graph.Graph, a, _ node) node { return layers.Dense(g, "shared", a, side, layers.Linear) },
		func(w weights, a, _ matrix) matrix { return plainDense(w, a, math.Inf(-1)) },
	}, {
		"relu", func(g *graph.Graph, a, _ node) node { return layers.Dense(g, "shared", a, side, layers.ReLU) },
		func(w weights, a, _ matrix) matrix { return plainDense(w, a, 0) },
	}, {
		"tanh", func(g *graph.Graph, a, _ node) node { return g.Must(gorgonia.Tanh(a)) },
		func(_ weights, a, _ matrix) matrix { return each(func(i int) float64 { return math.Tanh(a[i]) }) },
	}, {
		"add", func(g *graph.Graph, a, b node) node { return g.Must(gorgonia.Add(a, b)) },
		func(_ weights, a, b matrix) matrix { return each(func(i int) float64 { return a[i] + b[i] }) },
	}, {
		"times", func(g *graph.Graph, a, b node) node { return g.Must(gorgonia.HadamardProd(a, b)) },
		func(_ weights, a, b matrix) matrix { return each(func(i int) float64 { return a[i] * b[i] }) },
	}, {
		"halve", func(g *graph.Graph, a, _ node) node {
			return g.Must(gorgonia.Mul(a, gorgonia.NewConstant(float32(0.5))))
		},
		func(_ weights, a, _ matrix) matrix { return each(func(i int) float64 { return a[i] / 2 }) },
	}, {
		"product", func(g *graph.Graph, a, b node) node { return g.Must(gorgonia.Mul(a, b)) },
		func(_ weights, a, b matrix) matrix { return product(a, b) },
	}, {
		"transpose", func(g *graph.Graph, a, _ node) node { return g.Must(gorgonia.Transpose(a)) },
		func(_ weights, a, _ matrix) matrix { return transposed(a) },
	}, {
		"subtract-reshaped", func(g *graph.Graph, a, b node) node {
			return reshape(g, g.Must(gorgonia.Sub(reshape(g, a, side*side), reshape(g, b, side*side))), side, side)
		},
		func(_ weights, a, b matrix) matrix { return each(func(i int) float64 { return a[i] - b[i] }) },
	}, {
		"rotate-columns", func(g *graph.Graph, a, _ node) node {
			twice := g.Must(gorgonia.Concat(1, a, g.Must(gorgonia.Neg(a))))
			return g.Must(gorgonia.Slice(twice, nil, gorgonia.S(1, side+1)))
		},
		func(_ weights, a, _ matrix) matrix {
			return each(func(i int) float64 {
				if i%side == side-1 {
					return -a[i-side+1]
				}
				return a[i+1]
			})
		},
	},
}

// A program lists operations on earlier values. The first three values are the inputs, a parameter
// and a ReLU layer of both. Its output is that layer plus all that no operation takes first.
type program []struct{ operation, a, b int }

func randomProgram(seed uint64) program {
	r := rand.New(rand.NewPCG(seed, 0))
	p := make(program, 1+r.IntN(7))
	for i := range p {
		p[i].operation, p[i].a, p[i].b = r.IntN(len(operations)), r.IntN(3+i), r.IntN(3+i)
	}
	return p
}

func (p program) String() string {
	var text strings.Builder
	for i, line := range p {
		fmt.Fprintf(&text, "v%d=%s(v%d,v%d) ", 3+i, operations[line.operation].name, line.a, line.b)
	}
	return text.String()
}

func evaluate[T any](p program, x, parameter T, apply func(operation int, a, b T) T) T {
	const relu, add = 1, 3
	values := []T{x, parameter, apply(relu, apply(add, x, parameter), x)}
	read := map[int]bool{}
	for _, line := range p {
		values, read[line.a] = append(values, apply(line.operation, values[line.a], values[line.b])), true
	}
	sum := values[2]
	for i := 3; i < len(values); i++ {
		if !read[i] {
			sum = apply(add, sum, values[i])
		}
	}
	return sum
}

func (p program) model(g *graph.Graph) (loss, output node) {
	output = evaluate(p, g.Inputs(side), g.Parameter("free", graph.Uniform(1), side, side), func(operation int, a, b node) node {
		return operations[operation].build(g, a, b)
	})
	return g.Must(gorgonia.Mean(g.Must(gorgonia.HadamardProd(output, g.Targets(side))))), output
}

func (p program) plain(w weights, x, targets []float32) (loss float64, output matrix) {
	output = evaluate(p, each(func(i int) float64 { return float64(x[i]) }), matrix(w["free"]), func(operation int, a, b matrix) matrix {
		return operations[operation].plain(w, a, b)
	})
	for i, y := range output {
		loss += y * float64(targets[i]) / float64(len(output))
	}
	return loss, output
}

func (p program) check(seed uint64, mode graph.Mode) error {
	parameters := graph.NewParameters(seed)
	step, err := graph.Compile(p.model, parameters, side, mode)
	if err != nil {
		return err
	}
	w := weights{}
	for _, parameter := range parameters.All() {
		for _, value := range parameter.Data {
			w[parameter.Name] = append(w[parameter.Name], float64(value))
		}
	}
	near := func(got float32, want float64) bool { return math.Abs(float64(got)-want) < 1e-4*(1+math.Abs(want)) }
	for run := range uint64(3) {
		x, targets := uniform(side*side, 8*seed+run), uniform(side*side, 8*seed+run+4)
		loss, err := step.Run(x, targets, 0)
		if err != nil {
			return err
		}
		wantLoss, wantOutput := p.plain(w, x, targets)
		if !near(float32(loss), wantLoss) || !slices.EqualFunc(step.Output(), wantOutput[:], near) {
			return fmt.Errorf("run %d gives %v and %v, want %v and %v", run, loss, step.Output(), wantLoss, wantOutput)
		}
		for i, parameter := range parameters.All() {
			for j, value := range w[parameter.Name] {
				if float64(parameter.Data[j]) != value {
					return fmt.Errorf("run %d overwrote %s", run, parameter.Name)
				}
				const h = 1e-8
				w[parameter.Name][j] += h
				moved, _ := p.plain(w, x, targets)
				w[parameter.Name][j] = value
				if want := (moved - wantLoss) / h; mode == graph.Training && !near(step.Gradients()[i][j], want) {
					return fmt.Errorf("run %d: the gradient of %s[%d] is %v, want %v", run, parameter.Name, j, step.Gradients()[i][j], want)
				}
			}
		}
	}
	return nil
}

// Random graphs have values with several readers, parameters used twice and views of parameters.
func TestFusedAndStockOperationsMix(t *testing.T) {
	for seed := range uint64(300) {
		for _, mode := range []graph.Mode{graph.Training, graph.Validation} {
			if err := randomProgram(seed).check(seed, mode); err != nil {
				t.Errorf("seed %d, training %t: %v: %v", seed, mode, randomProgram(seed), err)
			}
		}
	}
}
