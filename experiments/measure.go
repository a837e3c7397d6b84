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

// points returns the Eb/N0 values, and for a compressed source the noiseless channel that shows its floor.
func (v *evaluation) points() []float64 {
	if _, joint := v.Link().Transmitter.(*polar.JointCode); joint && v.captured == nil {
		return append(slices.Clone(v.config.Evaluate.EbN0), simulate.Noiseless)
	}
	return v.config.Evaluate.EbN0
}

func (v *evaluation) simulation(g *group, threads int) *simulate.Simulation {
	c := v.config.Evaluate
	s := &simulate.Simulation{
		Link: g.link, Seed: uint64(v.config.Seed), Shard: v.shard, Threads: threads,
		Stop: simulate.Stop{MinFrameErrors: c.MinFrameErrors, MinFrames: c.MinFrames, MaxFrames: c.MaxFrames},
	}
	if v.captured != nil {
		s.Captured = &v.captured.Frames
		s.Captured.Sigma = g.link.Sigma(c.EbN0[0])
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
			if err := m.measurePoint(ctx, v.simulation(g, o.Threads), ebn0, curves, decoders); err != nil {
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
	stop := s.OwnStop()
	points := make([]*results.Point, len(curves))
	counts := make([]simulate.Counts, len(curves))
	for i, curve := range curves {
		points[i] = curve.At(ebn0)
		if points[i].Scattered && !stop.Reached(points[i].Counts) {
			m.warn(fmt.Sprintf("%s at %g dB was measured in shards, which one process cannot add to, so it starts again; "+
				"the same --slurm --shards would add to it", curve.Type, ebn0))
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
			m.reportPoint(ebn0, stop, counts)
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
		m.reportPoint(ebn0, stop, counts)
	}
	m.done++
	return err
}

// reportPoint shows the decoder that has furthest to go.
func (m *meter) reportPoint(ebn0 float64, stop simulate.Stop, counts []simulate.Counts) {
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
	where := fmt.Sprintf("%g dB", ebn0)
	if ebn0 == simulate.Noiseless {
		where = "no noise"
	}
	m.report(Progress{
		Task: "evaluating", Done: int64((float64(m.done) + share(slowest)) * ticksPerPoint), Total: int64(m.total) * ticksPerPoint,
		Detail: fmt.Sprintf("%s: %d errors in %d frames", where, slowest.FrameErrors, slowest.Frames),
	})
}
