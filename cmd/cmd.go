// Package cmd is the polarforge command. A program that registers decoders, families or channels of
// its own and then calls Main is the whole tool, with those in it.
//
//	func main() {
//		train.Register(myFamily)
//		cmd.Main()
//	}
package cmd

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// The exit statuses. After a signal it is 128 plus the signal's number.
const (
	exitFailed   = 1
	exitBadInput = 2
)

// Main runs the command in os.Args and exits. Slurm jobs start the same program again, so it must
// register the same things on every start.
func Main() {
	status := run()
	atomicfile.Exit(func() { os.Exit(status) }) // work that an interruption left behind may still be saving
}

func run() int {
	ctx := cancelOnSignal()
	a := &app{}
	command, err := a.root().ExecuteContextC(ctx)
	a.display.close()
	if err == nil {
		return 0
	}
	if stop, signalled := errors.AsType[stopSignal](context.Cause(ctx)); signalled && errors.Is(err, context.Canceled) {
		fmt.Fprintln(os.Stderr, "polarforge:", afterInterruption(err))
		return stop.exitStatus()
	}
	fmt.Fprintln(os.Stderr, "polarforge:", err)
	if !a.started {
		fmt.Fprintf(os.Stderr, "See %s --help.\n", command.CommandPath())
	}
	if !a.started || fault.IsInput(err) || errors.Is(err, fs.ErrNotExist) {
		return exitBadInput
	}
	return exitFailed
}

// app holds the flags that all commands have.
type app struct {
	overrides []string
	threads   int
	display   display
	started   bool // the command line was understood
}

const maxThreads = 4096

func (a *app) root() *cobra.Command {
	cobra.EnableCommandSorting = false
	root := &cobra.Command{
		Use:   "polarforge",
		Short: "Train, measure and export neural decoders for polar codes",
		Long: "polarforge trains neural decoders for polar codes, measures them against classical ones and exports them.\n\n" +
			"A SOURCE is an experiment file, the name of an embedded experiment, a run folder or a weight file.",
		Example:           "  polarforge train mlp-16-8",
		Version:           versionLine(),
		SilenceUsage:      true,
		SilenceErrors:     true,
		PersistentPreRunE: a.start,
	}
	root.SetVersionTemplate("{{.Version}}\n")
	flags := root.PersistentFlags()
	flags.StringArrayVar(&a.overrides, "set", nil, "override a setting: `KEY=VALUE`, with a dotted key and a YAML value (repeatable)")
	flags.IntVar(&a.threads, "threads", 0, "use `N` threads (default: all cores)")
	flags.BoolVarP(&a.display.quiet, "quiet", "q", false, "show no progress")
	root.AddCommand(
		a.train(), a.resume(), a.evaluate(), a.construct(), a.export(), a.importWeights(), a.encode(), a.decode(), a.dataset(),
		a.inspect(), a.cost(), a.report(), a.sweep(), a.reproduce(), a.task(), a.serve(), examples(), schema(), versionCommand(),
	)
	return root
}

func (a *app) start(command *cobra.Command, _ []string) error {
	if err := command.ValidateRequiredFlags(); err != nil {
		return err
	}
	if err := checkFlags(command); err != nil {
		return err
	}
	a.started = true
	if a.threads < 0 || a.threads > maxThreads || a.threads == 0 && command.Flags().Changed("threads") {
		return fault.Inputf("--threads %d: give a number from 1 to %d, or leave it out to use all cores", a.threads, maxThreads)
	}
	if a.threads > 0 {
		runtime.GOMAXPROCS(a.threads)
	}
	_, err := kernel.Forced()
	return fault.Input(err)
}

// checkFlags refuses what would be ignored: an empty value, as an unset shell variable gives, and
// --set where no experiment is read.
func checkFlags(command *cobra.Command) (err error) {
	command.Flags().Visit(func(flag *pflag.Flag) {
		if flag.Value.String() == "" {
			err = fmt.Errorf("--%s is empty; give it a value", flag.Name)
		} else if flag.Name == "set" && slices.Contains([]string{"report", "examples", "schema", "version"}, command.Name()) {
			err = fmt.Errorf("--set does not apply to %s; remove it", command.Name())
		}
	})
	return err
}

// oneArgument requires the one argument that the command's usage line names.
func oneArgument(command *cobra.Command, args []string) error {
	if len(args) != 1 || args[0] == "" {
		return fmt.Errorf("%s takes one %s, and was given %q", command.Name(), strings.Fields(command.Use)[1], args)
	}
	return nil
}

func (a *app) options() experiments.Options {
	return experiments.Options{Threads: a.threads, Progress: a.display.show, Warn: a.display.warn}
}

// onSource makes a command take one SOURCE, which it opens for action.
func (a *app) onSource(command *cobra.Command, action func(ctx context.Context, e *experiments.Experiment) error) *cobra.Command {
	command.Args, command.ValidArgsFunction = oneArgument, completeSource
	command.RunE = func(command *cobra.Command, args []string) error {
		experiment, err := experiments.Open(args[0], a.overrides...)
		if err != nil {
			return err
		}
		for _, warning := range experiment.Warnings() {
			a.display.warn(warning)
		}
		return action(command.Context(), experiment)
	}
	return command
}

// required declares a text flag that must be given.
func required(command *cobra.Command, target *string, name, usage string) {
	command.Flags().StringVar(target, name, "", usage)
	cobra.CheckErr(command.MarkFlagRequired(name))
}
