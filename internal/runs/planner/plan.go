package planner

import (
	"context"
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/keys"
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
			own.set, own.sets = i, len(t.EbN0)
			own.Train.EbN0 = []float64{ebn0}
			s.prefix = fmt.Sprintf("ebn0=%g.", ebn0)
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
		stage.Data = s.data(own, stage.Steps)
		if own.after != "" {
			stage.After = s.prefix + own.after
		}
		p.Stages = append(p.Stages, stage)
		p.last[stage.Name] = stage.Name
		if slices.ContainsFunc(s.stages, own.precedes) {
			continue
		}
		for _, total := range t.ExtendTo {
			stage.After, stage.Start = stage.Name, nil
			stage.Name = fmt.Sprintf("%s%s+%d", s.prefix, own.name, total)
			stage.Skip += stage.Steps
			stage.Steps = total - stage.Skip
			p.Stages = append(p.Stages, stage)
			p.last[s.prefix+own.name] = stage.Name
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
			return keys.Errorf(need.key, "would need %d MB in training, and the limit is %d; %s", need.bytes>>20, MaxBytes>>20, need.remedy)
		}
	}
	return nil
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

// withCode returns the job's link for another code, at that code's own rate unless one was set.
func (j *Job) withCode(code *polar.Code) polar.Link {
	return polar.Link{Transmitter: code, Rayleigh: j.Link.Rayleigh, Rate: j.Link.Rate}
}
