package planner

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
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
	*train.Recipe
	job    *Job
	prefix string
	index  int // among the sets
}

// New checks a job and plans it. It allocates nothing large, and reads no data.
func New(job Job) (*Plan, error) {
	t, name := job.Train, job.Spec.Type().Name
	family, err := familyOf(job.Spec)
	if err != nil {
		return nil, err
	}
	if err := t.check(name, family.Accepts()); err != nil {
		return nil, err
	}
	p := &Plan{job: job, last: map[string]string{}}
	prefixes := []string{""}
	if t.PerEbN0 {
		prefixes = nil
		for _, ebn0 := range t.EbN0 {
			prefixes = append(prefixes, fmt.Sprintf("ebn0=%g.", ebn0))
		}
	}
	for i, prefix := range prefixes {
		own, err := job.forFamily(i)
		if err != nil {
			return nil, err
		}
		recipe, err := recipeOf(family, own)
		if err != nil {
			return nil, err
		}
		if i == 0 {
			p.Warnings = slices.Concat(recipe.Warnings, misfit(own), unusedByFits(recipe, t))
		}
		if err := p.add(set{recipe, &p.job, prefix, i}); err != nil {
			return nil, err
		}
	}
	return p, nil
}

// add appends a set's stages, and the extensions of those that nothing follows.
func (p *Plan) add(s set) error {
	t, followed := s.job.Train, map[string]bool{}
	for _, own := range s.Stages {
		followed[own.After] = true
	}
	for i, own := range s.Stages {
		if err := checkMemory(own, t); err != nil {
			return err
		}
		stage := trainers.Stage{
			Name: s.prefix + own.Name, Model: own.Model, Start: own.Start, Chunk: own.Chunk,
			Score: own.Score, Maximise: own.Maximise, ScoreBatches: own.ScoreBatches,
			Options: trainers.Options{
				Steps: t.Steps[min(i, len(t.Steps)-1)], Batch: t.Batch, Optimizer: trainers.Optimizer(t.Optimizer),
				Schedule: trainers.Schedule(t.Schedule), Warmup: t.Warmup, Clip: t.Clip, WeightDecay: t.WeightDecay, L2: t.L2,
				Patience: t.Patience, Settle: t.Settle,
				ValidateEvery: t.ValidateEvery, CheckpointEvery: t.CheckpointEvery,
			},
		}
		stage.Data, stage.Fit, stage.Shaped = s.data(own, stage.Steps), s.fit(own), s.shaped(own)
		if own.After != "" {
			stage.After = s.prefix + own.After
		}
		p.Stages = append(p.Stages, stage)
		p.last[stage.Name] = stage.Name
		if followed[own.Name] {
			continue
		}
		stage.Data = p.dataOf(len(p.Stages) - 1)
		for _, total := range t.ExtendTo {
			stage.After, stage.Start = stage.Name, nil
			stage.Name = fmt.Sprintf("%s%s+%d", s.prefix, own.Name, total)
			stage.Skip += stage.Steps
			stage.Steps = total - stage.Skip
			p.Stages = append(p.Stages, stage)
			p.last[s.prefix+own.Name] = stage.Name
		}
	}
	p.sets = append(p.sets, s)
	return nil
}

// dataOf returns the Data function of a stage's extensions. They train on the samples that it collected,
// which carry its identity and not theirs.
func (p *Plan) dataOf(stage int) func(context.Context, trainers.Collector) (trainers.Data, error) {
	if p.Stages[stage].Data == nil {
		return nil
	}
	return func(ctx context.Context, c trainers.Collector) (trainers.Data, error) {
		c.Identity = p.Stages[stage].Identity
		return p.Stages[stage].Data(ctx, c)
	}
}

func checkMemory(s train.Stage, t Training) error {
	for _, need := range []struct {
		key, remedy string
		bytes       int64
	}{
		{"train.frames", "use fewer, or fresh ones", 4 * int64(t.Frames) * int64(s.Width)},
		{"train.batch", "use a smaller one", 16 * int64(t.Batch) * int64(s.Width)},
		{"model", "make it smaller, or for BP set train.gradient to truncated", s.ChunkBytes},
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
	for _, o := range p.sets[0].Outputs {
		model := &inference.Model{Link: o.Link, Spec: p.job.Spec}
		if p.job.Train.PerEbN0 {
			model.EbN0 = p.job.Train.EbN0
		}
		outputs = append(outputs, Output{o.Suffix, model})
	}
	return outputs
}

// Assemble returns Outputs with the weights of the finished stages. It fails if those are not the tensors
// that the decoder's plan lists, which is a mistake in the family.
func (p *Plan) Assemble(finished []trainers.Result) (_ []Output, err error) {
	defer fault.Recover(&err, "assembling the weights")
	trained := map[string][]checkpoints.Tensor{}
	for _, result := range finished {
		trained[result.Name] = result.Weights
	}
	outputs := p.Outputs()
	for i, o := range outputs {
		for set, s := range p.sets {
			tensors := s.Outputs[i].Assemble(func(stage string) []checkpoints.Tensor { return trained[p.last[s.prefix+stage]] })
			if set == 0 { // where training chose a size, the shapes follow from the tensors
				o.Model.Tensors = tensors
				description, _ := o.Model.Describe()
				o.Model.Tensors = description.Tensors
			}
			if err := appendSet(o.Model, tensors); err != nil {
				return nil, err
			}
		}
	}
	return outputs, nil
}

// appendSet appends one set of trained weights to a model's tensors. Of namesakes, the last counts.
func appendSet(m *inference.Model, trained []checkpoints.Tensor) error {
	byName := map[string]checkpoints.Tensor{}
	for _, tensor := range trained {
		byName[tensor.Name] = tensor
	}
	for i := range m.Tensors {
		tensor, size := &m.Tensors[i], 1
		shape := tensor.Shape[min(1, len(m.EbN0)):]
		for _, length := range shape {
			size *= length
		}
		own, found := byName[tensor.Name]
		switch {
		case !found:
			return fmt.Errorf("the decoder's Plan has the tensor %q, but training gives only %q; use the same names in both",
				tensor.Name, slices.Sorted(maps.Keys(byName)))
		case len(own.Data) != size || own.Shape != nil && !slices.Equal(own.Shape, shape):
			return fmt.Errorf("the decoder's Plan has the tensor %q in the shape %v, but training gives %d values in the shape %v; make the two alike",
				tensor.Name, shape, len(own.Data), own.Shape)
		}
		tensor.Data = append(tensor.Data, own.Data...)
	}
	return nil
}

// Rehearse builds every stage's graph and assembles the starting weights, so that a family's mistake
// shows before hours of training. It passes over a plan of many stages, where that would take long.
func (p *Plan) Rehearse(ctx context.Context) error {
	const mostStages = 16
	if len(p.Stages) > mostStages {
		return nil
	}
	if _, err := p.Untrained(ctx); err != nil && ctx.Err() == nil {
		return err
	}
	return nil
}

// Untrained returns Outputs with their starting weights. That takes no data, so a failure is blamed on the type.
func (p *Plan) Untrained(ctx context.Context) (_ []Output, err error) {
	defer func() {
		if err != nil && ctx.Err() == nil {
			err = keys.Errorf("model.type", "%s: %v", p.job.Spec.Type().Name, err)
		}
	}()
	run := trainers.Run{Stages: slices.Clone(p.Stages), Seed: p.job.Seed, Threads: 1}
	for i := range run.Stages {
		run.Stages[i].Steps = 0
	}
	finished, err := run.Train(ctx)
	if err != nil {
		return nil, err
	}
	return p.Assemble(finished)
}
