package graph_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash"
	"hash/fnv"
	"testing"

	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/layers"
)

func parameter(g *graph.Graph, name string, shape ...int) node {
	return g.Parameter(name, graph.Uniform(1), shape...)
}

func columns(g *graph.Graph, x node, bounds ...int) node {
	return g.Must(gorgonia.Slice(x, nil, gorgonia.S(bounds[0], bounds[1:]...)))
}

func TestGorgoniasTrapsAreRefused(t *testing.T) {
	for _, row := range []struct {
		name, want string
		build      func(g *graph.Graph) node
	}{
		{"slices 256 apart", "modulo 256", func(g *graph.Graph) node {
			w := parameter(g, "w", 2, 512)
			return g.Must(gorgonia.Sub(columns(g, w, 0, 256), columns(g, w, 256, 512)))
		}},
		{"concatenation at width 256", "modulo 256", func(g *graph.Graph) node {
			return g.Must(gorgonia.Concat(1, parameter(g, "a", 2, 256), parameter(g, "b", 2, 256)))
		}},
		{"slice with a step", "with a step", func(g *graph.Graph) node { return columns(g, parameter(g, "w", 2, 7), 0, 7, 2) }},
		{"slice of width 1", "takes [frames, features]", func(g *graph.Graph) node {
			return layers.Dense(g, "dense", columns(g, parameter(g, "w", 2, 7), 3, 4), 2, layers.Linear)
		}},
		{"stock dropout", "layers.Dropout", func(g *graph.Graph) node { return g.Must(gorgonia.Dropout(parameter(g, "w", 2, 7), 0.3)) }},
		{"stock noise", "Graph.Seeds", func(g *graph.Graph) node {
			w := parameter(g, "w", 2, 7)
			return g.Must(gorgonia.Add(w, gorgonia.GaussianRandomNode(w.Graph(), tensor.Float32, 0, 1, 2, 7)))
		}},
		{"stock variable", "Graph.Parameter", func(g *graph.Graph) node {
			w := parameter(g, "w", 2, 7)
			return g.Must(gorgonia.Add(w, gorgonia.NewMatrix(w.Graph(), tensor.Float32, gorgonia.WithShape(2, 7), gorgonia.WithInit(gorgonia.GlorotU(1)))))
		}},
		{"constants that differ only inside", "corners", func(g *graph.Graph) node {
			sum := parameter(g, "w", 64)
			for middle := range 2 {
				values := make([]float32, 64)
				values[32] = float32(middle)
				sum = g.Must(gorgonia.Add(sum, gorgonia.NewConstant(tensor.New(tensor.WithBacking(values)))))
			}
			return sum
		}},
	} {
		t.Run(row.name, func(t *testing.T) {
			_, err := graph.Compile(summed(row.build), graph.NewParameters(1), 2, graph.Training)
			wantError(t, err, row.want)
		})
	}
}

func TestConcatenationUpToWidth256HasRightGradients(t *testing.T) {
	step := must(graph.Compile(summed(func(g *graph.Graph) node {
		both := g.Must(gorgonia.Concat(1, parameter(g, "a", 2, 128), parameter(g, "b", 2, 128)))
		return g.Must(gorgonia.HadamardProd(both, g.Inputs(256)))
	}), graph.NewParameters(1), 2, graph.Training))
	if err := step.CheckGradients(uniform(512, 1), nil, 0.02); err != nil {
		t.Error(err)
	}
}

func TestStockOperationsHaveRightGradientsAtWidth512(t *testing.T) {
	const rows, width = 5, 512
	for name, apply := range map[string]func(g *graph.Graph, x node) (node, error){
		"Tanh":    func(_ *graph.Graph, x node) (node, error) { return gorgonia.Tanh(x) },
		"Sigmoid": func(_ *graph.Graph, x node) (node, error) { return gorgonia.Sigmoid(x) },
		"Rectify": func(_ *graph.Graph, x node) (node, error) { return gorgonia.Rectify(x) },
		"Square":  func(_ *graph.Graph, x node) (node, error) { return gorgonia.Square(x) },
		"Mul":     func(g *graph.Graph, x node) (node, error) { return gorgonia.Mul(x, parameter(g, "w", width, 256)) },
		"BroadcastAdd": func(g *graph.Graph, x node) (node, error) {
			return gorgonia.BroadcastAdd(x, parameter(g, "b", 1, width), nil, []byte{0})
		},
	} {
		t.Run(name, func(t *testing.T) {
			step := must(graph.Compile(func(g *graph.Graph) (loss, logits node) {
				hidden := g.Must(apply(g, layers.Dense(g, "first", g.Inputs(4), width, layers.Linear)))
				logits = layers.Dense(g, "last", hidden, 3, layers.Linear)
				return layers.CrossEntropy(g, logits, g.Targets(3)), logits
			}, graph.NewParameters(1), rows, graph.Training))
			if err := step.CheckGradients(uniform(rows*4, 1), make([]float32, rows*3), 0.02); err != nil {
				t.Error(err)
			}
		})
	}
}

// recorder keeps the bytes that Gorgonia hashes.
type recorder struct {
	hash.Hash32
	bytes []byte
}

func (r *recorder) Write(p []byte) (int, error) {
	r.bytes = append(r.bytes, p...)
	return len(p), nil
}

func hashed(n node) []byte {
	var r recorder
	n.WriteHash(&r)
	return r.bytes
}

func hashOf(text []byte) uint32 {
	h := fnv.New32a()
	h.Write(text)
	return h.Sum32()
}

// birthday returns two numbers with the same hash.
func birthday(hash func(i int) uint32) (first, second int) {
	seen := map[uint32]int{}
	for i := 0; ; i++ {
		if j, found := seen[hash(i)]; found {
			return j, i
		}
		seen[hash(i)] = i
	}
}

func TestHashCollisionsAreRefused(t *testing.T) {
	var leaf, sum []byte
	must(graph.Compile(summed(func(g *graph.Graph) node {
		a := parameter(g, "NAME", 2)
		twice := g.Must(gorgonia.Add(a, a))
		if leaf == nil {
			leaf, sum = hashed(a), hashed(twice)
		}
		return twice
	}), graph.NewParameters(1), 1, graph.Validation))
	name := func(i int) string { return fmt.Sprintf("%x", uint64(i)*0x9E3779B97F4A7C15) }
	leafHash := func(i int) uint32 { return hashOf(bytes.Replace(leaf, []byte("NAME"), []byte(name(i)), 1)) }
	sumHash := func(i int) uint32 { // of parameters 2i and 2i + 1
		text := binary.LittleEndian.AppendUint32(sum[:len(sum)-8], leafHash(2*i))
		return hashOf(binary.LittleEndian.AppendUint32(text, leafHash(2*i+1)))
	}
	for _, row := range []struct {
		name  string
		hash  func(int) uint32
		build func(g *graph.Graph, i int) node
	}{
		{"two parameters", leafHash, func(g *graph.Graph, i int) node { return parameter(g, name(i), 2) }},
		{"two sums, which Gorgonia merges", sumHash, func(g *graph.Graph, i int) node {
			a, b := parameter(g, name(2*i), 2), parameter(g, name(2*i+1), 2)
			return g.Must(gorgonia.HadamardProd(g.Must(gorgonia.Add(a, b)), g.Must(gorgonia.HadamardProd(a, b))))
		}},
	} {
		t.Run(row.name, func(t *testing.T) {
			first, second := birthday(row.hash)
			model := summed(func(g *graph.Graph) node { return g.Must(gorgonia.Sub(row.build(g, first), row.build(g, second))) })
			for _, mode := range []graph.Mode{graph.Training, graph.Validation} {
				if _, err := graph.Compile(model, graph.NewParameters(1), 1, mode); !errors.Is(err, graph.ErrCollision) {
					t.Errorf("training %t: got the error %v, want a collision", mode, err)
				}
			}
		})
	}
}

func TestACollisionWithAFusedOperationIsMended(t *testing.T) {
	double := func(g *graph.Graph, x node) node {
		return g.Apply(graph.Op{Name: "double", Shape: []int{1}, Run: func(out []float32, in [][]float32) { out[0] = 2 * in[0][0] }}, x)
	}
	var leaf, doubled []byte
	must(graph.Compile(summed(func(g *graph.Graph) node {
		x := parameter(g, "NAME", 1)
		twice := double(g, x)
		if leaf == nil {
			leaf, doubled = hashed(x), hashed(twice)
		}
		return twice
	}), graph.NewParameters(1), 1, graph.Validation))
	name := func(i int) string { return fmt.Sprintf("%x", uint64(i)*0x9E3779B97F4A7C15) }

	// Find a parameter whose double has the hash of another parameter.
	leaves, first, second := map[uint32]int{}, 0, 0
	for second == 0 {
		first++
		hash := hashOf(bytes.Replace(leaf, []byte("NAME"), []byte(name(first)), 1))
		leaves[hash] = first
		second = leaves[hashOf(binary.LittleEndian.AppendUint32(doubled[:len(doubled)-4], hash))]
	}
	var collided bool
	step := must(graph.Compile(summed(func(g *graph.Graph) node {
		a, b := g.Parameter(name(first), graph.Constant(3), 1), g.Parameter(name(second), graph.Constant(1), 1)
		twice := double(g, a)
		collided = collided || twice.Hashcode() == b.Hashcode()
		return g.Must(gorgonia.Sub(twice, b))
	}), graph.NewParameters(1), 1, graph.Validation))
	if loss := must(step.Run(nil, nil, 0)); !collided || loss != 5 {
		t.Errorf("got 2·3 − 1 = %g; a collision took place: %t", loss, collided)
	}
}
