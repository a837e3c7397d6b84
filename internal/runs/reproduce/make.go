package reproduce

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/curves"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/figures"
	"github.com/polarforge/polarforge/internal/runs/report"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/internal/runs/sweep"
)

// Request is the flags of the reproduce command. The functions of its Options must be set.
type Request struct {
	Dir       string
	Quick     bool
	Overrides []string       // for every run
	Formats   []string       // nil for the figure's own
	Jobs      int            // the points of a run at once
	Cluster   *sweep.Cluster // nil for this machine
	experiments.Options
}

// maker is a figure under a request.
type maker struct {
	*Figure
	request Request
	steps   []*step // of each run
}

// step is a run as the arguments of its sweep.
type step struct {
	run
	key              string // in the file
	source, dir      string
	overrides, overs []string
	parent           *step // whose weights it measures

	planned *sweep.Sweep   // nil if the folders may have changed since
	results *report.Source // once they are known
}

// Make checks all the runs, does what is left of them, and then writes the plots and tables.
// If points have failed, or are left in the queue, it writes none and its error is Unfinished.
func (f *Figure) Make(ctx context.Context, r Request) (*Made, error) {
	m, err := f.prepare(ctx, r)
	if err != nil {
		return nil, err
	}
	if r.Cluster != nil && !r.Cluster.Detach { // Queue all that can be queued, before waiting for any of it.
		queueing := *r.Cluster
		queueing.Detach = true
		if _, err := m.runAll(ctx, &queueing); err != nil {
			return nil, err
		}
	}
	left, err := m.runAll(ctx, r.Cluster)
	switch {
	case err != nil:
		return nil, err
	case left != nil:
		return nil, left
	}
	return m.draw()
}

// Unfinished is an error for each run that has failed points, or tasks in the queue.
type Unfinished []error

func (u Unfinished) Error() string { return errors.Join(u...).Error() }

// Queued reports whether nothing has failed.
func (u Unfinished) Queued() bool {
	return !slices.ContainsFunc(u, func(err error) bool { return !isDetached(err) })
}

func isDetached(err error) bool {
	_, detached := errors.AsType[*sweep.Detached](err)
	return detached
}

// prepare checks all the runs, and what the request's folder holds of them. It writes nothing.
func (f *Figure) prepare(ctx context.Context, r Request) (*maker, error) {
	m := &maker{Figure: f, request: r}
	if err := m.checkRequest(); err != nil {
		return nil, err
	}
	for i, own := range f.Runs {
		s, err := m.newStep(own, itemKey("runs", i))
		if err != nil {
			return nil, err
		}
		switch m.steps = append(m.steps, s); {
		case s.parent != nil: // Its weights do not exist yet, so its settings are tried on the experiment that will give them.
			var inspected *report.Source
			if inspected, err = sweep.Inspect(ctx, s.parent.source, slices.Concat(s.parent.overrides, s.overrides), s.overs); s.Inspect {
				s.results = inspected
			}
		case s.Inspect:
			s.results, err = sweep.Inspect(ctx, s.source, s.overrides, s.overs)
		default:
			s.planned, err = sweep.Plan(ctx, s.source, s.overrides, s.overs, s.dir)
		}
		if err != nil {
			return nil, m.blame(s, err)
		}
	}
	return m, nil
}

func (m *maker) checkRequest() error {
	r := m.request
	for _, format := range r.Formats {
		if err := figures.CheckFormat(format); err != nil {
			return err
		}
	}
	if info, err := os.Stat(r.Dir); err == nil && !info.IsDir() || rundir.IsRun(r.Dir) || sweep.Is(r.Dir) {
		return fault.Inputf("%s is a file, a run or a sweep, and a figure needs a folder of its own; choose another with --out", r.Dir)
	}
	hasQuick := func(own run) bool { return len(own.Quick.Set)+len(own.Quick.Over) > 0 }
	if r.Quick && len(m.Quick.Set) == 0 && !slices.ContainsFunc(m.Runs, hasQuick) && slices.ContainsFunc(m.Runs, func(own run) bool { return !own.Inspect }) {
		return fault.Inputf("%s has no quick budget; add one, as in quick: {set: {train.steps: 100}}, or leave out --quick", m.file.Name)
	}
	for i, p := range m.Plots {
		for _, path := range m.options(p).With {
			if _, err := curves.Read(path); err != nil {
				return m.locate(keys.Errorf(itemKey("plots", i)+".with", "%v", err))
			}
		}
	}
	if r.Cluster != nil {
		return r.Cluster.Check()
	}
	return nil
}

// named returns the name of a folder or a file. Those of a quick budget are never taken for the real ones.
func (m *maker) named(name string) string {
	if m.request.Quick {
		return name + "-quick"
	}
	return name
}

func (m *maker) newStep(own run, key string) (*step, error) {
	s := &step{run: own, key: key, source: own.Experiment, dir: filepath.Join(m.request.Dir, m.named("runs"), own.Name)}
	over, shared, quick := settings{}, []string(nil), []string(nil)
	maps.Copy(over, own.Over)
	if m.request.Quick {
		maps.Copy(over, own.Quick.Over)
		shared, quick = m.Quick.Set.overrides(), own.Quick.Set.overrides()
	}
	given := slices.Clone(m.request.Overrides)
	for _, override := range given {
		if over.sweeps(keyOf(override)) {
			return nil, fault.Inputf("--set %s: the run %s sweeps that key; change it in a copy of the figure, which --print gives", override, own.Name)
		}
	}
	if own.From != "" {
		s.parent = m.steps[m.index(own.From)]
		s.source = filepath.Join(s.parent.dir, sweep.OnlyPoint)
		inherited := func(override string) bool { return !strings.HasPrefix(keyOf(override), "evaluate") }
		shared, given = slices.DeleteFunc(shared, inherited), slices.DeleteFunc(given, inherited)
	} else if m.isBeside(own.Experiment) {
		s.source = m.path(own.Experiment)
	}
	s.overrides, s.overs = slices.Concat(own.Set.overrides(), shared, quick, given), over.axes()
	return s, nil
}

// isBeside reports whether a run's experiment is a path from the figure file, and not an embedded name.
func (m *maker) isBeside(experiment string) bool {
	_, unknown := experiments.Example(experiment)
	info, err := os.Stat(m.path(experiment))
	return unknown != nil || m.file.Dir != "" && err == nil && !info.IsDir()
}

func keyOf(override string) string {
	key, _, _ := strings.Cut(override, "=")
	return strings.ReplaceAll(strings.ToLower(strings.TrimSpace(key)), "-", "_")
}

// blame makes the error of a run's sweep point at the setting that it speaks of, or else at the run.
func (m *maker) blame(s *step, err error) error {
	if !fault.IsInput(err) {
		return err
	}
	problem := err.Error()
	if _, after, atPoint := strings.Cut(problem, ": "); atPoint && strings.HasPrefix(problem, "at the point ") {
		problem = after
	}
	names := func(key string) bool {
		return slices.ContainsFunc(strings.Split(key, "+"), func(key string) bool {
			return strings.HasPrefix(strings.TrimPrefix(problem, `unknown key "`), key) || strings.HasPrefix(problem, `--over "`+key)
		})
	}
	if slices.ContainsFunc(m.request.Overrides, func(override string) bool { return names(keyOf(override)) }) {
		return fault.Inputf("--set, in the run %s: %w", s.Name, err)
	}
	sections := []string{s.key + ".set", s.key + ".over", "quick.set", s.key + ".quick.set", s.key + ".quick.over"}
	values := []settings{s.Set, s.Over, m.Quick.Set, s.Quick.Set, s.Quick.Over}
	if !m.request.Quick {
		values = values[:2]
	}
	at := s.key
	for i, section := range values { // the last one wins, as its value does
		for _, key := range slices.Sorted(maps.Keys(section)) {
			if names(key) {
				at = sections[i] + "." + key
			}
		}
	}
	located := m.locate(keys.Errorf(at, "%v", inFileTerms(err)))
	return fault.Inputf("%s", strings.Replace(located.Error(), at+": ", "the run "+s.Name+": ", 1))
}

// runAll does the runs in turn, and returns why some are unfinished. err is what stops them all.
func (m *maker) runAll(ctx context.Context, cluster *sweep.Cluster) (left Unfinished, err error) {
	for i, s := range m.steps {
		if s.results != nil || s.parent != nil && s.parent.results == nil {
			continue
		}
		summary, err := m.run(ctx, s, fmt.Sprintf("%s (run %d of %d)", s.Name, i+1, len(m.steps)), cluster)
		switch {
		case ctx.Err() != nil:
			return nil, errors.Join(&experiments.Interrupted{Dir: m.request.Dir}, ctx.Err())
		case err == nil:
			if s.results, err = sweep.Source(s.dir); err != nil {
				return nil, err
			}
		case summary == nil:
			return nil, err
		default:
			left = append(left, fmt.Errorf("%s: %w", s.Name, err))
		}
	}
	return left, nil
}

func (m *maker) run(ctx context.Context, s *step, task string, cluster *sweep.Cluster) (_ *sweep.Summary, err error) {
	planned, plan := s.planned, sweep.Plan
	if s.planned = nil; s.parent != nil {
		plan = sweep.PlanEvaluations
	}
	if planned == nil {
		if planned, err = plan(ctx, s.source, s.overrides, s.overs, s.dir); err != nil {
			return nil, m.blame(s, err)
		}
	}
	o := m.request.Options
	o.Warn = func(message string) {
		m.request.Warn(s.Name + ": " + strings.TrimPrefix(message, sweep.OnlyPoint+": "))
	}
	o.Progress = func(p experiments.Progress) {
		p.Task = task
		m.request.Progress(p)
	}
	if cluster == nil {
		return planned.Run(ctx, m.request.Jobs, o)
	}
	return planned.Submit(ctx, *cluster, o)
}
