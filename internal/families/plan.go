package families

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/settings"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/trainers"
)

// MaxBytes is the most memory that a stage's data, or one copy of its graph, may need.
const MaxBytes = 4 << 30

// Plan is the stages of a run, and how their weights become decoders.
type Plan struct {
	Stages   []trainers.Stage
	Warnings []string

	job  Job
	sets []set
	last map[string]string // the last extension of each stage
}

// set is the recipe of one set of weights, and the prefix of its stages' names.
type set struct {
	*recipe
	job    *Job
	prefix string
}

// New checks a job and plans it. It allocates nothing large, and reads no data.
func New(job Job) (*Plan, error) {
	t, f := job.Train, table[job.Spec.Type().Name]
	if err := t.check(job.Spec.Type().Name, f); err != nil {
		return nil, err
	}
	p := &Plan{job: job, last: map[string]string{}}
	for i, ebn0 := range t.EbN0 {
		own := job
		s := set{job: &own}
		if t.PerEbN0 {
			own.set, own.sets, own.Train.EbN0, s.prefix = i, len(t.EbN0), []float64{ebn0}, fmt.Sprintf("ebn0=%g.", ebn0)
		} else if i > 0 {
			break
		}
		var err error
		if own.Start, err = startingSet(job, own.Train.EbN0[0]); err != nil {
			return nil, err
		}
		if s.recipe, err = f.recipe(&own); err != nil {
			return nil, err
		}
		if err := p.add(s); err != nil {
			return nil, err
		}
	}
	p.Warnings = slices.Concat(p.sets[0].warnings, p.sets[0].job.misfit())
	return p, nil
}

// misfit warns if the decoder of train.init_from has another layout. Only leading axes may differ
// without a word, as they do with k.
func (j *Job) misfit() []string {
	if j.Start == nil {
		return nil
	}
	description, _ := (&inference.Model{Link: j.Link, Spec: j.Spec}).Describe()
	for _, wanted := range description.Tensors {
		if old, found := j.inherited(wanted.Name); !found || !slices.Equal(old.Shape[1:], wanted.Shape[1:]) {
			return []string{fmt.Sprintf("train.init_from is %s, and has no %s of shape %v; what does not fit starts afresh", j.Start.Spec, wanted.Name, wanted.Shape)}
		}
	}
	return nil
}

// startingSet checks the decoder of train.init_from, and returns its weights that are nearest to an Eb/N0.
func startingSet(job Job, ebn0 float64) (*inference.Model, error) {
	if job.Start == nil {
		return nil, nil
	}
	from, to := job.Start.Link.ChannelCode().Description(), job.Link.ChannelCode().Description()
	if fmt.Sprintf("%T", job.Start.Spec.Settings()) != fmt.Sprintf("%T", job.Spec.Settings()) {
		return nil, settings.Errorf("train.init_from", "holds weights of %s, which cannot start %s", job.Start.Spec.Type().Name, job.Spec.Type().Name)
	}
	if from.N != to.N || !nested(from.InfoSet, to.InfoSet) {
		return nil, settings.Errorf("train.init_from", "its code, n = %d with the information set %v, is not within this one, n = %d with %v", from.N, from.InfoSet, to.N, to.InfoSet)
	}
	nearest := 0
	for i, trained := range job.Start.EbN0 {
		if math.Abs(trained-ebn0) < math.Abs(job.Start.EbN0[nearest]-ebn0) {
			nearest = i
		}
	}
	return job.Start.Sets()[nearest], nil
}

func nested(inner, outer []int) bool {
	return !slices.ContainsFunc(inner, func(position int) bool {
		_, found := slices.BinarySearch(outer, position)
		return !found
	})
}

// add appends a set's stages, and the extensions of those that nothing follows.
func (p *Plan) add(s set) error {
	t := s.job.Train
	for i, own := range s.stages {
		if err := own.checkMemory(t); err != nil {
			return err
		}
		stage := trainers.Stage{
			Name: s.prefix + own.name, Model: own.model, Start: own.start, Chunk: own.chunk, Score: own.score, Maximise: own.maximise,
			Options: trainers.Options{
				Steps: t.Steps[min(i, len(t.Steps)-1)], Batch: t.Batch, Optimizer: trainers.Optimizer(t.Optimizer),
				Schedule: trainers.Schedule(t.Schedule), Warmup: t.Warmup, Clip: t.Clip, Patience: t.Patience, Settle: t.Settle,
				ValidateEvery: t.ValidateEvery, CheckpointEvery: t.CheckpointEvery,
			},
		}
		if stage.Data = s.data(own, stage.Steps); own.after != "" {
			stage.After = s.prefix + own.after
		}
		p.Stages, p.last[stage.Name] = append(p.Stages, stage), stage.Name
		if slices.ContainsFunc(s.stages, own.precedes) {
			continue
		}
		for _, total := range t.ExtendTo {
			stage.After, stage.Name, stage.Start = stage.Name, fmt.Sprintf("%s%s+%d", s.prefix, own.name, total), nil
			stage.Skip += stage.Steps
			stage.Steps = total - stage.Skip
			p.Stages, p.last[s.prefix+own.name] = append(p.Stages, stage), stage.Name
		}
	}
	p.sets = append(p.sets, s)
	return nil
}

func (s stage) checkMemory(t Training) error {
	for _, need := range []struct {
		key, remedy string
		bytes       int64
	}{
		{"train.frames", "use fewer, or fresh ones", 4 * int64(t.Frames) * int64(s.width)},
		{"train.batch", "use a smaller one", 16 * int64(t.Batch) * int64(s.width)},
		{"model", "make it smaller, or for BP set train.gradient to truncated", s.chunkBytes},
	} {
		if need.bytes > MaxBytes {
			return settings.Errorf(need.key, "would need %d MB in training, and the limit is %d; %s", need.bytes>>20, MaxBytes>>20, need.remedy)
		}
	}
	return nil
}

// data returns the Data function of a stage.
func (s set) data(own stage, steps int) func(context.Context, trainers.Collector) (trainers.Data, error) {
	t, name := s.job.Train, s.prefix+own.name
	return func(ctx context.Context, c trainers.Collector) (trainers.Data, error) {
		var samples datasets.Samples
		var err error
		switch {
		case t.Data != "":
			samples = s.job.Captured
		case own.collect != nil:
			samples, err = own.collect(ctx, c, name, t.Frames)
		case t.Frames > 0:
			samples = datasets.Draw(own.source(), s.job.Seed, name, 0, t.Frames)
		default:
			// Twenty validations then cost a few percent of the training; early stopping needs surer ones.
			held := min(max(steps*t.Batch/200, 256), 8192)
			if t.Patience > 0 {
				held = 8192
			}
			return datasets.NewFresh(own.source(), s.job.Seed, name, held), nil
		}
		if err != nil {
			return nil, err
		}
		return datasets.NewFixed(samples, t.Validation, s.job.Seed, name)
	}
}

// Output is a decoder that a run exports.
type Output struct {
	Suffix string // of its file's name; empty for the experiment's own decoder
	Model  *inference.Model
}

// Outputs returns the run's decoders without their weights. The last is the experiment's own.
func (p *Plan) Outputs() (outputs []Output) {
	for _, o := range p.sets[0].outputs {
		model := &inference.Model{Link: o.link, Spec: p.job.Spec}
		if p.job.Train.PerEbN0 {
			model.EbN0 = p.job.Train.EbN0
		}
		outputs = append(outputs, Output{o.suffix, model})
	}
	return outputs
}

// Assemble returns Outputs with the weights of the finished stages.
func (p *Plan) Assemble(finished []trainers.Result) []Output {
	outputs := p.Outputs()
	for i, o := range outputs {
		description, _ := o.Model.Describe()
		o.Model.Tensors = description.Tensors
		for _, s := range p.sets {
			tensors := s.outputs[i].assemble(func(stage string) []checkpoints.Tensor {
				return finished[slices.IndexFunc(finished, func(r trainers.Result) bool { return r.Name == p.last[s.prefix+stage] })].Weights
			})
			for j, wanted := range o.Model.Tensors {
				tensor, _ := checkpoints.Find(tensors, wanted.Name)
				o.Model.Tensors[j].Data = append(o.Model.Tensors[j].Data, tensor.Data...)
			}
		}
	}
	return outputs
}

// Untrained returns Outputs with their starting weights.
func (p *Plan) Untrained(ctx context.Context) ([]Output, error) {
	run := trainers.Run{Stages: slices.Clone(p.Stages), Seed: p.job.Seed, Threads: 1}
	for i := range run.Stages {
		run.Stages[i].Steps = 0
	}
	finished, err := run.Train(ctx)
	if err != nil {
		return nil, err
	}
	return p.Assemble(finished), nil
}

// Samples returns a function that gives training samples of the named stage, or by default the
// family's choice, from a row that is a multiple of datasets.Block on. rows is how many will be asked for.
func (p *Plan) Samples(ctx context.Context, c trainers.Collector, name string, rows int) (func(first, rows int) datasets.Samples, error) {
	var names []string
	for _, s := range p.sets {
		for i, own := range s.stages {
			if names = append(names, s.prefix+own.name); name != s.prefix+own.name && (name != "" || i < len(s.stages)-1) {
				continue
			}
			if name == "" {
				own = *cmp.Or(s.samples, &own)
			}
			return s.sampler(ctx, c, own, rows)
		}
	}
	return nil, fault.Inputf("there is no stage %q; the stages are %s", name, strings.Join(names, ", "))
}

func (s set) sampler(ctx context.Context, c trainers.Collector, own stage, rows int) (func(first, rows int) datasets.Samples, error) {
	if own.collect == nil {
		source := own.source()
		return func(first, rows int) datasets.Samples {
			return datasets.Draw(source, s.job.Seed, s.prefix+own.name, first, rows)
		}, nil
	}
	if err := own.checkMemory(Training{Frames: rows}); err != nil {
		return nil, err
	}
	all, err := own.collect(ctx, c, s.prefix+own.name, rows)
	return func(first, rows int) datasets.Samples {
		in, out := len(all.Inputs)/all.Rows, len(all.Targets)/all.Rows
		return datasets.Samples{Rows: rows, Inputs: all.Inputs[first*in:][:rows*in], Targets: all.Targets[first*out:][:rows*out]}
	}, err
}

// withCode returns the job's link for another code, at that code's own rate unless one was set.
func (j *Job) withCode(code *polar.Code) polar.Link {
	return polar.Link{Transmitter: code, Rayleigh: j.Link.Rayleigh, Rate: j.Link.Rate}
}
