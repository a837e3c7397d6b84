package transcode

import (
	"slices"

	"github.com/polarforge/polarforge/inference"
)

// probeFrames is how many frames, from the start of the input, are looked at for a wrong convention.
const probeFrames = 64

// Probe looks at the first frames of an input for mistakes that would decode without an error:
// values that are not soft, or that have the opposite sign. It warns once at most.
type Probe struct {
	Decoder *inference.Decoder
	Warn    func(doubt string) // a doubt is a sentence without its subject, such as "holds only 0 and 1, …"

	first inference.Frames
	done  bool
}

// Add shows the probe the next frames.
func (p *Probe) Add(frames inference.Frames) {
	if p.done {
		return
	}
	room := probeFrames*frames.Width(p.Decoder.Link()) - len(p.first.Values)
	p.first.Received, p.first.Sigma = frames.Received, frames.Sigma
	p.first.Values = append(p.first.Values, frames.Values[:min(room, len(frames.Values))]...)
	if len(frames.Values) >= room {
		p.Finish()
	}
}

// Finish judges by the frames so far, if there were too few for Add to do so.
func (p *Probe) Finish() {
	if p.done || len(p.first.Values) == 0 {
		return
	}
	if p.done = true; p.Decoder.Type().AnyCode { // it has learned their sign and offset
		return
	}
	if doubt := NotSoft(p.first.Values); doubt != "" {
		p.Warn(doubt)
	} else if p.passesNegated() {
		p.Warn("fails the CRC, but would pass it with the opposite sign: " + SignRule)
	}
}

// SignRule ends a message about values of the wrong sign.
const SignRule = "here a positive value means 0, and an LLR is ln P(0)/P(1); negate the values"

// NotSoft returns a doubt if values look like bits, probabilities or unsigned words, and else "".
func NotSoft(values []float32) string {
	lowest, highest := slices.Min(values), slices.Max(values)
	switch {
	case lowest < 0 || lowest == highest:
		return ""
	case !slices.ContainsFunc(values, func(x float32) bool { return x != 0 && x != 1 }):
		return "holds only 0 and 1, like hard bits, but a soft value is negative for a 1; write 1 − 2·bit"
	case len(values) >= 256 && lowest < highest/16: // The all-zero codeword with little noise has no such small values.
		return "has no negative value, which stands for a 1; unless only zeros were sent, these are probabilities " +
			"or unsigned words: turn them into ln P(0)/P(1)"
	}
	return ""
}

// passesNegated reports whether far more frames pass the CRC once they are negated than chance would explain.
func (p *Probe) passesNegated() bool {
	passes := func(frames inference.Frames) (count int) {
		result := inference.Result{Want: inference.Verdicts}
		if p.Decoder.Decode(&result, frames) != nil { // It has no CRC, or gives no verdicts.
			return 0
		}
		for _, passed := range result.Verdicts {
			if passed {
				count++
			}
		}
		return count
	}
	frames, straight := len(p.first.Values)/p.first.Width(p.Decoder.Link()), passes(p.first)
	if 2*straight > frames {
		return false
	}
	for i, x := range p.first.Values {
		p.first.Values[i] = -x
	}
	const enoughBits = 16
	gain := passes(p.first) - straight
	return 3*gain >= frames && gain*p.Decoder.Link().ChannelCode().CRC().Bits >= enoughBits
}
