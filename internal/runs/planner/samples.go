package planner

import (
	"context"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/trainers"
)

// data returns the Data function of a stage.
func (s set) data(own train.Stage, steps int) func(context.Context, trainers.Collector) (trainers.Data, error) {
	t, name := s.job.Train, s.prefix+own.Name
	return func(ctx context.Context, c trainers.Collector) (trainers.Data, error) {
		if t.Data == "" && own.Collect == nil && t.Frames == 0 {
			// Twenty validations then cost a few percent of the training; early stopping needs surer ones.
			held := min(max(steps*t.Batch/200, 256), 8192)
			if t.Patience > 0 {
				held = 8192
			}
			return datasets.NewFresh(own.Source(), s.job.Seed, name, held), nil
		}
		samples, err := s.fixedSet(ctx, c, own, t.Frames)
		if err != nil {
			return nil, err
		}
		return datasets.NewFixed(samples, t.Validation, s.job.Seed, name)
	}
}

// fixedSet returns the captured frames, or else so many of a stage's own samples.
func (s set) fixedSet(ctx context.Context, c trainers.Collector, own train.Stage, rows int) (datasets.Samples, error) {
	switch name := s.prefix + own.Name; {
	case s.job.Train.Data != "":
		return s.captured(own)
	case own.Collect != nil:
		return own.Collect(ctx, c, name, rows)
	default:
		return datasets.Draw(own.Source(), s.job.Seed, name, 0, rows), nil
	}
}

// Samples returns a function that gives training samples of the named stage, or by default the
// family's choice, from a row that is a multiple of datasets.Block on. rows is how many will be asked for.
func (p *Plan) Samples(ctx context.Context, c trainers.Collector, name string, rows int) (func(first, rows int) datasets.Samples, error) {
	s, own, err := p.sampled(name)
	if err != nil {
		return nil, err
	}
	return s.sampler(ctx, c, own, rows)
}

// SamplesAreFrames reports whether the samples of such a stage are frames as they leave the channel, with
// message bits as targets, and if so whether they are received values or LLRs.
func (p *Plan) SamplesAreFrames(name string) (frames, received bool) {
	s, own, err := p.sampled(name)
	if err != nil || own.Source == nil {
		return false, false
	}
	if source, plain := own.Source().(*datasets.Channel); plain {
		return source.Link.Length() == s.job.Link.Length(), !source.LLR
	}
	return trainsOnFrames(s.job.Spec), ReadsReceived(&decoders.Model{Link: s.job.Link, Spec: s.job.Spec})
}

// sampled finds the stage of that name, or by default the family's choice.
func (p *Plan) sampled(name string) (set, train.Stage, error) {
	if first := p.sets[0]; name == "" && len(first.Samples) > 0 {
		return first, first.Samples[0], nil
	} else if name == "" && len(first.Stages) > 0 {
		return first, first.Stages[len(first.Stages)-1], nil
	}
	var names []string
	for _, s := range p.sets {
		for _, own := range slices.Concat(s.Stages, s.Samples) {
			if name == s.prefix+own.Name {
				return s, own, nil
			}
			if !slices.Contains(names, s.prefix+own.Name) {
				names = append(names, s.prefix+own.Name)
			}
		}
	}
	return set{}, train.Stage{}, fault.Inputf("there is no stage %q; the stages are %s", name, strings.Join(names, ", "))
}

func (s set) sampler(ctx context.Context, c trainers.Collector, own train.Stage, rows int) (func(first, rows int) datasets.Samples, error) {
	if own.Collect == nil {
		source := own.Source()
		return func(first, rows int) datasets.Samples {
			return datasets.Draw(source, s.job.Seed, s.prefix+own.Name, first, rows)
		}, nil
	}
	if err := checkMemory(own, Training{Frames: rows}); err != nil {
		return nil, err
	}
	all, err := own.Collect(ctx, c, s.prefix+own.Name, rows)
	return all.Slice, err
}
