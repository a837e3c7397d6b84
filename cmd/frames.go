package cmd

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/formats/transcode"
)

// formatFlag is a frame file's format.
type formatFlag struct{ *frames.Format }

func (f formatFlag) String() string { return string(*f.Format) }
func (formatFlag) Type() string     { return "string" }

func (f formatFlag) Set(text string) (err error) {
	*f.Format, err = frames.ParseFormat(text)
	return err
}

// frameFlag declares --in or --out, and its format.
func frameFlag(command *cobra.Command, file *transcode.File, name, content string) {
	required(command, &file.Path, name, fmt.Sprintf("the `FILE` of %s, a frame a row; - is standard %sput", content, name))
	command.Flags().Var(formatFlag{&file.Format}, name+"-format", "its `FORMAT`: csv, tsv, txt, npy, f32 or f64 (default: by the file)")
	if name == "in" {
		command.Flags().StringVar(&file.Array, "in-array", "", "the array or variable `NAME` to read, if a .npz file or a MAT-file has several")
	}
}

func (a *app) encode() *cobra.Command {
	var in, out transcode.File
	var symbols bool
	command := &cobra.Command{
		Use:     "encode SOURCE",
		Short:   "Turn messages into codewords",
		Example: "  echo 10110010 | polarforge encode mlp-16-8 --in - --out -",
	}
	frameFlag(command, &in, "in", "messages")
	frameFlag(command, &out, "out", "codewords, in the order sent")
	command.Flags().BoolVar(&symbols, "symbols", false, "write the modulated values: ±1, or I and Q in turn")
	return a.onSource(command, func(ctx context.Context, e *experiments.Experiment) error {
		if err := frames.CheckDistinct(append(e.Files(), in.Path), []string{out.Path}); err != nil {
			return err
		}
		return transcode.Encode(ctx, e.Link(), in, out, symbols)
	})
}

func (a *app) decode() *cobra.Command {
	d := transcode.Decoding{Warn: a.display.warn}
	var spec, values string
	command := &cobra.Command{
		Use:   "decode SOURCE",
		Short: "Turn soft values into messages",
		Long: "Turn soft values into messages. A frame is an LLR, ln P(0)/P(1), for each bit in the order sent; or the received values, " +
			"which for BPSK are ±1 plus noise with 0 sent as +1, and for QAM are I and Q in turn. " +
			"Where the decoder reads the other kind, --ebn0-db converts them.",
		Example: "  polarforge decode runs/mlp-16-8 --in llr.npy --ebn0-db 4 --out messages.csv",
	}
	frameFlag(command, &d.In, "in", "soft values")
	frameFlag(command, &d.Messages, "out", "messages")
	flags := command.Flags()
	flags.StringVar(&spec, "decoder", "", "a type with options, `SPEC`, as in scl,list=8 (default: the model, or else the first baseline)")
	flags.StringVar(&values, "values", "llr", "what the values are, `KIND`: llr or received; a trellis reads received unless told otherwise")
	level := levelFlags(command, "the frames'")
	flags.StringVar(&d.Verdicts.Path, "crc", "", "also write to `FILE` whether each frame's CRC is right, as 1 or 0")
	flags.StringVar(&d.Attempts.Path, "attempts", "", "also write to `FILE` each frame's SC passes or BP iterations")
	flags.StringVar(&d.Soft.Path, "soft", "", "also write to `FILE` the LLRs of the message bits")
	return a.onSource(command, func(ctx context.Context, e *experiments.Experiment) error {
		d.Received = strings.EqualFold(values, "received")
		if !d.Received && !strings.EqualFold(values, "llr") {
			return fault.Inputf("--values %q: choose llr or received", values)
		}
		if point, given, err := level(e.Link()); err != nil {
			return err
		} else if given {
			d.Sigma = e.Link().Sigma(point)
		}
		if err := frames.CheckDistinct(append(e.Files(), d.In.Path), []string{d.Messages.Path, d.Verdicts.Path, d.Attempts.Path, d.Soft.Path}); err != nil {
			return err
		}
		decoder, err := e.Decoder(ctx, spec)
		if err == nil {
			d.Received = d.Received || decoder.Type().AnyCode && !flags.Changed("values")
			err = transcode.Decode(ctx, decoder, d)
		}
		if errors.Is(err, inference.ErrNoiseLevel) {
			return fmt.Errorf("%w; give it with %s, and say what the values are with --values", err, levelFlagNames(e.Link()))
		}
		return err
	})
}
