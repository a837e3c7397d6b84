package report

import (
	"cmp"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/results"
)

// labels are those of the columns that have a better one than their name.
var labels = map[string]string{
	"mean_attempts": "Mean attempts", "mean_additions": "Mean additions", "mean_multiplications": "Mean multiplications",
	"codeword_ber": "Codeword bit error rate", "floor_ber": "Bit error rate without noise", "nve": "Normalised validation error",
	"gain_db": "Gain (dB)", "learning_rate": "Learning rate", "validation_loss": "Validation loss", "validation_accuracy": "Validation accuracy",
	"validation_ber": "Validation bit error rate", "validation_fer": "Validation frame error rate", "training_accuracy": "Training accuracy",
	"time_steps": "Time steps", "parameters": "Parameters",
}

// columnQuantity labels and scales a vertical axis.
func columnQuantity(column string, curves []figures.Curve) figures.Quantity {
	if q, known := map[string]figures.Quantity{"ber": figures.BER, "fer": figures.FER, "loss": figures.Loss}[column]; known {
		return q
	}
	q := figures.Quantity{Label: cmp.Or(labels[column], column)}
	values := coordinates(curves, func(p figures.Point) float64 { return p.Value })
	switch {
	case strings.HasSuffix(column, "_ber") || strings.HasSuffix(column, "_fer"):
		q.Scale = figures.Decades
	case column == "validation_loss", !strings.HasSuffix(column, "_db") && len(values) > 0 && values[0] > 0 && values[len(values)-1] > 50*values[0]:
		q.Scale = figures.Log
	}
	return q
}

func noiseQuantity(column string, curves []figures.Curve) figures.Quantity {
	switch results.Axis(column) {
	case results.EbN0:
		return figures.EbN0
	case results.EsN0:
		return figures.EsN0
	}
	q := keyQuantity("Probability of a flip or an erasure", curves)
	q.Ticks = nil
	return q
}

// keyQuantity is a horizontal axis for values that the user chose. It is logarithmic if they are
// spaced more evenly so, as list sizes and learning rates are, and then has its ticks at them.
func keyQuantity(label string, curves []figures.Curve) figures.Quantity {
	q, values := figures.Quantity{Label: label}, coordinates(curves, func(p figures.Point) float64 { return p.X })
	if len(values) == 0 {
		return q
	}
	first, middle, last := values[0], values[(len(values)-1)/2], values[len(values)-1]
	if first > 0 && last >= 8*first && len(values) > 2 && middle-first < (last-first)/4 {
		q.Scale = figures.Log
	}
	if len(values) <= 7 {
		q.Ticks = values
	}
	return q
}

// coordinates returns the different values that the points have, ascending.
func coordinates(curves []figures.Curve, of func(figures.Point) float64) (values []float64) {
	for _, curve := range curves {
		for _, point := range curve.Points {
			values = append(values, of(point))
		}
	}
	slices.Sort(values)
	return slices.Compact(values)
}
