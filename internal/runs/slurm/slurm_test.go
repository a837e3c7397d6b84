package slurm

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/fault"
)

func TestBadInputNeedsNoCluster(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	for name, test := range map[string]struct {
		options Options
		want    string
	}{
		"no sbatch":         {Options{Extra: []string{"--wait-all-nodes=1", "-Aproject", "--qos=low"}}, "no sbatch on the PATH"},
		"negative CPUs":     {Options{CPUs: -1}, "-1 CPUs"},
		"negative throttle": {Options{Parallel: -2}, "-2 Slurm tasks"},
		"value apart":       {Options{Extra: []string{"--mem", "4G"}}, `"4G" is not an option`},
		"empty option":      {Options{Extra: []string{""}}, `"" is not an option`},
		"own array":         {Options{Extra: []string{"--array=1-5"}}, "--array=1-5"},
		"short option":      {Options{Extra: []string{"-Jmine"}}, "-Jmine"},
		"abbreviation":      {Options{Extra: []string{"--job=mine"}}, "--job=mine"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			_, err := Run(t.Context(), Batch{Dir: dir, Tasks: 1, Command: []string{filepath.Join(dir, "task")}}, test.options)
			if !fault.IsInput(err) || !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, want an input error with %q", err, test.want)
			}
			if entries, _ := os.ReadDir(dir); len(entries) != 0 {
				t.Errorf("it left %v", entries)
			}
		})
	}
}

func TestActiveWithoutSlurm(t *testing.T) {
	t.Setenv("PATH", t.TempDir())
	for name, test := range map[string]struct{ ledger, want string }{
		"no ledger":  {},
		"all closed": {`{"format_version": 1, "arrays": [{"token": "t", "tasks": [0], "progress": [0], "closed": true}]}`, ""},
		"open":       {`{"format_version": 1, "arrays": [{"token": "t", "tasks": [0], "progress": [0]}]}`, "cannot tell"},
		"newer":      {`{"arrays": {}, "format_version": 2}`, "upgrade polarforge"},
		"cut short":  {`{"format_version": 1, "arr`, "damaged"},
		"null array": {`{"format_version": 1, "arrays": [null]}`, "damaged"},
		"bad task":   {`{"format_version": 1, "arrays": [{"token": "t", "tasks": [-1], "progress": [0]}]}`, "damaged"},
	} {
		t.Run(name, func(t *testing.T) {
			dir := t.TempDir()
			if test.ledger != "" {
				must(t, os.Mkdir(filepath.Join(dir, "slurm"), 0o777))
				must(t, os.WriteFile(filepath.Join(dir, "slurm", "ledger.json"), []byte(test.ledger), 0o666))
			}
			active, err := Active(t.Context(), dir)
			if active || (err == nil) != (test.want == "") || err != nil && !strings.Contains(err.Error(), test.want) {
				t.Errorf("got %v, %v; want false, %q", active, err, test.want)
			}
		})
	}
}

func TestArrayLimit(t *testing.T) {
	for name, test := range map[string]struct {
		config string
		want   int
	}{
		"plain":       {"MailProg = /bin/mail\nMaxArraySize            = 50\n", 50},
		"fewer tasks": {"MaxArraySize = 100001\nSchedulerParameters     = defer,max_array_tasks=1000,bf_continue\n", 1000},
		"not shown":   {"", 1001},
		"turned off":  {"MaxArraySize = 0\n", 0},
	} {
		t.Run(name, func(t *testing.T) {
			if got, err := parseArrayLimit(test.config); got != test.want || fault.IsInput(err) != (test.want == 0) {
				t.Errorf("got %d, %v; want %d", got, err, test.want)
			}
		})
	}
}

func TestQueueOfAnotherCluster(t *testing.T) {
	answer := parsable.FindStringSubmatch("Charged to project 7\n41;north\n")
	if len(answer) != 3 || answer[1] != "41" || answer[2] != "north" {
		t.Fatalf("read the answer of sbatch as %q", answer)
	}
	a, seen := &array{Token: "token"}, map[*array]listing{}
	parseQueue(seen, []*array{a}, "CLUSTER: north\n40|N/A|RUNNING|None|bash\n41|0|TIMEOUT|None|a|b.token\n41|1|PENDING|Priority|a|b.token\n")
	if want := (listing{"41", map[int]jobState{0: "TIMEOUT", 1: "PENDING"}, map[int]string{1: "Priority"}}); !reflect.DeepEqual(seen[a], want) || !want.alive() {
		t.Errorf("got %+v, want %+v, alive", seen[a], want)
	}
}

func TestUsersDependencyIsKept(t *testing.T) {
	for _, argument := range []string{"--dependency=afterok:7", "--dep=afterok:7", "-dafterok:7"} {
		own, others := takeDependency([]string{"--deadline=noon", argument, "--mem=1G"})
		if got := own.after("9"); got != "afterok:7,afterany:9" || strings.Join(others, " ") != "--deadline=noon --mem=1G" {
			t.Errorf("%s gives %q beside %q", argument, got, others)
		}
	}
}

func TestOnlySubmitLimitsAreWaitedOut(t *testing.T) {
	const policy = " sbatch: error: Batch job submission failed: Job violates accounting/QOS policy (job submit limit, user's size and/or time limits)"
	for name, waits := range map[string]bool{
		"AssocMaxSubmitJobLimit": true, "AssocGrpSubmitJobsLimit": true, "QOSMaxSubmitJobPerUserLimit": true, "MaxSubmitJobsPerAccount": true,
		"QOSMaxWallDurationPerJobLimit": false, "AssocMaxCpuPerJobLimit": false,
	} {
		if got := submitLimit.FindString("sbatch: error: " + name + policy); (got == name) != waits || (got == "") == waits {
			t.Errorf("%s is taken for the submit limit %q", name, got)
		}
	}
}

func TestCommandsNameEachCluster(t *testing.T) {
	status := Status{arrays: []*array{{ID: "4", Cluster: "north"}, {ID: "4"}, {ID: "6", Cluster: "north"}}}
	if got, want := status.CancelCommand(), "scancel 4; scancel --clusters=north 4 6"; got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}
