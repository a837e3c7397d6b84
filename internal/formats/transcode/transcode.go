// Package transcode streams frame files through an encoder or a decoder, in constant memory.
// Its outputs appear whole or not at all.
package transcode

import (
	"context"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// File is a frame file. Its path is "-" for standard input or output, and empty if it is not wanted.
type File struct {
	Path   string
	Format frames.Format
	Array  string // to read, in a .npz file or a MAT-file; by default one with a usual name, or the only one that fits
}

func (f File) inputName() string {
	if f.Path == "-" {
		return "standard input"
	}
	return f.Path
}

// chunkValues is about how many values a thread works on at a time.
const chunkValues = 1 << 16

// Width returns the number of values in a frame of a link, as samples or else as bits or LLRs, and its name for messages.
func Width(link polar.Link, samples bool) (width int, name string) {
	switch width = (inference.Frames{Received: samples}).Width(link); {
	case width != link.Length():
		return width, "samples"
	case link.Mother() != link.Transmitter:
		return width, "e"
	}
	return width, "n"
}

// Encode turns a file of messages into one of the bits sent, or of their modulated symbols.
func Encode(ctx context.Context, t polar.Link, in, out File, symbols bool) error {
	var messages, codewords []uint8
	var values []float32
	input := frames.Layout{Kind: frames.Bits, Width: t.MessageLength(), WidthName: "k", UsualArrays: []string{"messages", "targets"}}
	if _, joint := t.Mother().(*polar.JointCode); joint {
		input.WidthName = "a source of n"
	}
	outputs := []output{{out, frames.Layout{Kind: frames.Bits, Width: t.Length()}}}
	channel := t.ChannelInUse()
	if symbols {
		if err := channel.Symbols(nil, nil); err != nil {
			return fault.Inputf("%w; leave out --symbols", err)
		}
		outputs[0].Layout = frames.Layout{Kind: frames.Values, Width: channel.SymbolValues()}
	}
	return stream(ctx, in, input, max(16, chunkValues/t.Length()), outputs, func(bits []float32, writers []*frames.Writer) error {
		messages = convert(messages, bits)
		codewords = append(codewords[:0], make([]uint8, len(bits)/t.MessageLength()*t.Length())...)
		if err := t.Encode(codewords, messages); err != nil {
			return err
		}
		if values = convert(values, codewords); symbols {
			values = kernel.Resize(values, len(codewords)/t.Length()*channel.SymbolValues())
			if err := channel.Symbols(values, codewords); err != nil {
				return err
			}
		}
		return writers[0].Write(values)
	})
}

// Decoding is the files of a Decode, and what their values are.
type Decoding struct {
	In, Messages             File
	Verdicts, Attempts, Soft File
	Received                 bool
	Sigma                    float64
	Warn                     func(string) // may be nil
}

// Decode turns a file of soft values into one of messages, and of whatever else is wanted.
func Decode(ctx context.Context, decoder *inference.Decoder, d Decoding) error {
	if c := decoder.Link().ChannelInUse(); d.Received && c.Traits().Demapped {
		return fault.Inputf("received values on %s do not carry the gains; give their LLRs, with --values llr", c)
	}
	n, name := Width(decoder.Link(), d.Received)
	k := decoder.Link().MessageLength()
	outputs := []output{
		{d.Messages, frames.Layout{Kind: frames.Bits, Width: k}}, {d.Verdicts, frames.Layout{Kind: frames.Bits, Width: 1}},
		{d.Attempts, frames.Layout{Kind: frames.Integers, Width: 1}}, {d.Soft, frames.Layout{Kind: frames.Values, Width: k}},
	}
	results := make([]inference.Result, runtime.GOMAXPROCS(0))
	for i := range results {
		for j, wanted := range []inference.Outputs{inference.Verdicts, inference.Attempts, inference.Soft} {
			if outputs[j+1].Path != "" {
				results[i].Want |= wanted
			}
		}
	}
	if err := decoder.Decode(&results[0], inference.Frames{Received: d.Received, Sigma: d.Sigma}); err != nil {
		return err // before any file is touched
	}
	share := max(16, chunkValues/n)
	var scratch []float32
	input := frames.Layout{Kind: frames.Values, Width: n, WidthName: name, UsualArrays: []string{"llr", "inputs"}}
	if d.Received {
		input.UsualArrays = []string{"received", "inputs"}
		input.Complex = decoder.Link().ChannelInUse().Traits().BitsPerSymbol > 1
	}
	probe := Probe{Decoder: decoder, Warn: func(doubt string) {
		if d.Warn != nil {
			d.Warn(d.In.inputName() + " " + doubt)
		}
	}}
	err := stream(ctx, d.In, input, share*len(results), outputs, func(values []float32, writers []*frames.Writer) error {
		probe.Add(inference.Frames{Values: values, Received: d.Received, Sigma: d.Sigma})
		var workers errgroup.Group
		for i := range results {
			own := values[min(len(values), i*share*n):min(len(values), (i+1)*share*n)]
			workers.Go(func() error {
				return decoder.Decode(&results[i], inference.Frames{Values: own, Received: d.Received, Sigma: d.Sigma})
			})
		}
		err := workers.Wait()
		write := func(w *frames.Writer, values []float32) {
			if w != nil && err == nil && len(values) > 0 {
				err = w.Write(values)
			}
		}
		for _, result := range results {
			scratch = convert(scratch, result.Messages)
			write(writers[0], scratch)
			scratch = convertVerdicts(scratch, result.Verdicts)
			write(writers[1], scratch)
			scratch = convert(scratch, result.Attempts)
			write(writers[2], scratch)
			write(writers[3], result.Soft)
		}
		return err
	})
	if err == nil {
		probe.Finish()
	}
	return err
}

func convert[To, From uint8 | int32 | float32](dst []To, src []From) []To {
	dst = dst[:0]
	for _, x := range src {
		dst = append(dst, To(x))
	}
	return dst
}

func convertVerdicts(dst []float32, verdicts []bool) []float32 {
	dst = dst[:0]
	for _, passed := range verdicts {
		var bit float32
		if passed {
			bit = 1
		}
		dst = append(dst, bit)
	}
	return dst
}

type output struct {
	File
	frames.Layout
}

// processor handles a chunk of the input. It has a writer for each output, or nil where that is not wanted.
type processor func(values []float32, writers []*frames.Writer) error

// stream hands process the input, so many frames at a time, or those that have come when a pipe pauses.
func stream(ctx context.Context, in File, layout frames.Layout, chunk int, outputs []output, process processor) error {
	layout.Format, layout.Array = in.Format, in.Array
	reader, err := frames.Open(ctx, in.Path, layout)
	if err != nil {
		return err
	}
	defer reader.Close()
	writers := make([]*frames.Writer, len(outputs))
	for i, o := range outputs {
		if o.Path == "" {
			continue
		}
		o.Layout.Format = o.File.Format
		if writers[i], err = frames.Create(o.Path, o.Layout); err != nil {
			return err
		}
		defer writers[i].Discard()
	}
	err = reader.Each(make([]float32, chunk*layout.Width), func(values []float32, paused bool) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		if len(values) > 0 {
			if err := process(values, writers); err != nil {
				return err
			}
		}
		if paused { // Whoever writes the input may be waiting for these.
			return flush(writers)
		}
		return nil
	})
	if err != nil {
		return err
	}
	return commit(writers)
}

// flush writes the messages last, so that a program that waits for them finds a frame's other outputs there.
func flush(writers []*frames.Writer) error {
	for _, w := range slices.Backward(writers) {
		if w == nil {
			continue
		}
		if err := w.Flush(); err != nil {
			return err
		}
	}
	return nil
}

// commit replaces no file until all of them are on the disk.
func commit(writers []*frames.Writer) error {
	writers = slices.DeleteFunc(slices.Clone(writers), func(w *frames.Writer) bool { return w == nil })
	for _, w := range writers {
		if err := w.Finish(); err != nil {
			return err
		}
	}
	for _, w := range writers {
		if err := w.Commit(); err != nil {
			return err
		}
	}
	return nil
}
