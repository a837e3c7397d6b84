package trellis

import (
	"math"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/polar"
)

// medium is a learned channel. Its noise is that of the capture, whatever level it is told.
type medium struct {
	trellis.Model // that weighs samples
	source        *trellis.Gaussian
	receiver      *trellis.Receiver
	n             int
}

// Traits calls the medium memoryless, so that a decoder that could weigh whole words reads its LLRs too.
func (*medium) Traits() channel.Traits { return channel.Traits{Memoryless: true} }

func (m *medium) Transmit(samples []float32, bits []uint8, batch channel.Batch) {
	m.source.Draw(samples, bits, m.n, random.Key(batch.Seed))
}

func (m *medium) LLRs(llrs, samples []float32, _ channel.Levels) { m.receiver.LLRs(llrs, samples, nil) }

// Link returns a link's transmitter and interleaver in front of the learned Gaussians.
func (l *Learned) Link(link polar.Link) polar.Link { return l.linkWith(l.Gaussian, link) }

func (l *Learned) linkWith(model trellis.Model, link polar.Link) polar.Link {
	learned := &medium{model, l.Gaussian, trellis.NewReceiver(model, link.Length()), link.Length()}
	return polar.Link{Transmitter: link.Transmitter, Rate: link.Rate, Channel: link.ChannelInUse().With(learned)}
}

// Sigma returns the deviation at which BPSK on AWGN has LLRs as sure as the model's. Decoders that scale
// LLRs by the noise level are told this one. It inverts the usual fit of the J function (Brännström, Rasmussen
// and Grant, 2005).
func (l *Learned) Sigma() float64 {
	const h1, h2, h3 = 0.3073, 0.8935, 1.1064
	information := 1 - max(1e-4, min(0.99, l.HeldOut().Bits))
	return 2 / strictmath.Pow(-strictmath.Log(1-strictmath.Pow(information, 1/h3))/(math.Ln2*h1), 1/(2*h2))
}
