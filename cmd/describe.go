package cmd

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"runtime"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/version"
)

func (a *app) inspect() *cobra.Command {
	var asJSON bool
	command := &cobra.Command{Use: "inspect SOURCE", Short: "Show the code, the model, its latency in time steps and a run's progress"}
	command.Flags().BoolVar(&asJSON, "json", false, "write JSON")
	return a.onSource(command, func(ctx context.Context, e *experiments.Experiment) error {
		summary, err := e.Inspect(ctx)
		switch {
		case err != nil:
		case asJSON:
			err = json.NewEncoder(os.Stdout).Encode(summary)
		default:
			_, err = fmt.Print(summary)
		}
		return err
	})
}

func examples() *cobra.Command {
	return &cobra.Command{
		Use:               "examples [NAME]",
		Short:             "List the embedded experiments, or print one",
		Example:           "  polarforge examples mlp-16-8 > mine.yaml",
		Args:              cobra.MaximumNArgs(1),
		ValidArgsFunction: completeSource,
		RunE: func(_ *cobra.Command, args []string) error {
			if len(args) == 1 {
				content, err := experiments.Example(args[0])
				if err == nil {
					_, err = os.Stdout.Write(content)
				}
				return err
			}
			w := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
			for _, listing := range experiments.Examples() {
				fmt.Fprintf(w, "%s\t%s\n", listing.Name, listing.Summary)
			}
			return w.Flush()
		},
	}
}

// completeSource offers the embedded experiments. Where none fits, the shell offers files.
func completeSource(_ *cobra.Command, args []string, typed string) (names []cobra.Completion, _ cobra.ShellCompDirective) {
	for _, listing := range experiments.Examples() {
		if len(args) == 0 && strings.HasPrefix(listing.Name, typed) {
			names = append(names, cobra.CompletionWithDesc(listing.Name, listing.Summary))
		}
	}
	return names, cobra.ShellCompDirectiveDefault
}

func schema() *cobra.Command {
	return &cobra.Command{
		Use:   "schema",
		Short: "Print the JSON Schema of the experiment file, for editors",
		Args:  cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			_, err := os.Stdout.Write(config.Schema())
			return err
		},
	}
}

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the version and the kernel set in use",
		Args:  cobra.NoArgs,
		Run:   func(*cobra.Command, []string) { fmt.Println(versionLine()) },
	}
}

func versionLine() string {
	return fmt.Sprintf("polarforge %s (%s %s/%s), %s kernels", version.String(), runtime.Version(), runtime.GOOS, runtime.GOARCH, kernel.Active())
}
