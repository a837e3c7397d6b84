// Package transcode streams frame files through an encoder or a decoder, in constant memory.
// Its outputs appear whole or not at all. Serve does the same for arrays that another program sends.
package transcode

import (
	"context"
	"slices"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/frames"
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
func Encode(ctx context.Context, link polar.Link, in, out File, symbols bool) error {
	e, err := newEncoder(link, symbols)
	if err != nil {
		return fault.Inputf("%w; leave out --symbols", err)
	}
	input := frames.Layout{Kind: frames.Bits, Width: link.MessageLength(), WidthName: "k", UsualArrays: []string{"messages", "targets"}}
	if _, joint := link.Mother().(*polar.JointCode); joint {
		input.WidthName = "a source of n"
	}
	var messages []uint8
	var values []float32
	return stream(ctx, in, input, e.chunk(), []output{{out, e.output}}, func(bits []float32, writers []*frames.Writer) error {
		messages = convert(messages, bits)
		if err := e.encode(messages); err != nil {
			return err
		}
		if symbols {
			return writers[0].Write(e.symbols)
		}
		values = convert(values, e.codewords)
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
	k := decoder.Link().MessageLength()
	outputs := []output{
		{d.Messages, frames.Layout{Kind: frames.Bits, Width: k}}, {d.Verdicts, frames.Layout{Kind: frames.Bits, Width: 1}},
		{d.Attempts, frames.Layout{Kind: frames.Integers, Width: 1}}, {d.Soft, frames.Layout{Kind: frames.Values, Width: k}},
	}
	var want inference.Outputs
	for i, wanted := range []inference.Outputs{inference.Verdicts, inference.Attempts, inference.Soft} {
		if outputs[i+1].Path != "" {
			want |= wanted
		}
	}
	team, err := newTeam(decoder, want, inference.Frames{Received: d.Received, Sigma: d.Sigma})
	if err != nil {
		return err // before any file is touched
	}
	input := frames.Layout{Kind: frames.Values, Width: team.width, WidthName: team.widthName, UsualArrays: []string{"llr", "inputs"}}
	if d.Received {
		input.UsualArrays = []string{"received", "inputs"}
		input.Complex = decoder.Link().ChannelInUse().Traits().BitsPerSymbol > 1
	}
	team.probe.Warn = func(doubt string) {
		if d.Warn != nil {
			d.Warn(d.In.inputName() + " " + doubt)
		}
	}
	var scratch []float32
	err = stream(ctx, d.In, input, team.chunk(), outputs, func(values []float32, writers []*frames.Writer) error {
		err := team.decode(values)
		write := func(w *frames.Writer, values []float32) {
			if w != nil && err == nil && len(values) > 0 {
				err = w.Write(values)
			}
		}
		for _, result := range team.results {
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
		team.probe.Finish()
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
