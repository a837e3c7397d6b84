package train

import (
	"context"
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	family "github.com/polarforge/polarforge/internal/families/trellis"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

// Review tells what was learned, and warns of a poor capture or a poor sending order.
func (t trainer) Review(m *decoders.Model, _ []float64, seed uint64) train.Review {
	keys, learned := family.Of(m)
	review := train.Review{Name: "channel", Title: "The learned channel", Table: [][]string{{"quantity", "learned"}}}
	for _, finding := range t.Explain(m) {
		review.Table = append(review.Table, []string{finding.Name, finding.Text})
	}
	if learned.Fit.Frames > 0 {
		review.Warnings = slices.DeleteFunc([]string{
			tooShort(keys, learned), badFit(keys, learned, m.Link), tooSmall(learned), betterOrder(learned, m.Link, seed),
		}, func(warning string) bool { return warning == "" })
	}
	return review
}

// tooShort warns of a capture with fewer samples than the model needs to come within about a tenth of the
// true channel's FER.
func tooShort(keys *family.Keys, learned *family.Learned) string {
	fit, remedy := learned.Fit, "capture more"
	needed := max(1200, 50*learned.Patterns())
	if keys.Fit == "net" {
		needed, remedy = enoughSamples, "capture more, or choose fit: em"
	}
	if fit.Frames*fit.Length >= needed {
		return ""
	}
	return fmt.Sprintf("the capture is too short: %d frames of %d samples, where this model wants at least %d frames; %s",
		fit.Frames, fit.Length, (needed+fit.Length-1)/fit.Length, remedy)
}

// badFit warns of a model that learned too little, or that is less sure of the capture than of its own frames.
func badFit(keys *family.Keys, learned *family.Learned, link polar.Link) string {
	fit, loss := learned.Fit, learned.HeldOut().Word
	const hopeless, fewestFrames = 0.95, 20
	switch redundancy := 1 - float64(link.MessageLength())/float64(link.Length()); {
	case loss > hopeless:
		return fmt.Sprintf("the model fits badly: on held-out frames it leaves %.2f of each bit unknown. Check that each row starts at its frame's "+
			"first sample, that the messages are those sent, and that code and channel.interleave give the order in which they were sent", min(1, loss))
	case fit.Frames >= fewestFrames && fit.Spread > 2*fit.OwnSpread+0.02:
		return fmt.Sprintf("the model fits badly: its loss varies by %.2f bits a sample from frame to frame, where it expects %.2f. "+
			"The gain, phase or timing may change between frames, or some rows may be cut wrongly; it learns one channel for all", fit.Spread, fit.OwnSpread)
	case loss > redundancy:
		return fmt.Sprintf("the model fits badly, or the channel is too noisy for this code: on held-out frames it leaves %.2f of each bit unknown, "+
			"and the code can make up for %.2f at most", loss, redundancy)
	case keys.Fit == "em" && fit.Frames >= fewestFrames && fit.Loss > float64(1.3*fit.OwnLoss)+0.02:
		return fmt.Sprintf("the model fits badly: it leaves %.2f of each bit unknown, where it expects %.2f. Gaussians do not describe this noise; "+
			"try more modes, or fit: net", fit.Loss, fit.OwnLoss)
	}
	return ""
}

// tooSmall warns of a size that the keys hold below one that does much better.
func tooSmall(learned *family.Learned) string {
	own, best := learned.HeldOut(), trellis.Best(learned.Trials, trellis.Shape{Memory: trellis.Open, Modes: trellis.Open})
	if own.Word < float64(1.1*best.Word)+0.02 {
		return ""
	}
	return fmt.Sprintf("the model fits badly at this size: on held-out frames it leaves %.2f of each bit unknown, and memory: %d with modes: %d leaves %.2f",
		own.Word, best.Memory, best.Modes, best.Word)
}

// sendingOrder is a way to send a code, and the keys that choose it.
type sendingOrder struct {
	keys                     string
	bitReversed, interleaved bool
}

// betterOrder simulates SCL-8 on the learned channel in other sending orders, and tells of one that at least
// halves the FER.
func betterOrder(learned *family.Learned, link polar.Link, seed uint64) string {
	if learned.States() == 1 {
		return ""
	}
	present := measureOrder(learned, link, seed)
	if present.FrameErrors == 0 {
		return ""
	}
	least, _ := simulate.Interval(present.FrameErrors, present.Frames)
	advice, best := "", present.FER()/2
	for _, order := range []sendingOrder{
		{"code.bit_reversed: true and channel.interleave: false", true, false}, {"channel.interleave: true", false, true},
	} {
		other, err := order.apply(link)
		if err != nil || slices.Equal(sentPositions(other), sentPositions(link)) {
			continue
		}
		counts := measureOrder(learned, other, seed)
		if _, most := simulate.Interval(counts.FrameErrors, counts.Frames); counts.Frames > 0 && counts.FER() < best && 1.5*most < least {
			best = counts.FER()
			advice = fmt.Sprintf("another sending order would do much better: on the learned channel SCL-8 gets %d of %d frames wrong with %s, "+
				"and %d of %d as they are sent now. These weights serve either order",
				counts.FrameErrors, counts.Frames, order.keys, present.FrameErrors, present.Frames)
		}
	}
	return advice
}

// apply returns a link that sends in this order. A code with rate matching keeps its own.
func (o sendingOrder) apply(link polar.Link) (polar.Link, error) {
	transmitter := link.Transmitter
	if code, plain := transmitter.(*polar.Code); plain {
		description := code.Description()
		description.BitReversed = o.bitReversed || o.interleaved && description.BitReversed
		var err error
		if transmitter, err = polar.New(description); err != nil {
			return link, err
		}
	} else if o.bitReversed {
		return link, nil
	}
	return polar.NewLink(transmitter, channel.Spec{Interleave: channel.Interleaver{Fixed: o.interleaved}})
}

// sentPositions tells sending orders apart.
func sentPositions(link polar.Link) []int {
	positions := link.Layout().Sent
	if link.ChannelCode().Description().BitReversed {
		positions = append(positions, -1)
	}
	return positions
}

// measureOrder returns the counts of the default decoder on the learned channel, or none if it cannot run.
func measureOrder(learned *family.Learned, link polar.Link, seed uint64) simulate.Counts {
	link = learned.Link(link)
	var standard family.Keys
	receiver, _, err := standard.Receiver(learned, link)
	if err != nil {
		return simulate.Counts{}
	}
	decoder, err := receiver.Decoder()
	if err != nil {
		return simulate.Counts{}
	}
	const symbols, quickStates = 1 << 19, 8
	slowness := max(1, learned.States()/quickStates)
	stop := simulate.Stop{MinFrameErrors: 60, MaxFrames: int64(max(64, symbols/link.Length()/(slowness*slowness*slowness)))}
	s, counts := simulate.Simulation{Link: link, Seed: seed, Stop: stop, Threads: 1}, make([]simulate.Counts, 1)
	if s.Run(context.Background(), link.Point(learned.Sigma()), []simulate.Decoder{decoder}, counts) != nil {
		return simulate.Counts{}
	}
	return counts[0]
}
