package graph_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/graph"
)

// squares returns the model ½·Σ w², whose gradient passes through spoil.
func squares(size int, spoil func(i int, slope float32) float32) graph.Model {
	return func(g *graph.Graph) (loss, output node) {
		inputs := []node{g.Parameter("w", graph.Uniform(1), size)}
		return g.Apply(graph.Op{
			Name: "squares",
			Run: func(out []float32, in [][]float32) {
				var sum float64
				for _, w := range in[0] {
					sum += float64(w * w / 2)
				}
				out[0] = float32(sum)
			},
			Gradient: g.Backward("squares", inputs, func(d [][]float32, dOut []float32, in [][]float32) {
				for i, w := range in[0] {
					d[0][i] = spoil(i, dOut[0]*w)
				}
			}),
		}, inputs...), nil
	}
}

func TestCheckGradientsTellsRightFromWrong(t *testing.T) {
	every := func(period int, factor float32) func(int, float32) float32 {
		return func(i int, slope float32) float32 {
			if i%period == 0 {
				return factor * slope
			}
			return slope
		}
	}
	for _, row := range []struct {
		name  string
		spoil func(int, float32) float32
		right bool
	}{
		{"right", every(1, 1), true},
		{"a tenth too large", every(1, 1.1), false},
		{"a tenth too small", every(1, 0.9), false},
		{"negated", every(1, -1), false},
		{"all missing", every(1, 0), false},
		{"half missing", every(2, 0), false},
		{"a tenth missing", every(10, 0), false},
		{"not a number", every(1, float32(math.NaN())), false},
	} {
		for _, size := range []int{33, 512, 256 * 256} {
			t.Run(fmt.Sprintf("%s of %d", row.name, size), func(t *testing.T) {
				for seed := range uint64(5) {
					parameters := graph.NewParameters(seed)
					step := must(graph.Compile(squares(size, row.spoil), parameters, 1, graph.Training))
					before := slices.Clone(parameters.All()[0].Data)
					if err := step.CheckGradients(nil, nil, 0.02); !row.right {
						wantError(t, err, "w: the gradient gives")
					} else if err != nil {
						t.Error(err)
					}
					if !slices.Equal(parameters.All()[0].Data, before) {
						t.Error("the check changed the parameter")
					}
				}
			})
		}
	}
}

func TestCheckGradientsNeedsTraining(t *testing.T) {
	step := must(graph.Compile(squares(3, nil), graph.NewParameters(1), 1, graph.Validation))
	wantError(t, step.CheckGradients(nil, nil, 0.02), "Training")
}
