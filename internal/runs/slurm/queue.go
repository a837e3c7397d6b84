package slurm

import (
	"context"
	"strconv"
	"strings"
)

// jobState is a state of squeue(1), or "" for a job that is not listed. The controller forgets a
// job MinJobAge after its end, by default five minutes.
type jobState string

// alive holds for all but the final states. So a suspended or held job, or one in a state that
// a later Slurm adds, is never submitted a second time.
func (s jobState) alive() bool {
	switch s {
	case "", "COMPLETED", "FAILED":
		return false
	}
	return !s.stopped()
}

// stopped reports whether Slurm ended the job, rather than the job itself.
func (s jobState) stopped() bool {
	switch s {
	case "BOOT_FAIL", "CANCELLED", "DEADLINE", "NODE_FAIL", "OUT_OF_MEMORY", "PREEMPTED", "TIMEOUT":
		return true
	}
	return false
}

// running reports whether a job that is alive holds a node.
func (s jobState) running() bool {
	switch s {
	case "RUNNING", "COMPLETING", "CONFIGURING", "RESIZING", "SIGNALING", "STAGE_OUT":
		return true
	}
	return false
}

// listing is what squeue says of one array.
type listing struct {
	id      string           // empty if it is not listed
	states  map[int]jobState // by array index
	reasons map[int]string   // why a task is pending, by array index
}

func (l listing) alive() bool {
	for _, state := range l.states {
		if state.alive() {
			return true
		}
	}
	return false
}

// readQueue looks the arrays up, with one call of squeue for each cluster and user among them.
// It does not ask by ID, since that is an error once the controller has forgotten the job.
func readQueue(ctx context.Context, arrays []*array) (map[*array]listing, error) {
	type owner struct {
		cluster string
		user    int
	}
	owned := map[owner][]*array{}
	for _, a := range arrays {
		key := owner{a.Cluster, a.User}
		owned[key] = append(owned[key], a)
	}
	seen := map[*array]listing{}
	for key, arrays := range owned {
		// --all includes hidden partitions, --array gives pending tasks a line each, and
		// --states=all includes suspended and ended jobs. Fields without a width are not cut.
		output, err := command(ctx, key.cluster, "squeue", "--user="+strconv.Itoa(key.user),
			"--all", "--array", "--states=all", "--noheader", "--format=%F|%K|%T|%r|%j")
		if err != nil {
			return nil, err
		}
		parseQueue(seen, arrays, output)
	}
	return seen, nil
}

// parseQueue adds to seen the lines that belong to the arrays. It knows an array by its token,
// or by its ID in case the job was renamed.
func parseQueue(seen map[*array]listing, arrays []*array, output string) {
	for line := range strings.Lines(output) {
		fields := strings.SplitN(strings.TrimSpace(line), "|", 5)
		if len(fields) < 5 {
			continue // such as the heading "CLUSTER: name"
		}
		id, state, name := fields[0], jobState(fields[2]), fields[4]
		for _, a := range arrays {
			if id != a.ID && !strings.HasSuffix(name, a.Token) {
				continue
			}
			if seen[a].id == "" {
				seen[a] = listing{id, map[int]jobState{}, map[int]string{}}
			}
			// A task that was cancelled while pending may be left out, or have no index.
			if index, err := strconv.Atoi(fields[1]); err == nil && !seen[a].states[index].alive() {
				seen[a].states[index] = state
				if reason := fields[3]; reason != "None" {
					seen[a].reasons[index] = reason
				}
			}
		}
	}
}
