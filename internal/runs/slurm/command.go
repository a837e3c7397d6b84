package slurm

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/polarforge/polarforge/internal/fault"
)

// commandTimeout ends a command that hangs. Slurm's own retries take less.
const commandTimeout = 5 * time.Minute

// command runs one of Slurm's programs against a cluster ("" for the local one) and returns its
// standard output. An error quotes its standard error.
func command(ctx context.Context, cluster, name string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, commandTimeout)
	defer cancel()
	if cluster != "" {
		args = append([]string{"--clusters=" + cluster}, args...)
	}
	var stderr strings.Builder
	cmd := exec.CommandContext(ctx, name, args...)
	cmd.Env = slices.DeleteFunc(os.Environ(), interferes)
	cmd.Stderr = &stderr
	cmd.WaitDelay = time.Second // A site's wrapper script may leave children holding the pipes.
	output, err := cmd.Output()
	if err != nil {
		return "", fmt.Errorf("%s failed (%w): %s", name, err, strings.Join(strings.Fields(stderr.String()), " "))
	}
	return string(output), nil
}

// interferes picks the environment variables to withhold. SQUEUE_* filter or reshape the listing
// (squeue(1)), SBATCH_WAIT blocks sbatch, and the cluster is always passed as an option. The other
// SBATCH_* are the user's defaults, which the command line overrides (sbatch(1)).
func interferes(variable string) bool {
	name, _, _ := strings.Cut(variable, "=")
	return strings.HasPrefix(name, "SQUEUE_") || name == "SBATCH_WAIT" || name == "SBATCH_CLUSTERS" || name == "SLURM_CLUSTERS"
}

// An array's indices lie below MaxArraySize, and max_array_tasks in SchedulerParameters may limit
// their number further (slurm.conf(5)).
var arrayLimits = regexp.MustCompile(`(?im)(?:^MaxArraySize\s*=\s*|^SchedulerParameters\s.*\bmax_array_tasks=)(\d+)`)

// arrayLimit returns the most tasks that one array may hold.
func arrayLimit(ctx context.Context, cluster string) (int, error) {
	config, err := command(ctx, cluster, "scontrol", "show", "config")
	if err != nil {
		return 0, err
	}
	return parseArrayLimit(config)
}

func parseArrayLimit(config string) (int, error) {
	var limits []int
	for _, match := range arrayLimits.FindAllStringSubmatch(config, -1) {
		if limit, err := strconv.Atoi(match[1]); err == nil {
			limits = append(limits, limit)
		}
	}
	if len(limits) == 0 {
		return 1001, nil // Slurm's default
	}
	if slices.Min(limits) == 0 {
		return 0, fault.Inputf("this cluster has job arrays turned off; ask its administrators to raise MaxArraySize, " +
			"or run without --slurm inside a job of your own")
	}
	return slices.Min(limits), nil
}
