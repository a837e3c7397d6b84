package trellis_test

import (
	"bytes"
	"math"
	"testing"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
)

func TestAwkwardCapturesStillGiveTheChannel(t *testing.T) {
	const n, frames = 128, 100
	echoes, anySize := open(t, isi, n), trellis.Shape{Memory: trellis.Open, Modes: trellis.Open}
	glitch := func(frame int, value float32) func(*trellis.Capture) {
		return func(c *trellis.Capture) { c.Samples[frame*n+40] = value }
	}
	for name, row := range map[string]struct {
		ebn0  float64
		spoil func(*trellis.Capture)
	}{
		"a glitch":                {6, glitch(3, 100)},
		"a large glitch":          {6, glitch(3, -1e4)},
		"a glitch among the last": {6, glitch(93, 1000)},
		"hardly any noise":        {30, func(*trellis.Capture) {}},
		"one frame sent in a loop": {6, func(c *trellis.Capture) {
			c.Bits = bytes.Repeat(c.Bits[:n], frames)
			echoes.Transmit(c.Samples, c.Bits, channel.Batch{Seed: 2, Levels: channel.Levels{sigmaAt(6)}})
		}},
	} {
		t.Run(name, func(t *testing.T) {
			c := capture(echoes, frames, sigmaAt(row.ebn0), 1)
			row.spoil(&c)
			c = c.GlitchFirst()
			trials, err := trellis.TrySizes(t.Context(), c, anySize)
			if err != nil {
				t.Fatal(err)
			}
			model := trellis.FitGaussian(c, trellis.Choose(c, trials, anySize).Shape, trellis.UsualIterations, nil)
			found := model.Describe()
			if len(found.Taps) < 3 || math.Abs(found.Taps[2]-0.407) > 0.03 || math.Abs(found.Noise[0].Deviation/sigmaAt(row.ebn0)-1) > 0.05 {
				t.Errorf("it found %+v", found)
			}
			if loss := trellis.Score(model, capture(echoes, frames, sigmaAt(row.ebn0), 3)).Word; loss > 0.2 { // the true channel leaves 0.18 at 6 dB
				t.Errorf("with %+v it leaves %.3f of each fresh bit unknown", model.Shape, loss)
			}
		})
	}
}
