package train

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	family "github.com/polarforge/polarforge/internal/families/trellis"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/trainers"
)

// A long capture is thinned to so many samples, beyond which a model this small gains nothing.
const (
	searchSamples = 1 << 15 // for choosing the size
	fitSamples    = 1 << 18
)

// enoughSamples is what a network needs, and what EM draws from a simulated channel.
const enoughSamples = 1000 * 128

// fitter is the stage that chooses the size and fits the Gaussians.
type fitter struct {
	link polar.Link
	keys *family.Keys
}

func (f fitter) fit(ctx context.Context, samples datasets.Samples, steps int) (fitted trainers.Fitted, err error) {
	if steps == 0 {
		return trainers.Fitted{Weights: family.Unfitted(f.keys.Wanted()).Tensors()}, nil
	}
	if f.keys.Fit == "net" { // the steps are the network's
		steps = trellis.UsualIterations
	}
	started := time.Now()
	whole, err := captureOf(f.link, samples)
	if err != nil {
		return fitted, err
	}
	learned, some := &family.Learned{}, whole.Thinned(searchSamples)
	if learned.Trials, err = trellis.TrySizes(ctx, some, f.keys.Wanted()); err != nil {
		return fitted, err
	}
	chosen, watched := trellis.Choose(some, learned.Trials, f.keys.Wanted()), whole.Thinned(searchSamples/8)
	learned.Gaussian = trellis.FitGaussian(whole.Thinned(fitSamples), chosen.Shape, steps, func(g *trellis.Gaussian) {
		fitted.History = append(fitted.History, trainers.Record{
			Step: len(fitted.History) + 1, Epoch: float64(len(fitted.History) + 1),
			Loss: math.Ln2 * trellis.Score(g, watched).Word, Seconds: time.Since(started).Seconds(),
		})
	})
	fitted.History[len(fitted.History)-1].Validation = map[string]float64{"loss": math.Ln2 * chosen.Word}
	learned.Fit = assess(learned.Gaussian, some)
	learned.Fit.Frames = whole.Frames()
	fitted.Weights = learned.Tensors()
	if _, err := family.Read(fitted.Weights); err != nil {
		return fitted, fault.Inputf("the training frames give no usable model: %v. Do a few huge values swamp the rest?", err)
	}
	return fitted, nil
}

// captureOf pairs frames with the bits that their messages were sent as.
func captureOf(link polar.Link, samples datasets.Samples) (trellis.Capture, error) {
	c := trellis.Capture{N: link.Length(), Samples: samples.Inputs, Bits: make([]uint8, len(samples.Inputs))}
	switch {
	case samples.Rows < 2:
		return c, fault.Inputf("train.data has %d frame, which leaves none to hold out; capture at least 2, and better 100", samples.Rows)
	case slices.Min(c.Samples) == slices.Max(c.Samples):
		return c, fault.Inputf("every sample of the training frames is %g, so there is nothing to learn from them", c.Samples[0])
	}
	if err := link.Encode(c.Bits, asBits(nil, samples.Targets)); err != nil {
		return c, err
	}
	if slices.Min(c.Bits) == slices.Max(c.Bits) {
		return c, fault.Inputf("every bit of the training frames' codewords is %d, which does not show what the channel does to a %d; send random messages",
			c.Bits[0], 1-c.Bits[0])
	}
	return c.GlitchFirst(), nil
}

// asBits appends targets of 0 and 1 to bits.
func asBits(bits []uint8, targets []float32) []uint8 {
	for _, target := range targets {
		bits = append(bits, uint8(target))
	}
	return bits
}

// assess compares the model's losses on a capture with those on frames of its own.
func assess(g *trellis.Gaussian, c trellis.Capture) family.Fit {
	own := trellis.Capture{N: c.N, Bits: make([]uint8, max(64, searchSamples/c.N)*c.N)}
	own.Samples = make([]float32, len(own.Bits))
	stream := random.Key(0).Stream()
	stream.Bits(own.Bits)
	g.Draw(own.Samples, own.Bits, c.N, random.Key(0))
	moments := func(c trellis.Capture) (mean, deviation float64) {
		var sum, squares float64
		for _, frame := range trellis.ScoreFrames(g, c) {
			sum, squares = sum+frame.Word, squares+float64(frame.Word*frame.Word)
		}
		frames := float64(c.Frames())
		return sum / frames, math.Sqrt(max(0, squares-sum*sum/frames) / (frames - 1))
	}
	fit := family.Fit{Length: c.N}
	fit.Loss, fit.Spread = moments(c)
	fit.OwnLoss, fit.OwnSpread = moments(own)
	return fit
}
