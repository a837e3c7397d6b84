package unfold

import (
	"math"
	"slices"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// FlipOptions describes the metric of Neural SC-Flip (Doan et al. 2020).
type FlipOptions struct {
	// Slope, if positive, gives φ(a) = ln(1 + e^(Slope·(β − a)))/Slope, eq. 18; else φ(a) = max(0, β − a), eq. 19.
	Slope float64
	// Quantize holds the integer and fraction bits of β and the metric, or zeros for floating point.
	// Gradients pass through the rounding unchanged.
	Quantize [2]int
}

// excluded is the metric of a decision that cannot be flipped next.
const excluded = math.MaxFloat32

// FlipMetric returns, for each decision, the metric of flipping it next, [frames, decisions] (eq. 20).
// magnitudes and marks are the inputs and targets of datasets.Flips, and beta has shape [1].
func FlipMetric(g *graph.Graph, magnitudes, marks, beta *gorgonia.Node, o FlipOptions) *gorgonia.Node {
	if magnitudes.Dims() != 2 || !slices.Equal(magnitudes.Shape(), marks.Shape()) || g.Learns(magnitudes) || g.Learns(marks) {
		g.Failf("a flip metric needs fixed magnitudes and marks of one shape, not %v and %v", magnitudes.Shape(), marks.Shape())
	}
	if beta.Shape().TotalSize() != 1 {
		g.Failf("a flip metric has one β, not the shape %v", beta.Shape())
	}
	width := magnitudes.Shape()[1]
	metric := sc.Metric{Penalty: sc.ReLU, Slope: float32(o.Slope), Fixed: sc.Format{Integer: o.Quantize[0], Fraction: o.Quantize[1]}}
	if o.Slope > 0 {
		metric.Penalty = sc.Softplus
	}
	penalties := kernel.Floats(magnitudes.Shape().TotalSize())
	forward := func(metrics []float32, in [][]float32) {
		metric.Beta = in[2]
		metric.Penalties(penalties, in[0], 1)
		limit := metric.Fixed.Limit()
		for first := 0; first < len(metrics); first += width {
			accumulate(metrics[first:][:width], penalties[first:], in[0][first:], in[1][first:], limit)
		}
	}
	backward := func(d [][]float32, dMetrics []float32, _ [][]float32) {
		var dBeta float64
		for first := 0; first < len(penalties); first += width {
			var slope float64 // of the running sum, eq. 28
			for i, penalty := range penalties[first:][:width] {
				if o.Slope > 0 {
					slope -= strictmath.Expm1(-o.Slope * float64(penalty))
				} else if penalty > 0 {
					slope++
				}
				dBeta += float64(slope * float64(dMetrics[first+i]))
			}
		}
		d[2][0] = float32(dBeta)
	}
	inputs := []*gorgonia.Node{magnitudes, marks, beta}
	op := graph.Op{Name: "flip metric", Shape: magnitudes.Shape(), Run: forward, Gradient: g.Backward("flip metric", inputs, backward)}
	return g.Apply(op, inputs...)
}

// accumulate writes one frame's metrics, none above limit.
func accumulate(metrics, penalties, magnitudes, marks []float32, limit float32) {
	var sum float32
	for i := range metrics {
		sum += penalties[i]
		metrics[i] = min(sum+magnitudes[i], limit)
		if marks[i] < 0 {
			metrics[i] = excluded
		}
		if marks[i] == sc.MarkFlipped {
			sum += magnitudes[i]
		}
	}
}

// SoftMinLoss turns each frame's metrics into probabilities, ∝ e^(−sharpness·metric) (eq. 21), and
// returns their mean cross-entropy against the marks: the categorical one, or if binary is set that of eq. 24.
func SoftMinLoss(g *graph.Graph, metrics, marks *gorgonia.Node, sharpness float64, binary bool) *gorgonia.Node {
	if metrics.Dims() != 2 || !slices.Equal(metrics.Shape(), marks.Shape()) || g.Learns(marks) {
		g.Failf("a soft-min loss needs metrics and fixed marks of one shape, not %v and %v", metrics.Shape(), marks.Shape())
	}
	if !(sharpness > 0) {
		g.Failf("a soft-min loss needs a positive sharpness, not %g", sharpness)
	}
	rows, width := metrics.Shape()[0], metrics.Shape()[1]
	slopes, scratch := make([]float32, rows*width), make([]float64, 2*width)
	forward := func(loss []float32, in [][]float32) {
		var sum float64
		for first := 0; first < len(slopes); first += width {
			sum += softMin(slopes[first:][:width], scratch, in[0][first:][:width], in[1][first:][:width], sharpness, binary)
		}
		loss[0] = float32(sum / float64(rows))
	}
	backward := func(d [][]float32, dLoss []float32, _ [][]float32) {
		kernel.Scale(d[0], slopes, dLoss[0]/float32(rows))
	}
	inputs := []*gorgonia.Node{metrics, marks}
	return g.Apply(graph.Op{Name: "soft-min loss", Run: forward, Gradient: g.Backward("soft-min loss", inputs, backward)}, inputs...)
}

// softMin returns one frame's loss, and writes its derivative by each metric. scratch is twice their length.
func softMin(slopes []float32, scratch []float64, metrics, marks []float32, sharpness float64, binary bool) (loss float64) {
	p, w := scratch[:len(metrics)], scratch[len(metrics):]
	least, total := slices.Min(metrics), 0.0
	for i, metric := range metrics {
		p[i] = strictmath.Exp(-sharpness * float64(metric-least))
		total += p[i]
	}
	// A term with the derivative w[i]/p[i] by p[i] adds sharpness·w[i]·(p[j] − δij) to the slope of
	// metric j. Where p[i] is nearly 1, w[i] is huge and that difference needs float64.
	var weights float64
	for i, mark := range marks {
		p[i], w[i] = p[i]/total, 0
		if mark == sc.MarkNext {
			loss = loss + float64(sharpness*float64(metrics[i]-least)) + strictmath.Log(total)
			w[i] = -1
		} else if binary {
			rest := max(1-p[i], 1e-12)
			loss -= strictmath.Log(rest)
			w[i] = p[i] / rest
		}
		weights += w[i]
	}
	for i := range slopes {
		slopes[i] = float32(sharpness * (float64(weights*p[i]) - w[i]))
	}
	return loss
}
