package cmd

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/fault"
)

func (a *app) construct() *cobra.Command {
	var path string
	var search experiments.Search
	var frames float64
	command := &cobra.Command{
		Use:   "construct SOURCE",
		Short: "Choose the information set for a decoder on a channel",
		Long: "Choose the information set for a decoder on the source's channel, or on the one that its trellis has learned, and write an " +
			"order file for code.order_file. Genie-aided SC ranks the positions, and swaps then suit the set to the decoder. " +
			"The old set is kept unless the new one does better on fresh noise. Without a noise level it takes code.design_ebn0_db, " +
			"or else the middle one of the evaluation's points. After an interruption the same command carries on, from FILE.progress.",
		Example: "  polarforge construct classical-256-128 --decoder bp,iterations=5 --ebn0-db 4 --out order.txt",
	}
	required(command, &path, "out", "the order `FILE` to write")
	flags := command.Flags()
	flags.StringVar(&search.Decoder, "decoder", "", "a type with options, `SPEC`, as in scl,list=8 (default: the model, or else the first baseline)")
	level := levelFlags(command, "the design's")
	flags.Float64Var(&frames, "frames", 0, "let the search decode about `N` frames (default: what two cores do in about half a minute)")
	return a.onSource(command, func(ctx context.Context, e *experiments.Experiment) error {
		if flags.Changed("frames") && !(frames >= 1e4 && frames <= 1e15) {
			return fault.Inputf("--frames %g: give a number from 1e4 to 1e15", frames)
		}
		search.Frames = int64(frames)
		if point, given, err := level(e.Link()); err != nil {
			return err
		} else if given {
			search.Point = &point
		}
		construction, err := e.Construct(ctx, path, search, a.options())
		if err != nil {
			return err
		}
		a.display.close()
		_, err = fmt.Print(construction)
		a.display.note(fmt.Sprintf("\nThe order is in %s; name it as code.order_file", path))
		return err
	})
}
