// Package cost says how a decoder counts its arithmetic.
package cost

import "github.com/polarforge/polarforge/polar"

// Operations counts arithmetic on soft values, as the exported C does it. Work on bits, signs and
// indices, hard decisions and saturation are free.
type Operations struct {
	Additions       float64 `json:"additions"`       // and subtractions
	Multiplications float64 `json:"multiplications"` // and divisions
	Comparisons     float64 `json:"comparisons"`     // a min-sum check node is one, and so is a ReLU
	Functions       float64 `json:"functions"`       // such as exp or tanh; in fixed point, look-ups in a table
}

// Plus returns the sum of two counts.
func (o Operations) Plus(p Operations) Operations {
	return Operations{o.Additions + p.Additions, o.Multiplications + p.Multiplications, o.Comparisons + p.Comparisons, o.Functions + p.Functions}
}

// Times returns the count of so many repetitions.
func (o Operations) Times(count float64) Operations {
	return Operations{o.Additions * count, o.Multiplications * count, o.Comparisons * count, o.Functions * count}
}

// Total adds up all kinds.
func (o Operations) Total() float64 {
	return o.Additions + o.Multiplications + o.Comparisons + o.Functions
}

// CheckNode returns the count of one check node. The exact one adds two corrections to min-sum:
// ln(1 + e^−(|a| + |b|)) − ln(1 + e^−||a| − |b||).
func CheckNode(exact bool) Operations {
	if exact {
		return Operations{Additions: 4, Comparisons: 1, Functions: 2}
	}
	return Operations{Comparisons: 1}
}

// Sample is what the decoder did on some frames, for the counts that depend on the noise.
type Sample struct {
	Values   []float32 // [rows][n], as the floating-point engine reads them
	Sigma    float64   // their noise level, for an engine that reads samples
	Attempts float64   // the mean for a row
}

// Counter is a decoders.Algorithm that counts its operations.
type Counter interface {
	// Operations returns the count for one row, as the mean over the sample and at worst. The link is Prepare's.
	Operations(link polar.Link, sample Sample) (mean, worst Operations)
}
