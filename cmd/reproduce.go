package cmd

import (
	"errors"
	"fmt"
	"os"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/reproduce"
	"github.com/polarforge/polarforge/internal/runs/results"
)

func (a *app) reproduce() *cobra.Command {
	var request reproduce.Request
	var printing bool
	command := &cobra.Command{
		Use:   "reproduce [FIGURE]",
		Short: "Run all that a figure needs, and draw it",
		Long: "Run all that a figure needs, and draw it. FIGURE is a figure file, or the name of an embedded figure of the five papers. " +
			"Without one, list those with their costs. Repeating the command skips what is done and resumes the rest.",
		Example: "  polarforge reproduce flip-fig5 --out flip --quick\n" +
			"  polarforge reproduce paper/fig2.yaml --out paper/out --slurm --time 4:00:00",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeFigure,
	}
	flags := command.Flags()
	flags.StringVar(&request.Dir, "out", "", "the folder of the runs, plots and tables, `DIR`, which figures may share")
	flags.BoolVar(&request.Quick, "quick", false, "use the figure's small budget, which tries it out and proves nothing")
	flags.StringSliceVar(&request.Formats, "format", nil, "the plots' `FORMATS`, with commas: svg, pdf, png, tex or html (default: the figure's, or svg and pdf)")
	flags.BoolVar(&printing, "print", false, "print the figure's file, and run nothing")
	flags.IntVar(&request.Jobs, "jobs", 0, "do `N` points of a run at once (default: one for each core, or on Slurm all)")
	cluster := a.clusterFlags(command)
	command.RunE = func(command *cobra.Command, args []string) error {
		if len(args) == 0 {
			if unused := changedFlag(flags); unused != "" {
				return fault.Inputf("--%s needs a FIGURE; polarforge reproduce alone lists them", unused)
			}
			return listFigures()
		}
		figure, err := reproduce.Open(args[0])
		switch unused := changedFlag(flags); {
		case err != nil:
			return err
		case printing && unused != "print":
			return fault.Inputf("--%s does not apply to --print; remove one of them", unused)
		case printing:
			_, err = os.Stdout.Write(figure.Text())
			return err
		case request.Dir == "":
			return fault.Inputf("--out is missing; give the folder for the runs and the plots of %s", figure.Name)
		case request.Jobs < 1 && flags.Changed("jobs"):
			return fault.Inputf("--jobs %d: give 1 or more", request.Jobs)
		}
		if request.Cluster, err = cluster.cluster(); err != nil {
			return err
		} else if request.Cluster != nil {
			request.Cluster.Parallel = request.Jobs
		}
		request.Overrides, request.Options = a.overrides, a.options()
		return a.printFigure(figure.Make(command.Context(), request))
	}
	return command
}

// changedFlag returns a flag that was given and that bears on a figure, --print last of all; or "".
func changedFlag(flags *pflag.FlagSet) (name string) {
	flags.Visit(func(flag *pflag.Flag) {
		if flag.Name != "quiet" && flag.Name != "threads" && (name == "" || name == "print") {
			name = flag.Name
		}
	})
	return name
}

func (a *app) printFigure(made *reproduce.Made, err error) error {
	a.display.close()
	if left, unfinished := errors.AsType[reproduce.Unfinished](err); unfinished && left.Queued() {
		fmt.Println(left)
		a.display.note("Repeat the command to submit what is left, and to draw the figure.")
		return nil
	} else if err != nil {
		return err
	}
	if len(made.Tables) > 0 {
		fmt.Println(results.Text(made.Tables...))
	}
	_, err = fmt.Println(strings.Join(made.Files, "\n"))
	return err
}

func listFigures() error {
	list := figures.Table{Header: []string{"figure", "one core", "--quick", "shows"}}
	for _, name := range reproduce.Names() {
		figure, err := reproduce.Embedded(name)
		if err != nil {
			return err
		}
		list.Rows = append(list.Rows, []string{name, figure.Cost, figure.Quick.Cost, figure.Title})
	}
	_, err := fmt.Print(results.Text(list))
	return err
}

// completeFigure offers the embedded figures. Where none fits, the shell offers files.
func completeFigure(_ *cobra.Command, args []string, typed string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	for _, name := range reproduce.Names() {
		if len(args) == 0 && strings.HasPrefix(name, typed) {
			names = append(names, name)
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}
