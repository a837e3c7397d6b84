package slurm

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
)

// submit hands tasks to sbatch as one array.
func (l *ledger) submit(ctx context.Context, b Batch, o Options, cluster string, needs dependency, tasks []int) (*array, error) {
	a := &array{
		Token:     strings.ToLower(rand.Text()[:10]),
		Cluster:   cluster,
		User:      os.Getuid(),
		Submitted: time.Now().UTC(),
		Tasks:     tasks,
	}
	for _, task := range tasks {
		a.Progress = append(a.Progress, b.State(task).Progress)
	}
	path := filepath.Join(l.folder, "array-"+a.Token+".sh")
	if err := atomicfile.Update(path, script(l.folder, b.Command, tasks)); err != nil {
		return nil, err
	}
	l.Arrays = append(l.Arrays, a)
	if err := l.save(); err != nil {
		return nil, err
	}

	output, err := command(ctx, cluster, "sbatch", append(sbatchOptions(a, b.Name, o, needs), path)...)
	if refused(err) {
		l.Arrays = l.Arrays[:len(l.Arrays)-1]
		if failure := errors.Join(l.save(), os.Remove(path)); failure != nil {
			return nil, errors.Join(err, failure)
		}
		if limit := submitLimit.FindString(err.Error()); limit != "" {
			return nil, &queueFull{limit}
		}
		return nil, fault.Inputf("%w; change the Slurm options", err)
	}
	if err != nil {
		return nil, fmt.Errorf("%w; repeat the command, which finds the job if it was accepted", err)
	}
	answer := parsable.FindStringSubmatch(output)
	if answer == nil {
		return nil, fmt.Errorf("sbatch printed %q instead of a job ID; repeat the command, which finds the job if it was accepted", output)
	}
	a.ID, a.Cluster = answer[1], cmp.Or(answer[2], cluster)
	return a, l.save()
}

// parsable matches the answer of sbatch --parsable, "ID" or "ID;CLUSTER", among whatever a site's
// wrapper prints.
var parsable = regexp.MustCompile(`(?m)^(\d+)(?:;(\S+))?$`)

// submitLimit matches the names of the limits on jobs in the queue, such as AssocMaxSubmitJobLimit and
// QOSGrpSubmitJobsLimit, and what sbatch says at the cluster's MaxJobCount. The sentence about
// "accounting/QOS policy" is no guide: a time limit that is too long gets it too.
var submitLimit = regexp.MustCompile(`\w*(Max|Grp)SubmitJob\w*|temporarily unable to accept job`)

// queueFull is a refusal that will pass when jobs leave the queue.
type queueFull struct{ limit string }

func (q *queueFull) Error() string { return "the queue is full: " + q.limit }

// lostContact matches Slurm's messages for a request or an answer that did not arrive.
var lostContact = regexp.MustCompile(`(?i)timed out|unable to contact|zero bytes|connection|communication|send/recv`)

// refused reports whether an error of sbatch proves that it queued nothing.
func refused(err error) bool {
	var exit *exec.ExitError
	return errors.As(err, &exit) && exit.Exited() && !lostContact.MatchString(err.Error())
}

func sbatchOptions(a *array, name string, o Options, needs dependency) []string {
	indices := fmt.Sprintf("--array=0-%d", len(a.Tasks)-1)
	if o.Parallel > 0 {
		indices += "%" + strconv.Itoa(o.Parallel)
	}
	options := []string{"--parsable", indices, "--job-name=" + jobName(name, a.Token)}
	if needs != "" {
		options = append(options, "--dependency="+string(needs))
	}
	if o.Partition != "" {
		options = append(options, "--partition="+o.Partition)
	}
	if o.Time != "" {
		options = append(options, "--time="+o.Time)
	}
	if o.CPUs > 0 {
		options = append(options, "--cpus-per-task="+strconv.Itoa(o.CPUs))
	}
	return append(options, o.Extra...)
}

// jobName keeps the user's text short and on one line, so that squeue shows the token after it.
func jobName(name, token string) string {
	printable := strings.Map(func(r rune) rune {
		if unicode.IsPrint(r) {
			return r
		}
		return ' '
	}, name)
	return fmt.Sprintf("%.48s.%s", cmp.Or(printable, "polarforge"), token)
}

// checkExtra rejects arguments that would keep an array from being submitted, or found again.
func checkExtra(extra []string) error {
	reserved := []string{"--array", "--job-name", "--quiet", "--test-only", "--wait", "--wrap", "-a", "-J", "-Q", "-W"}
	for _, argument := range extra {
		name, _ := splitOption(argument)
		if name == "" {
			return fault.Inputf("%q is not an option of sbatch; write each with its value as one argument, such as --mem=4G", argument)
		}
		for _, option := range reserved {
			if strings.HasPrefix(option, name) { // sbatch takes abbreviations
				return fault.Inputf("the sbatch option %q would keep polarforge from following its jobs; leave it out", argument)
			}
		}
	}
	return nil
}

// splitOption parts "--name=value" or "-nvalue". The name is empty if argument is neither.
func splitOption(argument string) (name, value string) {
	switch {
	case !strings.HasPrefix(argument, "-") || strings.Trim(argument, "-") == "":
		return "", ""
	case strings.HasPrefix(argument, "--"):
		name, value, _ = strings.Cut(argument, "=")
		return name, value
	}
	return argument[:2], argument[2:]
}

// chosenCluster returns the cluster that the options or the environment name, or "" for the local one.
func chosenCluster(extra []string) (string, error) {
	cluster := cmp.Or(os.Getenv("SBATCH_CLUSTERS"), os.Getenv("SLURM_CLUSTERS"))
	for _, argument := range extra {
		if name, value := splitOption(argument); name == "-M" || name == "--cluster" || name == "--clusters" {
			cluster = value
		}
	}
	if cluster == "all" || strings.Contains(cluster, ",") {
		return "", fault.Inputf("%q names several Slurm clusters; choose one with the sbatch option --clusters=NAME", cluster)
	}
	return cluster, nil
}
