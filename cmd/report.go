package cmd

import (
	"github.com/spf13/cobra"

	"github.com/polarforge/polarforge/internal/runs/report"
	"github.com/polarforge/polarforge/internal/runs/sweep"
)

func (a *app) report() *cobra.Command {
	var path string
	o := report.Options{Warn: a.display.warn}
	command := &cobra.Command{
		Use:   "report DIR...",
		Short: "Draw the curves of one or several runs, or of a sweep",
		Long: "Draw the curves of one or several runs, or of a sweep: as a page with all tables, or as a figure for a paper. " +
			"A baseline that several runs share is drawn once.",
		Example: "  polarforge report runs/a runs/b --rate fer --width 88mm --with aff3ct.txt --out fer.pdf",
		Args:    cobra.MinimumNArgs(1),
		RunE:    func(_ *cobra.Command, dirs []string) error { return sweep.WriteReport(path, o, dirs...) },
	}
	required(command, &path, "out", "the `FILE` to write: .html, .svg, .png, .pdf, or .tex for pgfplots")
	flags := command.Flags()
	flags.StringVar(&o.Plot, "plot", "", "what to draw, `KIND`: rates (the default), attempts or any column against the noise; "+
		"loss, accuracy or training (error rates) against the step; COLUMN:KEY against a swept key")
	flags.StringVar(&o.Rate, "rate", "", "draw only this error `RATE`: ber or fer")
	flags.StringArrayVar(&o.Only, "only", nil, "draw only the curves `A,B`, in this order: legends, runs, decoders, or settings such as list=8")
	flags.StringArrayVar(&o.Rename, "rename", nil, "change a legend: `LEGEND=NEW` (repeatable)")
	flags.StringArrayVar(&o.With, "with", nil, "add the curves of a `FILE`: CSV, or the output of AFF3CT (repeatable)")
	flags.Float64SliceVar(&o.At, "at", nil, "against a key, the noise `LEVELS` to draw, with commas")
	flags.StringVar(&o.X, "x", "", "the horizontal axis's `RANGE`, as in 1:4")
	flags.StringVar(&o.Y, "y", "", "the vertical axis's `RANGE`, as in 1e-5:1")
	flags.StringVar(&o.Width, "width", "", "the figure's `WIDTH`, as in 88mm (default: 3.5in for each panel)")
	return command
}
