package cmd

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/runs/costs"
)

func (a *app) cost() *cobra.Command {
	var asJSON bool
	var path, by string
	var length count
	command := &cobra.Command{
		Use:   "cost SOURCE",
		Short: "Count and time the model and each baseline: operations, bytes, latency and throughput",
		Long: "Count and time the model and each baseline: operations, bytes, latency and throughput. All decode the same frames, " +
			"one decoder after another on one thread, by default at the middle point of the evaluation.",
		Example: "  polarforge cost classical-256-128 --ebn0-db 2.5 --out cost.svg",
	}
	flags := command.Flags()
	flags.BoolVar(&asJSON, "json", false, "write JSON")
	flags.StringVar(&path, "out", "", "also draw the FER against the cost in `FILE`: .html, .svg, .png, .pdf or .tex")
	flags.StringVar(&by, "by", "operations", "the `COST` of the plot and of the best trade-offs: operations, memory or latency")
	flags.Var(&length, "frames", "decode `N` frames with each decoder (default: until 1000 errors, or for two seconds)")
	level := levelFlags(command, "the frames'")
	return a.onSource(command, func(ctx context.Context, e *experiments.Experiment) error {
		options := experiments.CostOptions{Frames: int64(length), By: strings.ToLower(by)}
		point, given, err := level(e.MeasuredLink())
		if given {
			options.Point = &point
		}
		if err == nil && path != "" {
			err = cmp.Or(costs.CheckPlot(path), frames.CheckDistinct(e.Files(), []string{path}))
		}
		if err != nil {
			return err
		}
		report, err := e.Cost(ctx, options, a.options())
		if a.display.close(); err != nil {
			return err
		}
		if asJSON {
			err = json.NewEncoder(os.Stdout).Encode(report)
		} else {
			_, err = fmt.Print(report)
		}
		if err != nil || path == "" {
			return err
		}
		return report.WritePlot(path)
	})
}
