package cmd

import (
	"context"
	"errors"
	"fmt"
	"math"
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
	command := &cobra.Command{
		Use:     "encode SOURCE",
		Short:   "Turn messages into codewords",
		Example: "  echo 10110010 | polarforge encode mlp-16-8 --in - --out -",
	}
	frameFlag(command, &in, "in", "messages")
	frameFlag(command, &out, "out", "codewords")
	return a.onSource(command, func(ctx context.Context, e *experiments.Experiment) error {
		if err := frames.CheckDistinct(append(e.Files(), in.Path), []string{out.Path}); err != nil {
			return err
		}
		return transcode.Encode(ctx, e.Link().Transmitter, in, out)
	})
}

func (a *app) decode() *cobra.Command {
	d := transcode.Decoding{Warn: a.display.warn}
	var spec, values string
	var ebn0 float64
	command := &cobra.Command{
		Use:   "decode SOURCE",
		Short: "Turn soft values into messages",
		Long: "Turn soft values into messages. An LLR is ln P(0)/P(1), and a received value is ±1 plus noise, with 0 sent as +1. " +
			"Where the decoder reads the other kind, --ebn0-db converts them.",
		Example: "  polarforge decode runs/mlp-16-8 --in llr.npy --ebn0-db 4 --out messages.csv",
	}
	frameFlag(command, &d.In, "in", "soft values")
	frameFlag(command, &d.Messages, "out", "messages")
	flags := command.Flags()
	flags.StringVar(&spec, "decoder", "", "a type with options, `SPEC`, as in scl,list=8 (default: the model, or else the first baseline)")
	flags.StringVar(&values, "values", "llr", "what the values are, `KIND`: llr or received")
	flags.Float64Var(&ebn0, "ebn0-db", 0, "the frames' Eb/N0, `X` dB")
	flags.StringVar(&d.Verdicts.Path, "crc", "", "also write to `FILE` whether each frame's CRC is right, as 1 or 0")
	flags.StringVar(&d.Attempts.Path, "attempts", "", "also write to `FILE` each frame's SC passes or BP iterations")
	flags.StringVar(&d.Soft.Path, "soft", "", "also write to `FILE` the LLRs of the message bits")
	return a.onSource(command, func(ctx context.Context, e *experiments.Experiment) error {
		d.Received = strings.EqualFold(values, "received")
		if !d.Received && !strings.EqualFold(values, "llr") {
			return fault.Inputf("--values %q: choose llr or received", values)
		}
		if !(math.Abs(ebn0) <= 100) {
			return fault.Inputf("--ebn0-db %g: give a number from -100 to 100", ebn0)
		}
		if flags.Changed("ebn0-db") {
			d.Sigma = e.Link().Sigma(ebn0)
		}
		if err := frames.CheckDistinct(append(e.Files(), d.In.Path), []string{d.Messages.Path, d.Verdicts.Path, d.Attempts.Path, d.Soft.Path}); err != nil {
			return err
		}
		decoder, err := e.Decoder(ctx, spec)
		if err == nil {
			err = transcode.Decode(ctx, decoder, d)
		}
		if errors.Is(err, inference.ErrNoiseLevel) {
			return fmt.Errorf("%w; give it with --ebn0-db, and say what the values are with --values", err)
		}
		return err
	})
}
