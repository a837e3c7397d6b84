package transcode

import (
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// encoder encodes chunks of messages into memory that it reuses.
type encoder struct {
	link      polar.Link
	output    frames.Layout // of codewords, or of symbols if those are wanted
	codewords []uint8
	symbols   []float32
}

func newEncoder(link polar.Link, symbols bool) (*encoder, error) {
	e := &encoder{link: link, output: frames.Layout{Kind: frames.Bits, Width: link.Length()}}
	if symbols {
		if err := link.ChannelInUse().Symbols(nil, nil); err != nil {
			return nil, err
		}
		e.output = frames.Layout{Kind: frames.Values, Width: link.ChannelInUse().SymbolValues()}
	}
	return e, nil
}

// chunk is how many frames to encode at a time.
func (e *encoder) chunk() int { return max(16, chunkValues/e.link.Length()) }

func (e *encoder) encode(messages []uint8) error {
	count := len(messages) / e.link.MessageLength()
	e.codewords = append(e.codewords[:0], make([]uint8, count*e.link.Length())...)
	if err := e.link.Encode(e.codewords, messages); err != nil || e.output.Kind == frames.Bits {
		return err
	}
	e.symbols = kernel.Resize(e.symbols, count*e.output.Width)
	return e.link.ChannelInUse().Symbols(e.symbols, e.codewords)
}

// team decodes chunks of frames on all threads.
type team struct {
	decoder   *inference.Decoder
	like      inference.Frames // says what the values are
	width     int
	widthName string
	share     int                // frames for each thread
	results   []inference.Result // of the last chunk, in order
	probe     Probe              // whose Warn the caller sets
}

// newTeam refuses what the decoder cannot read or give.
func newTeam(decoder *inference.Decoder, want inference.Outputs, like inference.Frames) (*team, error) {
	if c := decoder.Link().ChannelInUse(); like.Received && c.Traits().Demapped {
		return nil, fault.Inputf("received values on %s do not carry the gains; give their LLRs, with --values llr", c)
	}
	t := &team{decoder: decoder, like: like, results: make([]inference.Result, runtime.GOMAXPROCS(0)), probe: Probe{Decoder: decoder}}
	t.width, t.widthName = Width(decoder.Link(), like.Received)
	t.share = max(16, chunkValues/t.width)
	for i := range t.results {
		t.results[i].Want = want
	}
	return t, decoder.Decode(&t.results[0], like)
}

// chunk is the most frames that decode takes.
func (t *team) chunk() int { return t.share * len(t.results) }

func (t *team) decode(values []float32) error {
	all := t.like
	all.Values = values
	t.probe.Add(all)
	var workers errgroup.Group
	for i := range t.results {
		own, size := t.like, t.share*t.width
		own.Values = values[min(len(values), i*size):min(len(values), (i+1)*size)]
		workers.Go(func() error { return t.decoder.Decode(&t.results[i], own) })
	}
	return workers.Wait()
}
