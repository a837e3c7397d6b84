package cmd

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/polarforge/polarforge/experiments"
)

func (a *app) train() *cobra.Command {
	var dir string
	command := &cobra.Command{
		Use:     "train EXPERIMENT",
		Short:   "Train a decoder, export it, evaluate it and write its report",
		Long:    "Train a decoder, export it, evaluate it and write its report. It never overwrites a run.",
		Example: "  polarforge train mlp-16-8 --set train.steps=5000 --out runs/short",
	}
	command.Flags().StringVar(&dir, "out", "", "the run folder, `DIR` (default: runs/NAME)")
	return a.onSource(command, func(ctx context.Context, e *experiments.Experiment) error {
		return a.print(e.Train(ctx, dir, a.options()))
	})
}

func (a *app) resume() *cobra.Command {
	return &cobra.Command{
		Use:   "resume DIR",
		Short: "Carry on with a run, or extend a finished one",
		Long: "Carry on with a run from its last checkpoint, or in mid-evaluation. A finished run stays as it is, " +
			"unless --set train.steps=MORE extends it to that total, or --set evaluate.KEY=VALUE asks for more results.",
		Example: "  polarforge resume runs/mlp-16-8 --set train.steps=30000",
		Args:    oneArgument,
		RunE: func(command *cobra.Command, args []string) error {
			return a.print(experiments.Resume(command.Context(), args[0], a.overrides, a.options()))
		},
	}
}

func (a *app) evaluate() *cobra.Command {
	var dir string
	command := &cobra.Command{
		Use:   "evaluate SOURCE",
		Short: "Measure the error rates of a model and its baselines",
		Long: "Measure the error rates of the model, if it is trained, and of the baselines. An experiment without a model is a plain " +
			"simulation. Counts are saved as they grow, and add to those that are in the folder already.",
		Example: "  polarforge evaluate runs/mlp-16-8 --set evaluate.min_frame_errors=5000",
	}
	command.Flags().StringVar(&dir, "out", "", "where the results go, `DIR` (default: the run folder, or runs/NAME)")
	return a.onSource(command, a.evaluator(command, &dir))
}

func (a *app) print(results *experiments.Results, err error) error {
	if err != nil {
		return err
	}
	a.display.close()
	_, err = fmt.Print(results)
	a.display.note("\nThe results are in " + results.Dir)
	return err
}
