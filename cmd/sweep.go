package cmd

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/sweep"
)

func (a *app) sweep() *cobra.Command {
	var overs []string
	var dir string
	var jobs int
	command := &cobra.Command{
		Use:   "sweep EXPERIMENT",
		Short: "Run a grid of settings, here or on Slurm, and gather one table",
		Long: fmt.Sprintf("Run an experiment at every combination of the --over values, up to %d points, each in its own run folder. "+
			"Repeating the command skips what is done and resumes the rest.", sweep.MaxPoints),
		Example: "  polarforge sweep mlp-16-8 --over train.ebn0_db=1,3,5 --over seed=1..3 --out grid\n" +
			"  polarforge sweep flip.yaml --over model.order+model.attempts=1+10,2+100 --out flips --slurm --time 4:00:00",
		Args:              oneArgument,
		ValidArgsFunction: completeSource,
	}
	command.Flags().StringArrayVar(&overs, "over", nil, "sweep `KEY=A,B,C`, or KEY=1..5, or KEY+KEY=A+X,B+Y for keys that move together (repeatable)")
	cobra.CheckErr(command.MarkFlagRequired("over"))
	required(command, &dir, "out", "the sweep's folder, `DIR`")
	command.Flags().IntVar(&jobs, "jobs", 0, "run `N` points at once (default: one for each core, or on Slurm all)")
	flags := a.clusterFlags(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		if jobs < 1 && command.Flags().Changed("jobs") {
			return fault.Inputf("--jobs %d: give 1 or more", jobs)
		}
		cluster, err := flags.cluster()
		if err != nil {
			return err
		}
		s, err := sweep.Plan(command.Context(), args[0], a.overrides, overs, dir)
		if err != nil {
			return err
		}
		var summary *sweep.Summary
		if cluster == nil {
			summary, err = s.Run(command.Context(), jobs, a.options())
		} else {
			cluster.Parallel = jobs
			summary, err = s.Submit(command.Context(), *cluster, a.options())
		}
		if a.detached(err) {
			return nil
		}
		if summary != nil {
			a.display.close()
			fmt.Print(summary)
			a.display.note("\nThe results are in " + dir)
		}
		return err
	}
	return command
}
