package ctest

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/polar"
)

func send(link polar.Link, count int, point float64) decoders.Frames {
	var traffic polar.Traffic
	link.Send(&traffic, count, 18, link.Sigma(point))
	return decoders.Frames{Values: traffic.Received, Received: true, Sigma: link.Sigma(point), Sent: traffic.Messages}
}

// pointOfATenth returns the point at which the decoder's FER is 0.1, or one with more noise than most
// codes can bear if it never works, as with random weights.
func pointOfATenth(decoder *decoders.Decoder) float64 {
	link, frames := decoder.Link(), 160
	if Thorough() {
		frames = 1000
	}
	works := func(point float64) bool {
		var result decoders.Result
		sent := send(link, frames, point)
		must(0, decoder.Decode(&result, sent))
		wrong := 0
		for frame := range frames {
			wrong += count(!slices.Equal(row(result.Messages, frame, frames), row(sent.Sent, frame, frames)))
		}
		return 10*wrong <= frames
	}
	bad, good, fallback := -6.0, 16.0, 2.0
	if link.ByProbability() {
		bad, good, fallback = 0.45, 0.001, 0.1
	}
	if !works(good) {
		return fallback
	}
	for range 7 {
		if middle := (bad + good) / 2; works(middle) {
			good = middle
		} else {
			bad = middle
		}
	}
	return good
}

// roughen turns half the frames into those that fixed point could get wrong: values that saturate,
// that lie midway between two words, that are all alike or zero, or infinite.
func roughen(model *decoders.Model, decoder *decoders.Decoder, frames decoders.Frames, format fixed.Format) decoders.Frames {
	rng, values, step := rand.New(rand.NewPCG(1, 8)), must(decoder.Inputs(frames)), float64(format.Step)
	width := len(values) / (len(frames.Sent) / model.Link.MessageLength())
	for i, value := range values {
		x := float64(value)
		switch i / width % 10 {
		case 1:
			x *= float64(format.Limit()) * step
		case 3:
			x = (math.Floor(x/step) + 0.5) * step
		case 5:
			x = math.Copysign(step*float64(rng.IntN(2)), x)
		case 7:
			x = math.Copysign(step*float64(format.Limit()), x)
		case 9:
			x *= []float64{0, math.Inf(1), 1, 1, 1, 1, 1, 1}[rng.IntN(8)]
		}
		if !math.IsNaN(x) {
			values[i] = float32(x)
		}
	}
	frames.Values, frames.Received = values, false
	switch unit := must(model.Describe()).Needs.Unit; {
	case unit == decoders.SampleUnit || unit == decoders.ReceivedUnit && model.Link.Channel == nil:
		frames.Received = true
	case unit == decoders.ReceivedUnit:
		for i := range values {
			values[i] *= float32(model.Link.Factor(frames.Sigma))
		}
	}
	return frames
}
