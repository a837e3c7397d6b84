package sc

import "github.com/polarforge/polarforge/internal/vector/kernel"

// Penalty is the function φ of a flip metric. For a flip set E that ends at decision i, on the
// decision LLRs L of the attempt without i, the metric is
//
//	Q = Σ(j in E) |L[j]| + Σ(j ≤ i) φ(|L[j]|)
//
// and the smallest is tried first.
type Penalty int

const (
	None     Penalty = iota // 0: SC-Flip
	Dynamic                 // ln(1 + e^(−s·a))/s: DSCF, with s = α
	ReLU                    // max(0, β − a): NSCF
	Softplus                // ln(1 + e^(s·(β − a)))/s: NSCF before its simplification, with s = 2/σ²
)

// Metric ranks flip sets.
type Metric struct {
	Penalty Penalty
	Slope   float32   // s
	Beta    []float32 // by order; the last serves all higher orders
	Fixed   Format    // of β, each φ and Q
}

// Kind returns the penalty.
func (m *Metric) Kind() Penalty { return m.Penalty }

// Limit returns the largest metric.
func (m *Metric) Limit() float32 { return m.Fixed.Limit() }

// Penalties writes φ of each decision LLR, for flip sets of the given order.
func (m *Metric) Penalties(dst, llrs []float32, order int) {
	var beta float32
	if len(m.Beta) > 0 {
		beta = m.Fixed.Round(m.Beta[min(order, len(m.Beta))-1])
	}
	switch m.Penalty {
	case None:
		clear(dst)
	case ReLU:
		for i, llr := range llrs {
			if dst[i] = beta - kernel.Abs(llr); dst[i] < 0 {
				dst[i] = 0
			}
		}
	default:
		kernel.SoftplusOfMagnitude(dst, llrs, -m.Slope, m.Slope*beta)
		kernel.Scale(dst, dst, 1/m.Slope)
		for i := 0; i < len(dst) && m.Fixed != (Format{}); i++ {
			dst[i] = m.Fixed.Round(dst[i])
		}
	}
}

// Operations is the arithmetic spent on flip metrics.
type Operations struct{ Additions, Multiplications, Transcendentals int64 }

// charge counts one attempt's metrics as Table 2 of Doan et al. (2020) does: every attempt below the
// top order computes them as it goes, for all its decisions, whether or not it then passes the CRC.
func (o *Operations) charge(penalty Penalty, attempts, decisions, candidates int) {
	each := int64(attempts) * int64(decisions)
	switch penalty {
	case None:
		if candidates < decisions { // a single flip's metric is |L| itself
			o.Additions += int64(candidates)
		}
	case ReLU:
		o.Additions += 2 * each
	case Softplus:
		o.Additions += each
		fallthrough
	case Dynamic:
		o.Additions += 2*each + int64(attempts)*int64(candidates)
		o.Multiplications += 2 * each
		o.Transcendentals += 2 * each
	}
}
