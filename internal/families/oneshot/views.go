package oneshot

import (
	_ "embed"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/network/netfixed"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/algorithms/views"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// viewsOf checks the key views, and returns those of the link's code, or nil if there is just one.
func viewsOf(k Keys, link polar.Link) ([]views.View, error) {
	count, channel := k.count(), link.ChannelInUse()
	if err := count.CheckChannel(channel); err != nil || !count.Viewed() {
		return nil, err
	}
	if _, proportional := channel.Factor(1); !proportional || !link.Direct() {
		return nil, decoders.Errorf("views", "%d views need a value for each bit of the mother code, in its order and in proportion to its LLR, "+
			"and the samples of this link are not that; remove the key, or train with input llr", count.Views)
	}
	code, syndrome := lanes.Of(link.ChannelCode()), k.Reads() == Syndrome
	if syndrome { // which knows nothing of a CRC
		code.Codec = partition.Whole(code).Codec
	}
	if drawn := count.Draw(code.Codec, channel.Traits(), !syndrome); drawn != nil {
		return drawn, nil
	}
	return nil, count.Alike()
}

// plannedViews returns the views of a link that has passed Plan.
func plannedViews(k Keys, link polar.Link) []views.View {
	drawn, _ := viewsOf(k, link)
	return drawn
}

// encoding turns a network from frames to logits, both in rows, into a decoder from lanes to codewords.
func encoding[T float32 | int16](code lanes.Code, run func(logits, frames []T)) func(x []kernel.Mask, llr [][kernel.Lanes]T) {
	frames, logits, payload := make([]T, kernel.Lanes*code.N), make([]T, kernel.Lanes*code.K), make([]kernel.Mask, len(code.InfoSet))
	places := make([]int, code.N) // of each position in a frame
	for i := range places {
		places[i] = i
	}
	if code.BitReversed {
		bitslice.Reverse(places)
	}
	return func(x []kernel.Mask, llr [][kernel.Lanes]T) {
		for i, place := range places {
			for lane, value := range &llr[i] {
				frames[lane*code.N+place] = value
			}
		}
		run(logits, frames)
		clear(payload)
		for lane := range kernel.Lanes {
			for bit, logit := range logits[lane*code.K:][:code.K] {
				if logit > 0 {
					payload[bit] |= 1 << lane
				}
			}
		}
		code.Encode(x, payload)
	}
}

func prepareViews(k Keys, link polar.Link, shared *network.Network, observer network.Observer) func() decoders.Engine {
	code := lanes.Of(link.ChannelCode())
	newEngine := func(decode func(x []kernel.Mask, llr []kernel.Vec)) decoders.Engine {
		x, llr := make([]kernel.Mask, code.N), kernel.NewVecs(code.N)
		return engines.FromCodewords(code, func(frames []float32) []kernel.Mask {
			code.Load(llr, frames)
			decode(x, llr)
			return x
		})
	}
	if k.Reads() == Syndrome {
		block := whole(k, link)[0]
		return func() decoders.Engine {
			workspace := partition.NewWorkspace(code.N).Observed(observer)
			return newEngine(func(x []kernel.Mask, llr []kernel.Vec) { block.Decode(x, nil, llr, shared, workspace) })
		}
	}
	drawn := plannedViews(k, link)
	return func() decoders.Engine {
		workspace, chooser := network.Workspace{Observe: observer}, views.NewChooser(code.N)
		once := encoding(code, func(logits, frames []float32) { shared.Run(logits, frames, &workspace) })
		return newEngine(func(x []kernel.Mask, llr []kernel.Vec) { chooser.Decode(x, llr, drawn, once) })
	}
}

// prepareWordViews is prepareViews in fixed point.
func prepareWordViews(k Keys, link polar.Link, tensors []checkpoints.Tensor, scales fixed.Scales) func() decoders.Engine {
	code := lanes.Of(link.ChannelCode())
	newEngine := func(decode func(x []kernel.Mask, llr []kernel.Word)) decoders.Engine {
		x, llr, payload := make([]kernel.Mask, code.N), kernel.NewWords(code.N), make([]kernel.Mask, len(code.InfoSet))
		return decoders.EngineFunc(func(b *decoders.Batch) {
			for first, end := range lanes.Groups(b.Frames) {
				code.LoadWords(llr, b.WordRows(first, end))
				decode(x, llr)
				code.Payload(payload, x)
				engines.Deliver(b, first, end, code, payload)
			}
		})
	}
	if k.Reads() == Syndrome {
		block := partition.InWords(whole(k, link), tensors, k.WordBits(), scales)[0]
		return func() decoders.Engine {
			workspace := partition.NewWordWorkspace(code.N)
			return newEngine(func(x []kernel.Mask, llr []kernel.Word) { block.Decode(x, nil, llr, workspace) })
		}
	}
	drawn, shared := plannedViews(k, link), inWords(k, link, tensors, scales)
	return func() decoders.Engine {
		workspace, chooser := new(netfixed.Workspace), views.NewWordChooser(code.N)
		once := encoding(code, func(logits, frames []int16) { shared.Run(logits, frames, workspace) })
		return newEngine(func(x []kernel.Mask, llr []kernel.Word) { chooser.Decode(x, llr, drawn, once) })
	}
}

//go:embed views.c.tmpl
var viewsInC string

func writeViewsInC(k Keys, u *csource.Unit) {
	code := lanes.Of(u.Link.ChannelCode())
	u.Field("value", "llr", "the channel's values, in natural order", code.N)
	u.Field("unsigned char", "x", "the likeliest codeword", code.N)
	if k.Reads() == Syndrome {
		forms.WriteBlocks(u, whole(k, u.Link))
		u.Add(viewsInC, map[string]string{"Function": ""})
		return
	}
	zero, rows := forms.Generator(code.Codec)
	u.Define("BLOCK", code.N, "the length of a view")
	csource.Table(u, "zero_codeword", "The codeword of the message of zeros.", zero)
	csource.Table(u, "generator_rows", "What each message bit adds to it.", rows, code.K, code.N)
	u.Field("value", "sent", "a view, in the order of sending", code.N)
	forms.WriteViews(u, plannedViews(k, u.Link))
	u.Add(viewsInC, map[string]string{"Function": writeNetwork(k, u)})
}
