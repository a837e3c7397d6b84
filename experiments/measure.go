package experiments

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

const (
	saveInterval     = time.Second
	progressInterval = 100 * time.Millisecond
	ticksPerPoint    = 1000 // of progress
)

// points returns the link's points, hardest first, and for a compressed source the noiseless channel that shows its floor.
func (v *evaluation) points() []float64 {
	points := slices.Clone(v.config.Evaluate.EbN0)
	if v.captured != nil {
		points = slices.Clone(v.capturedAt)
	}
	if v.config.Measured.ByProbability() {
		slices.Reverse(points)
	}
	if _, joint := v.Link().Mother().(*polar.JointCode); joint && v.captured == nil {
		return append(points, simulate.Noiseless)
	}
	return points
}

// skips reports whether evaluate.stop_below spares a curve a point: it is under that rate at a harder one.
func (v *evaluation) skips(curve *results.Curve, point float64) bool {
	below, points := v.config.Evaluate.StopBelow, v.points()
	return point != simulate.Noiseless && slices.ContainsFunc(points[:slices.Index(points, point)], func(harder float64) bool {
		counts := curve.CountsAt(harder)
		return counts.Frames > 0 && (counts.FER() < below.FER || counts.BER() < below.BER)
	})
}

// axis returns the key that the points were given by.
func (v *evaluation) axis() string {
	if v.captured != nil && v.captured.levels != nil {
		return v.captured.levels.Name
	}
	return v.config.Axis()
}

// simulation returns a group's simulation at one of the points.
func (v *evaluation) simulation(g *group, point float64, threads int) *simulate.Simulation {
	c := v.config.Evaluate
	s := &simulate.Simulation{
		Link: g.link, Seed: uint64(v.config.Seed), Shard: v.shard, Threads: threads,
		Stop: simulate.Stop{MinFrameErrors: c.MinFrameErrors, MinFrames: c.MinFrames, MaxFrames: c.MaxFrames},
	}
	if v.captured != nil {
		s.Captured = v.capturedParts[slices.Index(v.capturedAt, point)]
	}
	return s
}

// enter returns a group's curves in the ledger, and their decoders. One that is listed twice counts once.
func (g *group) enter(ledger *results.Ledger) (curves []*results.Curve, decoders []simulate.Decoder, err error) {
	var wanted []results.Curve
	var all []simulate.Decoder
	for _, entry := range g.entries {
		decoder, err := entry.model.Decoder()
		if err != nil {
			return nil, nil, err
		}
		entry.curve.Iterates = decoder.Gives()&inference.Attempts != 0
		entry.curve.Counters = decoder.Counters()
		wanted, all = append(wanted, entry.curve), append(all, decoder)
	}
	for i, curve := range ledger.Enter(wanted...) {
		if !slices.Contains(curves, curve) {
			curves, decoders = append(curves, curve), append(decoders, all[i])
		}
	}
	return curves, decoders, nil
}

// setDisplay tells a ledger which tables the evaluation asks for.
func (v *evaluation) setDisplay(ledger *results.Ledger) {
	c := v.config.Evaluate
	ledger.Metric, ledger.Target = "ber", c.Target.BER
	if c.Target.FER > 0 {
		ledger.Metric, ledger.Target = "fer", c.Target.FER
	}
	ledger.PerBit = ledger.PerBit || c.PerBit
	ledger.Codeword = ledger.Codeword || c.Codeword
}

// measure brings every point of the ledger to its stop rule, saving it in dir as it goes.
func (v *evaluation) measure(ctx context.Context, ledger *results.Ledger, dir string, o Options) error {
	v.setDisplay(ledger)
	m := &meter{Options: o, save: func() error { return ledger.Save(dir) }, savedAt: time.Now(), total: len(v.groups) * len(v.points())}
	for _, g := range v.groups {
		curves, decoders, err := g.enter(ledger)
		if err != nil {
			return err
		}
		for _, ebn0 := range v.points() {
			var due []*results.Curve
			var theirs []simulate.Decoder
			for i, curve := range curves {
				if !v.skips(curve, ebn0) {
					due, theirs = append(due, curve), append(theirs, decoders[i])
				}
			}
			if err := m.measurePoint(ctx, v.simulation(g, ebn0, o.Threads), ebn0, due, theirs); err != nil {
				return cmp.Or(m.save(), err)
			}
		}
	}
	return nil
}

// meter saves and reports now and then while points are measured.
type meter struct {
	Options
	save                func() error
	savedAt, reportedAt time.Time
	done, total         int // points
}

func (m *meter) measurePoint(ctx context.Context, s *simulate.Simulation, ebn0 float64, curves []*results.Curve, decoders []simulate.Decoder) error {
	if len(curves) == 0 {
		m.done++
		return nil
	}
	stop, where := s.OwnStop(), curves[0].PointName(ebn0)
	points := make([]*results.Point, len(curves))
	counts := make([]simulate.Counts, len(curves))
	for i, curve := range curves {
		points[i] = curve.At(ebn0)
		if points[i].Scattered && !stop.Reached(points[i].Counts) {
			m.warn(fmt.Sprintf("%s at %s was measured in shards, which one process cannot add to, so it starts again; "+
				"the same --slurm --shards would add to it", curve.Type, where))
			*points[i] = results.Point{EbN0: ebn0}
		}
		counts[i] = points[i].Counts
	}
	record := func() {
		for i, point := range points {
			point.Counts = counts[i]
			point.Settle(stop)
		}
	}
	s.Progress = func([]simulate.Counts) error {
		now := time.Now()
		if now.Sub(m.reportedAt) > progressInterval {
			m.reportedAt = now
			m.reportPoint(where, stop, counts)
		}
		if now.Sub(m.savedAt) < saveInterval {
			return nil
		}
		record()
		err := m.save()
		m.savedAt = time.Now()
		return err
	}
	err := s.Run(ctx, ebn0, decoders, counts)
	record()
	if err == nil && m.done == m.total-1 {
		m.reportPoint(where, stop, counts)
	}
	m.done++
	return err
}

// reportPoint shows the decoder that has furthest to go.
func (m *meter) reportPoint(where string, stop simulate.Stop, counts []simulate.Counts) {
	share := func(c simulate.Counts) float64 {
		if stop.Reached(c) {
			return 1
		}
		byFrames := float64(c.Frames) / float64(stop.MaxFrames)
		if stop.MinFrameErrors == 0 {
			return byFrames
		}
		byErrors := min(float64(c.FrameErrors)/float64(stop.MinFrameErrors), float64(c.Frames+1)/float64(stop.MinFrames+1))
		return max(byErrors, byFrames)
	}
	slowest := slices.MinFunc(counts, func(a, b simulate.Counts) int { return cmp.Compare(share(a), share(b)) })
	m.report(Progress{
		Task: "evaluating", Done: int64((float64(m.done) + share(slowest)) * ticksPerPoint), Total: int64(m.total) * ticksPerPoint,
		Detail: fmt.Sprintf("%s: %d errors in %d frames", where, slowest.FrameErrors, slowest.Frames),
	})
}
