package experiments

import (
	"bytes"
	"cmp"
	"context"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"time"

	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/simulate"
)

// A run's shardsDir holds the settings to evaluate, the plan, and a folder with a ledger for each shard.
const (
	shardsDir    = "shards"
	settingsFile = "settings.yaml"
	planFile     = "plan.json"
	maxShards    = 10_000
)

// Scheduler has other processes call MeasureShard on a folder of shards.
type Scheduler interface {
	// Active reports whether any that it started, in whatever process, have yet to end.
	Active(ctx context.Context, dir string) (bool, error)
	// Run returns nil once state says that every shard is done.
	Run(ctx context.Context, dir string, shards int, state func(shard int) (done bool, frames int64)) error
}

// shardPlan is what every shard has to measure.
type shardPlan struct {
	FormatVersion int    `json:"format_version"`
	Shards        int    `json:"shards"`
	Cells         []cell `json:"cells"`
}

// cell is one decoder at one Eb/N0.
type cell struct {
	Group   int     `json:"group"`
	Decoder int     `json:"decoder"` // within the group
	EbN0    float64 `json:"ebn0_db"`
	ToLimit bool    `json:"to_limit,omitempty"` // go on to evaluate.max_frames, whatever the errors
}

// sharded is an evaluation with its plan.
type sharded struct {
	*evaluation
	shardPlan
	parent *provenance.Run    // whose counts the shards add to
	root   string             // the folder of shards
	curves [][]*results.Curve // [group][decoder], in the run's ledger
}

// ShardDir returns the folder of one shard within a folder of shards.
func ShardDir(dir string, shard int) string { return filepath.Join(dir, strconv.Itoa(shard)) }

// EvaluateInShards is Evaluate with the frames of each point split among other processes.
// They keep their counts, so that the same call resumes, and one that asks for more adds to them.
func (e *Experiment) EvaluateInShards(ctx context.Context, dir string, shards int, scheduler Scheduler, o Options) (*Results, error) {
	if shards < 1 || shards > maxShards {
		return nil, fault.Inputf("%d shards: give a number from 1 to %d with --shards", shards, maxShards)
	}
	e, err := e.measurable(o)
	if err != nil {
		return nil, err
	}
	f, own, err := e.lockForEvaluation(ctx, dir, o)
	if err != nil {
		return nil, err
	}
	defer f.unlock()
	s := &sharded{parent: f.Run, root: f.Path(shardsDir), shardPlan: shardPlan{FormatVersion: rundir.FormatVersion, Shards: shards}}
	earlier, err := s.takeOver(ctx, e.YAML(), scheduler)
	if err != nil {
		return nil, err
	}
	if s.evaluation, err = e.openEvaluation(ctx, f, own); err != nil {
		return nil, err
	}
	ledger, err := f.Ledger(f.Dir)
	if err != nil {
		return nil, err
	}
	for { // a round for each point under evaluate.stop_below, and else one in all
		planned := len(s.Cells)
		if err := s.choose(ledger, earlier); err != nil {
			return nil, err
		}
		if len(s.Cells) == planned {
			return s.finish(ctx, f, own, o)
		}
		if err := s.measureRound(ctx, scheduler); err != nil {
			return nil, interruption(ctx, err, f.Dir, false)
		}
		if err := ledger.Save(f.Dir); err != nil {
			return nil, err
		}
	}
}

// measureRound has the shards complete every cell, and puts their sums in the run's curves.
func (s *sharded) measureRound(ctx context.Context, scheduler Scheduler) (err error) {
	for complete := false; !complete && err == nil; {
		if err := cmp.Or(s.save(), ctx.Err()); err != nil {
			return err
		}
		if err := scheduler.Run(ctx, s.root, s.Shards, s.state); err != nil {
			return err
		}
		complete, err = s.addUp()
	}
	return err
}

// takeOver refuses what would clash with shards that are there. If those have the same settings, it returns their cells.
func (s *sharded) takeOver(ctx context.Context, settings []byte, scheduler Scheduler) ([]cell, error) {
	earlier := shardPlan{Shards: s.Shards}
	if err := rundir.ReadJSON(s.root, planFile, &earlier); err != nil {
		return nil, err
	}
	if earlier.Shards != s.Shards {
		return nil, fault.Inputf("%s holds the counts of %d shards, which %d cannot add to; "+
			"give --shards %d, or delete that folder once its jobs have ended",
			s.root, earlier.Shards, s.Shards, earlier.Shards)
	}
	if stored, _ := os.ReadFile(filepath.Join(s.root, settingsFile)); bytes.Equal(stored, settings) {
		return earlier.Cells, nil
	}
	active, err := scheduler.Active(ctx, s.root)
	if active {
		return nil, fault.Inputf("jobs with other settings are working on %s; wait for them by repeating their command, or end them with scancel", s.root)
	}
	return nil, err
}

// choose plans the cells that the run's ledger still lacks. Under evaluate.stop_below that is only each
// decoder's hardest one, since it decides on those after it.
func (s *sharded) choose(ledger *results.Ledger, earlier []cell) error {
	s.curves = nil
	oneByOne := s.config.Evaluate.StopBelow != config.Threshold{}
	for i, g := range s.groups {
		curves, _, err := g.enter(ledger)
		if err != nil {
			return err
		}
		s.curves = append(s.curves, curves)
		busy := make([]bool, len(curves))
		for _, ebn0 := range s.points() {
			stop := s.simulation(g, ebn0, 0).OwnStop()
			for j, curve := range curves {
				if busy[j] || s.skips(curve, ebn0) {
					continue
				}
				if point := curve.At(ebn0); stop.Reached(point.Counts) {
					point.Settle(stop)
				} else {
					s.Cells, busy[j] = append(s.Cells, cell{i, j, ebn0, slices.Contains(earlier, cell{i, j, ebn0, true})}), oneByOne
				}
			}
		}
	}
	return nil
}

// save writes all that a shard needs beside the run's weights. The plan goes first, so that
// stored settings never vouch for an older one.
func (s *sharded) save() error {
	for shard := range s.Shards {
		if err := os.MkdirAll(ShardDir(s.root, shard), 0o777); err != nil {
			return err
		}
	}
	if err := rundir.WriteJSON(s.root, planFile, s.shardPlan); err != nil {
		return err
	}
	return atomicfile.Update(filepath.Join(s.root, settingsFile), s.YAML())
}

// share returns one shard's simulation of a cell.
func (s *sharded) share(c cell, shard, threads int) *simulate.Simulation {
	simulation := s.simulation(s.groups[c.Group], c.EbN0, threads)
	simulation.Shard = simulate.Shard{Index: shard, Count: s.Shards}
	if c.ToLimit {
		simulation.Stop.MinFrameErrors = 0
	}
	return simulation
}

// counts returns what a shard has saved for each cell.
func (s *sharded) counts(shard int) ([]simulate.Counts, error) {
	ledger, err := s.parent.Ledger(ShardDir(s.root, shard))
	if err != nil {
		return nil, err
	}
	counts := make([]simulate.Counts, len(s.Cells))
	for i, c := range s.Cells {
		if curve := ledger.Find(s.curves[c.Group][c.Decoder]); curve != nil {
			counts[i] = curve.At(c.EbN0).Counts
		}
	}
	return counts, nil
}

// state takes a ledger that cannot be read as not done, and leaves it to the shard to say why.
func (s *sharded) state(shard int) (done bool, frames int64) {
	counts, err := s.counts(shard)
	done = err == nil
	for i, c := range counts {
		done = done && s.share(s.Cells[i], shard, 0).OwnStop().Reached(c)
		frames += c.Frames
	}
	return done, frames
}

// addUp puts the sums of finished shards in the run's curves. Where some shards stopped at their
// share of the errors and others at their share of the frames, the sum may have too few of both.
// Such a cell is close to the limit on frames, so it is planned again, to run to that limit.
func (s *sharded) addUp() (complete bool, err error) {
	all := make([][]simulate.Counts, s.Shards) // [shard][cell]
	for shard := range all {
		if all[shard], err = s.counts(shard); err != nil {
			return false, err
		}
	}
	complete = true
	for i, c := range s.Cells {
		sum := results.Point{EbN0: c.EbN0}
		for _, counts := range all {
			sum.Add(counts[i])
		}
		for shard, counts := range all {
			unbroken := s.share(c, shard, 0) // its share of the first so many frames
			unbroken.Captured, unbroken.Stop = nil, simulate.Stop{MaxFrames: sum.Frames}
			sum.Scattered = sum.Scattered || counts[i].Frames != unbroken.OwnStop().MaxFrames
		}
		*s.curves[c.Group][c.Decoder].At(c.EbN0) = sum
		if !s.simulation(s.groups[c.Group], c.EbN0, 0).OwnStop().Reached(sum.Counts) {
			s.Cells[i].ToLimit, complete = true, false
		}
	}
	return complete, nil
}

// MeasureShard does what is left of one shard in a folder that EvaluateInShards gave its scheduler.
func MeasureShard(ctx context.Context, dir string, shard int, o Options) error {
	s := &sharded{root: dir}
	if err := rundir.ReadJSON(dir, planFile, &s.shardPlan); err != nil {
		return err
	}
	if shard < 0 || shard >= s.Shards {
		return fault.Inputf("%s has no shard %d", dir, shard)
	}
	e, err := Open(filepath.Join(dir, settingsFile))
	if err != nil {
		return err
	}
	// The weights are the run's, and so is the record, which names the kernels to use.
	if e.run, err = provenance.Open(filepath.Dir(dir)); err != nil {
		return err
	}
	if err := rundir.WriteJSON(ShardDir(dir, shard), rundir.RecordFile, e.run.Record); err != nil {
		return err
	}
	f, err := e.lock(ShardDir(dir, shard), o)
	if err != nil {
		return err
	}
	defer f.unlock()
	if s.evaluation, err = e.openEvaluation(ctx, f, false); err != nil {
		return err
	}
	ledger, err := f.Ledger(f.Dir)
	if err != nil {
		return err
	}
	err = s.measureCells(ctx, ledger, shard, o)
	return cmp.Or(ledger.Save(f.Dir), err)
}

// measureCells measures the cells in batches that meet the same frames under the same stop rule.
func (s *sharded) measureCells(ctx context.Context, ledger *results.Ledger, shard int, o Options) error {
	type batch struct {
		curves   []*results.Curve
		decoders []simulate.Decoder
	}
	groups := make([]batch, len(s.groups))
	for i, g := range s.groups {
		var err error
		if groups[i].curves, groups[i].decoders, err = g.enter(ledger); err != nil {
			return err
		}
	}
	var order []cell
	batches := map[cell]batch{}
	for _, c := range s.Cells {
		if min(c.Group, c.Decoder) < 0 || c.Group >= len(groups) || c.Decoder >= len(groups[c.Group].curves) {
			return fault.Inputf("%s does not match the settings beside it; repeat the command", filepath.Join(s.root, planFile))
		}
		key, g := cell{Group: c.Group, EbN0: c.EbN0, ToLimit: c.ToLimit}, groups[c.Group]
		b, known := batches[key]
		if !known {
			order = append(order, key)
		}
		batches[key] = batch{append(b.curves, g.curves[c.Decoder]), append(b.decoders, g.decoders[c.Decoder])}
	}
	m := &meter{Options: o, save: func() error { return ledger.Save(ShardDir(s.root, shard)) }, savedAt: time.Now(), total: len(order)}
	for _, c := range order {
		if err := m.measurePoint(ctx, s.share(c, shard, o.Threads), c.EbN0, batches[c].curves, batches[c].decoders); err != nil {
			return err
		}
	}
	return nil
}
