package kernel

import "math"

// WordStage is Stage in fixed point. Every sum and every weighted check node saturates at ±Limit.
//
// A weight that scales is a multiple of 2^−Shift: the product is rounded to the nearest word, and ties
// go away from zero. An offset is a word like the messages.
type WordStage struct {
	Along, Against []Word
	Span           int
	Rule           Rule
	Weights        []int16 // within ±Limit: one for all, or one per output position
	Shift          int
	Limit          int16
	Softplus       *SoftplusTable // for ScaledExact
}

// Run computes the stage's output, which must not overlap its inputs.
func (s *WordStage) Run(out []Word) {
	if vectorised() && (s.Rule != ScaledExact || s.Softplus.short()) {
		s.runVector(out)
		return
	}
	for first := 0; first < len(out); first += 2 * s.Span {
		middle, end := first+s.Span, first+2*s.Span
		upper, lower := out[first:middle], out[middle:end]
		AddWords(upper, s.Along[middle:], s.Against[middle:], s.Limit)
		s.check(upper, s.Along[first:], upper, first)
		s.check(lower, s.Along[first:], s.Against[first:], middle)
		AddWords(lower, lower, s.Along[middle:], s.Limit)
	}
}

func (s *WordStage) runVector(out []Word) {
	along, against, weights, weightStride := s.Along[:len(out)], s.Against[:len(out)], s.Weights[:1], 0
	if len(s.Weights) > 1 {
		weights, weightStride = s.Weights[:len(out)], 2
	}
	limit, half := int(s.Limit), 1<<s.Shift>>1
	switch short := s.Shift > 0 && limit*limit <= math.MaxInt16; {
	case s.Rule == OffsetMinSum:
		offsetWordStageVector(out, along, against, weights, nil, s.Span, weightStride, limit, 0, 0)
	case s.Rule == ScaledExact && short:
		shortExactWordStageVector(out, along, against, weights, s.Softplus.pieces, s.Span, weightStride, limit, s.Shift, 1<<15>>s.Shift)
	case s.Rule == ScaledExact:
		longExactWordStageVector(out, along, against, weights, s.Softplus.pieces, s.Span, weightStride, limit, s.Shift, half)
	case short:
		shortWordStageVector(out, along, against, weights, nil, s.Span, weightStride, limit, s.Shift, 1<<15>>s.Shift)
	default:
		longWordStageVector(out, along, against, weights, nil, s.Span, weightStride, limit, s.Shift, half)
	}
}

// check computes the weighted check nodes of the positions from first on.
func (s *WordStage) check(dst, a, b []Word, first int) {
	if s.Rule == ScaledExact {
		CheckWordsExactly(dst, a, b, s.Softplus)
	} else {
		CheckWords(dst, a, b)
	}
	for i := range dst {
		switch weight := int32(s.Weights[min(first+i, len(s.Weights)-1)]); {
		case s.Rule == OffsetMinSum:
			offsetWord(&dst[i], weight, int32(s.Limit))
		case weight != 1<<s.Shift:
			scaleWord(&dst[i], weight, uint(s.Shift), int32(s.Limit))
		}
	}
}

func offsetWord(word *Word, offset, limit int32) {
	for lane, x := range word {
		word[lane] = 0
		if size := magnitude(int32(x)); size > max(offset, 0) {
			word[lane] = int16(negateIf(min(size-offset, limit), int32(x)>>31))
		}
	}
}

func scaleWord(word *Word, weight int32, shift uint, limit int32) {
	half := int32(1) << shift >> 1
	for lane, x := range word {
		product := int32(x) * weight
		word[lane] = int16(negateIf(min((magnitude(product)+half)>>(shift&31), limit), product>>31))
	}
}
