// Package sweep runs a grid of experiments, on this machine or on a Slurm cluster, and gathers
// their results. It also takes the shards of an evaluation to a cluster.
//
//	s, err := sweep.Plan(ctx, "mlp-16-8", nil, []string{"train.ebn0_db=1,3,5", "seed=1..3"}, "grid")
//	...
//	summary, err := s.Run(ctx, 0, experiments.Options{Progress: show, Warn: warn})
//	fmt.Print(summary)
//
// A point is an ordinary run folder. It starts as its resolved settings alone, and is then resumed,
// so that a first attempt, a later one and a cluster's task all do the same thing.
package sweep

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"

	"golang.org/x/sync/errgroup"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// Sweep is a grid whose points have all been checked.
type Sweep struct {
	dir string
	manifest
}

const manifestFile = "sweep.json"

// manifest is what a sweep folder knows of itself.
type manifest struct {
	FormatVersion int      `json:"format_version"`
	Name          string   `json:"name"`
	Keys          []string `json:"keys"`   // of the latest grid
	Points        []point  `json:"points"` // likewise
	Tasks         []string `json:"tasks"`  // the folder of each Slurm task; it only grows, so numbers keep their meaning
}

type point struct {
	Folder string     `json:"folder"`
	Values assignment `json:"values"`

	settings []byte
	pending  bool                    // its folder lacks some of its weights or counts
	lender   *experiments.Experiment // if the point only measures the weights of the source
}

// Is reports whether a folder holds a sweep.
func Is(dir string) bool { return rundir.Exists(dir, manifestFile) }

func readManifest(dir string) (m manifest, err error) {
	if err := rundir.ReadJSON(dir, manifestFile, &m); err != nil {
		return m, err
	}
	strays := func(folder string) bool { return !filepath.IsLocal(folder) }
	if slices.ContainsFunc(m.Tasks, strays) || slices.ContainsFunc(m.Points, func(p point) bool { return strays(p.Folder) }) {
		return m, fault.Inputf("%s names a folder outside the sweep; restore it", filepath.Join(dir, manifestFile))
	}
	return m, nil
}

// Plan checks every point of a grid, and what dir holds of it already. It writes nothing.
// Each of overs is KEY=A,B,C, and comes after the overrides.
func Plan(ctx context.Context, source string, overrides, overs []string, dir string) (*Sweep, error) {
	return plan(ctx, source, overrides, overs, dir, false)
}

// PlanEvaluations is Plan for points that all measure the weights of a trained run, and train nothing.
func PlanEvaluations(ctx context.Context, run string, overrides, overs []string, dir string) (*Sweep, error) {
	return plan(ctx, run, overrides, overs, dir, true)
}

func plan(ctx context.Context, source string, overrides, overs []string, dir string, borrows bool) (*Sweep, error) {
	keys, all, err := grid(overs)
	switch {
	case err != nil:
		return nil, err
	case strings.EqualFold(filepath.Ext(source), ".safetensors"):
		return nil, fault.Inputf("%s is a weight file, and a sweep takes an experiment; name it there as train.init_from or as a baseline", source)
	case dir == "" || !Is(dir) && !rundir.IsVacant(dir):
		return nil, fault.Inputf("%q is neither a sweep nor a new or empty folder; choose another with --out", dir)
	}
	s := &Sweep{dir, manifest{FormatVersion: rundir.FormatVersion, Keys: keys, Points: make([]point, len(all))}}
	faults, borrows := make([]error, len(all)), borrows || keepsWeights(source, overrides, keys, all)
	group, checking := errgroup.WithContext(ctx)
	group.SetLimit(runtime.GOMAXPROCS(0))
	for i := 0; i < len(all) && checking.Err() == nil; i++ {
		group.Go(func() error {
			s.Points[i], faults[i] = s.check(ctx, source, overrides, all[i], borrows)
			return faults[i]
		})
	}
	if group.Wait() != nil || ctx.Err() != nil {
		return nil, cmp.Or(ctx.Err(), cmp.Or(faults...)) // the first in the grid, whichever was quickest
	}
	s.Name = config.NameIn(s.Points[0].settings)
	return s, s.checkDistinct()
}

// keepsWeights reports whether a grid varies the model of a trained run in ways that need no training.
func keepsWeights(source string, overrides, keys []string, all []assignment) bool {
	variesModel := slices.ContainsFunc(keys, func(key string) bool { return strings.HasPrefix(key, "model.") })
	return variesModel && rundir.IsRun(source) && !slices.ContainsFunc(all, func(values assignment) bool {
		e, err := experiments.Open(source, slices.Concat(overrides, values.overrides())...)
		return err != nil || !e.KeepsWeights()
	})
}

func (s *Sweep) check(ctx context.Context, source string, overrides []string, values assignment, borrows bool) (point, error) {
	e, err := experiments.Open(source, slices.Concat(overrides, values.overrides())...)
	p := point{Folder: values.folder(), Values: values}
	if err == nil && borrows {
		p.lender = e
		p.pending, err = e.PendingEvaluation(ctx, s.path(p))
	} else if err == nil {
		p.pending, err = e.Pending(ctx, s.path(p))
	}
	if err != nil {
		return point{}, values.blame(err)
	}
	p.settings = e.YAML()
	return p, nil
}

// blame makes an error that of a point. Swept values reach the experiment as overrides, which it blames on --set.
func (a assignment) blame(err error) error {
	problem := strings.TrimPrefix(err.Error(), "--set: ")
	if len(a) == 0 {
		return fault.Inputf("%s", problem)
	}
	return fault.Inputf("at the point %s: %s", a, problem)
}

// checkDistinct refuses a point that would count twice.
func (s *Sweep) checkDistinct() error {
	seen := map[string]assignment{}
	for _, p := range s.Points {
		if twin, found := seen[string(p.settings)]; found {
			return fault.Inputf("the points %s and %s have the same settings; leave one out", twin, p.Values)
		}
		seen[string(p.settings)] = p.Values
	}
	return nil
}

func (s *Sweep) path(p point) string { return filepath.Join(s.dir, p.Folder) }

// begin takes the folder and records the grid in it.
func (s *Sweep) begin(o experiments.Options) (unlock func(), err error) {
	if unlock, err = rundir.Lock(s.dir, o.Warn); err != nil {
		return nil, err
	}
	old, err := readManifest(s.dir)
	s.Tasks = old.Tasks
	if err == nil {
		err = rundir.WriteJSON(s.dir, manifestFile, s.manifest)
	}
	if err != nil {
		unlock()
		return nil, err
	}
	return unlock, nil
}

// create makes the folder of a pending point an unfinished run with the point's settings. Any that
// it had before differ from those in nothing that its weights and counts depend on.
func (s *Sweep) create(ctx context.Context, p point) error {
	dir := s.path(p)
	if p.lender != nil && p.pending && !isBegun(dir, p.settings) {
		return p.lender.BeginEvaluation(ctx, dir)
	}
	path := filepath.Join(dir, rundir.ExperimentFile)
	stored, _ := os.ReadFile(path)
	var record rundir.Record
	if err := rundir.ReadJSON(dir, rundir.RecordFile, &record); err != nil || !p.pending || bytes.Equal(stored, p.settings) && !record.Finished {
		return err
	}
	if !rundir.Exists(dir, rundir.RecordFile) {
		return cmp.Or(os.MkdirAll(dir, 0o777), atomicfile.Update(path, p.settings))
	}
	unlock, err := rundir.Lock(dir, func(string) {}) // the run itself warns
	if err != nil {
		return err
	}
	defer unlock()
	run, err := provenance.Open(dir)
	if err != nil {
		return err
	}
	run.Record.Finished = false
	if err := rundir.WriteJSON(dir, rundir.RecordFile, run.Record); err != nil {
		return err
	}
	return atomicfile.Update(path, p.settings)
}

// isBegun reports whether a folder is an unfinished run with these settings and with weights, which a task may be working on.
func isBegun(dir string, settings []byte) bool {
	stored, _ := os.ReadFile(filepath.Join(dir, rundir.ExperimentFile))
	return bytes.Equal(stored, settings) && !finished(dir) && rundir.Exists(dir, rundir.WeightsFile(""))
}

// conclude writes the tables and the report of what is finished. failures holds reasons by folder.
// The summary comes with an error if any point failed.
func (s *Sweep) conclude(ctx context.Context, failures map[string]string) (*Summary, error) {
	summary, err := s.summarise()
	if err == nil {
		err = summary.write(s.dir)
	}
	if ctx.Err() != nil {
		return nil, interrupted(ctx, s.dir)
	} else if err != nil {
		return nil, err
	}
	var lines []string
	for _, p := range s.Points {
		if reason, failed := failures[p.Folder]; failed {
			lines = append(lines, p.Folder+": "+reason)
		}
	}
	return summary, failed("points", len(s.Points), lines)
}

// failed lists failures as one error, or returns nil if there are none.
func failed(unit string, total int, lines []string) error {
	if len(lines) == 0 {
		return nil
	}
	return fmt.Errorf("%d of %d %s failed; repeating the command tries them again\n  %s", len(lines), total, unit, strings.Join(lines, "\n  "))
}

// interrupted says that ctx has ended, and that the same call carries on.
func interrupted(ctx context.Context, dir string) error {
	return errors.Join(&experiments.Interrupted{Dir: dir}, ctx.Err())
}
