package kernel

// Rule is a weighted check node g(a, b) of belief propagation.
type Rule int

const (
	ScaledMinSum Rule = iota // w·sign(a)·sign(b)·min(|a|, |b|)
	OffsetMinSum             // sign(a)·sign(b)·max(min(|a|, |b|) − w, 0), with sign(0) = 0
	ScaledExact              // w·2·artanh(tanh(a/2)·tanh(b/2))
)

func (r Rule) apply(a, b, w float32) float32 {
	switch r {
	case ScaledMinSum:
		return float32(w * minSum(a, b))
	case ScaledExact:
		return float32(w * boxPlus(a, b))
	}
	g := minSum(a, b)
	return withSignOf(choose(Abs(g) > greater(w, 0), Abs(g)-w, 0), g)
}

// Stage is one column of butterflies, each joining positions i and i + Span, in either direction:
//
//	out[i]        = g(along[i], along[i+Span] + against[i+Span])
//	out[i + Span] = g(along[i], against[i]) + along[i+Span]
//
// Along holds the messages that travel the same way as the output, Against those that meet them.
type Stage struct {
	Along, Against []Vec
	Span           int
	Rule           Rule
	Weights        []float32 // one for all, or one per output position
}

// edges trims the stage to n positions and returns the mask that takes a position to its weight's index.
func (s *Stage) edges(n int) (perEdge int) {
	s.Along, s.Against = s.Along[:n], s.Against[:n]
	if len(s.Weights) == 1 {
		return 0
	}
	s.Weights = s.Weights[:n]
	return -1
}

// Run computes the stage's output.
func (s Stage) Run(out []Vec) {
	perEdge := s.edges(len(out))
	switch {
	case !vectorised():
		s.runPortable(out, perEdge)
	case s.Rule == ScaledMinSum:
		stageScaleVector(out, s.Along, s.Against, s.Weights, s.Span, perEdge)
	case s.Rule == OffsetMinSum:
		stageOffsetVector(out, s.Along, s.Against, s.Weights, s.Span, perEdge)
	default:
		stageExactVector(out, s.Along, s.Against, s.Weights, s.Span, perEdge)
	}
}

func (s Stage) runPortable(out []Vec, perEdge int) {
	for upper := range out {
		if upper&s.Span != 0 {
			continue
		}
		lower := upper + s.Span
		for lane := range Lanes {
			a0, a1 := s.Along[upper][lane], s.Along[lower][lane]
			out[upper][lane] = s.Rule.apply(a0, a1+s.Against[lower][lane], s.Weights[upper&perEdge])
			out[lower][lane] = s.Rule.apply(a0, s.Against[upper][lane], s.Weights[lower&perEdge]) + a1
		}
	}
}

// Backward takes gradients back through the stage, in place, so that few columns pass through the cache.
//
//	          before                                   after
//	carried   the output's gradient                    Along's, with what crossing held added to it
//	crossing  Along's gradient from its later uses     what this stage gives to Against's
//
// It adds to the weights' gradients, lane by lane.
func (s Stage) Backward(carried, crossing, dWeights []Vec) {
	perEdge := s.edges(len(carried))
	crossing, dWeights = crossing[:len(carried)], dWeights[:len(s.Weights)]
	switch {
	case !vectorised():
		s.backwardPortable(carried, crossing, dWeights, perEdge)
	case s.Rule == OffsetMinSum:
		stageOffsetGradientVector(carried, crossing, dWeights, s.Along, s.Against, s.Weights, s.Span, perEdge)
	case s.Rule == ScaledExact:
		stageExactGradientVector(carried, crossing, dWeights, s.Along, s.Against, s.Weights, s.Span, perEdge)
	default:
		stageScaleGradientVector(carried, crossing, dWeights, s.Along, s.Against, s.Weights, s.Span, perEdge)
	}
}

func (s Stage) backwardPortable(carried, crossing, dWeights []Vec, perEdge int) {
	for upper := range carried {
		if upper&s.Span != 0 {
			continue
		}
		lower := upper + s.Span
		for lane := range Lanes {
			increase := func(x *Vec, by float32) { x[lane] = add(x[lane], by) }
			a0, sum := s.Along[upper][lane], add(s.Along[lower][lane], s.Against[lower][lane])
			viaUpper, dSum, dW0 := s.Rule.gradient(carried[upper][lane], a0, sum, s.Weights[upper&perEdge])
			viaLower, dB0, dW1 := s.Rule.gradient(carried[lower][lane], a0, s.Against[upper][lane], s.Weights[lower&perEdge])
			carried[lower][lane], crossing[lower][lane] = add(add(dSum, carried[lower][lane]), crossing[lower][lane]), dSum
			carried[upper][lane], crossing[upper][lane] = add(add(viaUpper, viaLower), crossing[upper][lane]), dB0
			increase(&dWeights[upper&perEdge], dW0)
			increase(&dWeights[lower&perEdge], dW1)
		}
	}
}

// gradient takes d, the gradient of g(a, b), to a, b and w.
func (r Rule) gradient(d, a, b, w float32) (dA, dB, dW float32) {
	switch r {
	case ScaledMinSum:
		dA, dB = minSumGradient(mul(d, w), a, b)
		return dA, dB, mul(d, minSum(a, b))
	case ScaledExact:
		dA, dB = boxPlusGradient(mul(d, w), a, b)
		return dA, dB, mul(d, boxPlus(flush(a), flush(b)))
	}
	g := flush(minSum(a, b))
	passed := choose(Abs(g) > greater(w, 0), d, 0)
	dA, dB = minSumGradient(passed, a, b)
	return dA, dB, -withSignOf(passed, g)
}
