package unfold_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/testkit/graphtest"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/unfold"
)

// flipSamples returns frames with none, one and two earlier flips in turn.
func flipSamples(width int) (magnitudes, marks []float32) {
	marks = make([]float32, frames*width)
	for frame := range frames {
		row, flips := marks[frame*width:][:width], []int{1, 3}[:frame%3]
		for _, flip := range flips {
			row[flip-1], row[flip] = sc.MarkPast, sc.MarkFlipped
		}
		row[4+5*frame%(width-4)] = sc.MarkNext
	}
	return graphtest.Draw(frames*width, graphtest.Between(0, 3), 1), marks
}

// plainMetrics is eq. 20 on one frame, with +Inf for the decisions that cannot be flipped.
func plainMetrics(magnitudes, marks []float32, beta float64, o unfold.FlipOptions) (metrics []float64) {
	round := func(x float64) float64 {
		if o.Quantize == [2]int{} {
			return x
		}
		return float64(textbook.Fixed{Integer: o.Quantize[0], Fraction: o.Quantize[1]}.Round(float32(x)))
	}
	for i := range magnitudes {
		var metric float64
		for j, magnitude := range magnitudes[:i+1] {
			if shortfall := round(beta) - float64(magnitude); o.Slope > 0 {
				metric += round(math.Log1p(math.Exp(o.Slope*shortfall)) / o.Slope)
			} else {
				metric += max(0, shortfall)
			}
			if j == i || marks[j] == sc.MarkFlipped {
				metric += float64(magnitude)
			}
		}
		if metrics = append(metrics, round(metric)); marks[i] < 0 {
			metrics[i] = math.Inf(1)
		}
	}
	return metrics
}

// plainLoss is eq. 21 and 24 on one frame.
func plainLoss(metrics []float64, marks []float32, sharpness float64, binary bool) (loss float64) {
	sumBut := func(skipped int) (sum float64) {
		for i, metric := range metrics {
			if i != skipped {
				sum += math.Exp(-sharpness * metric)
			}
		}
		return sum
	}
	for i, metric := range metrics {
		if marks[i] == sc.MarkNext {
			loss += sharpness*metric + math.Log(sumBut(-1))
		} else if binary {
			loss -= math.Log(sumBut(i) / sumBut(-1))
		}
	}
	return loss
}

func flipModel(width int, beta, sharpness float64, binary bool, o unfold.FlipOptions) graph.Model {
	return func(g *graph.Graph) (loss, metrics node) {
		metrics = unfold.FlipMetric(g, g.Inputs(width), g.Targets(width), g.Parameter("beta", graph.Constant(beta), 1), o)
		return unfold.SoftMinLoss(g, metrics, g.Targets(width), sharpness, binary), metrics
	}
}

func TestFlipMetricAndLossesFollowTheirFormulas(t *testing.T) {
	const beta = 0.9
	graphtest.OnEachKernelSet(t, func(t *testing.T) {
		for _, row := range []struct {
			name      string
			width     int
			sharpness float64
			options   unfold.FlipOptions
		}{
			{"ReLU", 13, 1, unfold.FlipOptions{}},
			{"softplus", 13, 2.5, unfold.FlipOptions{Slope: 3}},
			{"ReLU on a long code", 280, 2, unfold.FlipOptions{}},
			{"softplus on a long code", 280, 1, unfold.FlipOptions{Slope: 4}},
			{"quantised ReLU", 41, 1, unfold.FlipOptions{Quantize: [2]int{2, 3}}},
			{"quantised softplus", 41, 1, unfold.FlipOptions{Slope: 3, Quantize: [2]int{2, 3}}},
		} {
			for _, binary := range []bool{false, true} {
				t.Run(fmt.Sprint(row.name, " binary=", binary), func(t *testing.T) {
					magnitudes, marks := flipSamples(row.width)
					for i, magnitude := range magnitudes {
						magnitudes[i] = textbook.Fixed{Integer: row.options.Quantize[0], Fraction: row.options.Quantize[1]}.Round(magnitude)
					}
					step := must(graph.Compile(flipModel(row.width, beta, row.sharpness, binary, row.options), graph.NewParameters(1), frames, graph.Training))
					loss, want := must(step.Run(magnitudes, marks, 0)), 0.0
					for first := 0; first < len(marks); first += row.width {
						rowMarks := marks[first:][:row.width]
						metrics := plainMetrics(magnitudes[first:][:row.width], rowMarks, beta, row.options)
						want += plainLoss(metrics, rowMarks, row.sharpness, binary) / frames
						if got := step.Output()[first:][:row.width]; !slices.EqualFunc(got, metrics, func(got float32, want float64) bool {
							return math.Abs(float64(got)/min(want, math.MaxFloat32)-1) < 1e-5
						}) {
							t.Fatalf("got the metrics %v, want %v", got, metrics)
						}
					}
					graphtest.WantClose(t, "loss", []float32{float32(loss)}, []float32{float32(want)}, 1e-5)
					if row.options.Quantize != [2]int{} {
						return // the loss is a staircase
					}
					if err := step.CheckGradients(magnitudes, marks, 0.005); err != nil {
						t.Error(err)
					}
				})
			}
		}
	})
}

func TestSoftMinGradientsByEachMetric(t *testing.T) {
	marks := []float32{0, 0, sc.MarkNext, 0}
	for _, row := range []struct {
		name    string
		metrics []float64
	}{
		{"unsure", []float64{1, 0.5, 2, 3}},
		{"sure and right", []float64{9, 8, 0.5, 7}},
		{"sure and wrong", []float64{0.5, 21, 20, 22}},
	} {
		for _, binary := range []bool{false, true} {
			t.Run(fmt.Sprint(row.name, " binary=", binary), func(t *testing.T) {
				step := must(graph.Compile(func(g *graph.Graph) (loss, output node) {
					metrics := g.Parameter("metrics", func(values []float32, _ uint64) {
						for i, metric := range row.metrics {
							values[i] = float32(metric)
						}
					}, 1, len(marks))
					return unfold.SoftMinLoss(g, metrics, g.Targets(len(marks)), 1, binary), nil
				}, graph.NewParameters(1), 1, graph.Training))
				must(step.Run(nil, marks, 0))
				var want []float32
				for i := range marks {
					const h = 1e-6
					moved := slices.Clone(row.metrics)
					moved[i] += h
					want = append(want, float32((plainLoss(moved, marks, 1, binary)-plainLoss(row.metrics, marks, 1, binary))/h))
				}
				graphtest.WantClose(t, "gradient", step.Gradients()[0], want, 1e-4)
			})
		}
	}
}

func TestBadFlipGraphsAreRefused(t *testing.T) {
	metric := func(g *graph.Graph, marks, betas int) node {
		return unfold.FlipMetric(g, g.Inputs(4), g.Targets(marks), g.Parameter("beta", graph.Constant(1), betas), unfold.FlipOptions{})
	}
	for _, row := range []struct {
		name, want string
		build      func(g *graph.Graph) node
	}{
		{"marks of another width", "of one shape", func(g *graph.Graph) node { return metric(g, 5, 1) }},
		{"several βs", "one β", func(g *graph.Graph) node { return metric(g, 4, 3) }},
		{"a loss on other marks", "of one shape", func(g *graph.Graph) node { return unfold.SoftMinLoss(g, g.Inputs(4), g.Targets(5), 1, false) }},
		{"no sharpness", "positive sharpness", func(g *graph.Graph) node { return unfold.SoftMinLoss(g, metric(g, 4, 1), g.Targets(4), 0, false) }},
	} {
		t.Run(row.name, func(t *testing.T) { graphtest.WantRefusal(t, row.build, row.want) })
	}
}
