package slurm

import (
	"cmp"
	"maps"
	"slices"
	"strings"
)

// Status counts the tasks of a batch. The first four counts add up to Batch.Tasks.
type Status struct {
	Done, Failed, Running, Pending int

	Unsubmitted int      // those of the pending tasks that Slurm does not have yet
	Limit       string   // Slurm's name for the submit limit that keeps them out, if one does
	Reasons     []string // why the others wait, in Slurm's words, the commonest first

	Jobs     []string       // IDs of the arrays that this call submitted or attached to
	Failures map[int]string // the reason for each failed task

	arrays []*array // of Jobs
}

// CancelCommand returns the shell command that ends the jobs.
func (s Status) CancelCommand() string { return s.command("scancel", "", " ") }

// QueueCommand returns the shell command that lists the jobs.
func (s Status) QueueCommand() string { return s.command("squeue", "--jobs=", ",") }

// command calls a program once for each cluster, since the same ID is another job elsewhere.
func (s Status) command(program, prefix, separator string) string {
	ids := map[string][]string{}
	for _, a := range s.arrays {
		ids[a.Cluster] = append(ids[a.Cluster], a.ID)
	}
	var calls []string
	for _, cluster := range slices.Sorted(maps.Keys(ids)) {
		call := program
		if cluster != "" {
			call += " --clusters=" + cluster
		}
		calls = append(calls, call+" "+prefix+strings.Join(ids[cluster], separator))
	}
	return strings.Join(calls, "; ")
}

func (d *driver) status() Status {
	status := Status{arrays: slices.Clone(d.arrays), Failures: map[int]string{}}
	for _, a := range d.arrays {
		status.Jobs = append(status.Jobs, a.ID)
	}
	reasons := map[string]int{}
	for number, t := range d.tasks {
		switch t.phase {
		case done:
			status.Done++
		case failed:
			status.Failed++
			status.Failures[number] = t.reason
		case running, settling:
			status.Running++
		case due:
			status.Pending++
			status.Unsubmitted++
			status.Limit = d.full
		case unknown, pending:
			status.Pending++
			reasons[t.reason]++
		}
	}
	delete(reasons, "")
	status.Reasons = slices.SortedFunc(maps.Keys(reasons), func(a, b string) int {
		return cmp.Or(reasons[b]-reasons[a], cmp.Compare(a, b))
	})
	return status
}
