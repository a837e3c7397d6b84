package cmd

import (
	"context"
	"fmt"
	"math"
	"os"

	"github.com/spf13/cobra"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/transcode"
	"github.com/polarforge/polarforge/internal/runs/config"
)

// serve is the hidden command that the Python module keeps running.
func (a *app) serve() *cobra.Command {
	command := &cobra.Command{Use: "serve SOURCE", Short: "Encode and decode the arrays that come on standard input", Hidden: true}
	return a.onSource(command, func(ctx context.Context, e *experiments.Experiment) error {
		server := transcode.Server{
			Link:    e.Link(),
			Decoder: func(spec string) (*inference.Decoder, error) { return e.Decoder(ctx, spec) },
			Point: func(key string, value float64) (float64, error) {
				if math.Abs(value) > 100 {
					return 0, fmt.Errorf("%s %g: give a number from -100 to 100", key, value)
				}
				return config.Point(e.Link(), key, value)
			},
		}
		ended := make(chan error, 1)
		go func() { ended <- server.Serve(os.Stdin, os.Stdout) }()
		select {
		case err := <-ended:
			return err
		case <-ctx.Done():
			return ctx.Err()
		}
	})
}
