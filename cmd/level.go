package cmd

import (
	"math"
	"strings"

	"github.com/spf13/cobra"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/polar"
)

// levelFlags declares the three ways to give one point of a link: --ebn0-db, --esn0-db and --probability.
// whose begins their help. The function that it returns reads them.
func levelFlags(command *cobra.Command, whose string) func(link polar.Link) (point float64, given bool, err error) {
	flags := command.Flags()
	flags.Float64("ebn0-db", 0, whose+" Eb/N0, `X` dB")
	flags.Float64("esn0-db", 0, whose+" Es/N0, `X` dB")
	flags.Float64("probability", 0, whose+" probability `P` of a flip or an erasure, on bsc and bec")
	return func(link polar.Link) (point float64, given bool, err error) {
		for _, key := range []string{config.EbN0Key, config.EsN0Key, config.ProbabilityKey} {
			name := strings.ReplaceAll(key, "_", "-")
			value, _ := flags.GetFloat64(name)
			switch {
			case !flags.Changed(name):
				continue
			case given:
				return 0, false, fault.Inputf("--%s: the noise level is given twice; keep one flag", name)
			case !(math.Abs(value) <= 100) && key != config.ProbabilityKey:
				return 0, false, fault.Inputf("--%s %g: give a number from -100 to 100", name, value)
			}
			if point, err = config.Point(link, key, value); err != nil {
				return 0, false, fault.Inputf("--%s: %s", name, keys.AsError(err).Problem)
			}
			given = true
		}
		return point, given, nil
	}
}

// levelFlagNames names those of the flags that suit a link.
func levelFlagNames(link polar.Link) string {
	if link.ByProbability() {
		return "--probability"
	}
	return "--ebn0-db or --esn0-db"
}
