package experiments

import (
	"context"
	"path/filepath"
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

// evaluation is the decoders to measure, checked and ready.
type evaluation struct {
	*Experiment
	groups []*group
	shard  simulate.Shard

	captured      *captured
	capturedAt    []float64           // its points, ascending
	capturedParts []*inference.Frames // its frames at each
}

// group is the decoders of one code. There are several in a chain.
type group struct {
	link    polar.Link
	frames  identity.Identity // of its simulated frames, once it is needed
	entries []entry           // the experiment's model first
}

// entry is a decoder and how the results call it.
type entry struct {
	model *inference.Model
	curve results.Curve
}

// prepareEvaluation checks the baselines on the code of each of the run's decoders, which need no weights yet.
func (e *Experiment) prepareEvaluation(ctx context.Context, outputs []planner.Output) (v *evaluation, err error) {
	v = &evaluation{Experiment: e}
	if e.config.Evaluate.Data != "" {
		if err := v.readData(); err != nil {
			return nil, err
		}
		outputs = outputs[max(0, len(outputs)-1):] // captured frames are of the experiment's own code
	}
	for _, o := range outputs[:max(0, len(outputs)-1)] {
		link, err := e.config.Measured.WithCode(o.Model.Link.ChannelCode())
		if err != nil {
			return nil, err
		}
		v.groups = append(v.groups, &group{link: link})
	}
	v.groups = append(v.groups, &group{link: e.config.Measured})
	if len(outputs) == 0 && len(e.config.Evaluate.Baselines) == 0 {
		return nil, e.config.Errorf("evaluate.baselines", "is empty and there is no model, so there is nothing to measure; list a decoder, such as sc")
	}
	for _, baseline := range e.config.Evaluate.Baselines {
		if err := v.addBaseline(ctx, baseline); err != nil {
			return nil, e.config.Locate(keys.Within(baseline.Key, err))
		}
	}
	return v, nil
}

func (v *evaluation) addBaseline(ctx context.Context, b config.Baseline) error {
	var models []*inference.Model
	switch {
	case b.Untrained:
		outputs, err := v.untrained(ctx)
		if err != nil {
			return err
		}
		for _, o := range outputs[len(outputs)-len(v.groups):] {
			models = append(models, o.Model)
		}
	case b.Weights != "":
		model, err := readWeights(b.Weights)
		if err != nil {
			return keys.Errorf("weights", "%v", err)
		}
		models = append(models, model)
	default:
		for _, g := range v.groups {
			models = append(models, &inference.Model{Link: g.link, Spec: b.Spec})
		}
	}
	for _, model := range models {
		i := slices.IndexFunc(v.groups, func(g *group) bool { return describe(g.link) == describe(model.Link) })
		if model.Spec.Type().AnyCode {
			i = len(v.groups) - 1
		} else if i < 0 {
			return v.sameCode(b.Key+".weights", model, v.Link())
		}
		model, err := config.Change(model, b.Options, v.groups[i].link)
		if err == nil {
			model, err = config.Move(model, v.groups[i].link)
		}
		if err != nil {
			return err
		}
		entry := v.newEntry(v.groups[i], model)
		entry.curve.Name = b.Name
		if b.Untrained {
			entry.curve.Type = config.Untrained
		} else if b.Weights != "" {
			entry.curve.Options = append(entry.curve.Options, results.WeightsKey+"="+filepath.Base(filepath.Dir(b.Weights))+"/"+filepath.Base(b.Weights))
		}
		v.groups[i].entries = append(v.groups[i].entries, entry)
	}
	return nil
}

// setModels puts the run's own decoders at the head of their groups.
func (v *evaluation) setModels(outputs []planner.Output) error {
	for i, o := range outputs[max(0, len(outputs)-len(v.groups)):] {
		model, err := v.underSettings(o.Model)
		if err != nil {
			return err
		}
		if model, err = config.Move(model, v.groups[i].link); err != nil {
			return v.config.Locate(keys.Within("channel", err))
		}
		entry := v.newEntry(v.groups[i], model)
		entry.curve.Own = true
		v.groups[i].entries = slices.Insert(v.groups[i].entries, 0, entry)
	}
	return nil
}

// newEntry returns a decoder of a group, with the identity of its counts.
func (v *evaluation) newEntry(g *group, model *inference.Model) entry {
	curve := results.Curve{Type: model.Spec.Type().Name, Options: []string{}}
	curve.SetLink(g.link, v.axis())
	for _, field := range keys.Fields(model.Spec.Settings()) {
		curve.Options = append(curve.Options, field.Option())
	}
	if front := model.Spec.Front(); front != channel.Matched {
		curve.Options = append(curve.Options, "front="+string(front))
	}
	if g.frames == nil {
		g.frames = v.config.FramesIdentity(g.link, identity.Bytes)
	}
	frames := g.frames
	if v.captured != nil {
		frames = provenance.Captured(frames, v.captured.checksum, v.captured.assumedUnit)
		curve.Options = append(curve.Options, results.DataKey+"="+filepath.Base(v.config.Evaluate.Data))
	}
	curve.Identity = provenance.Measurement(frames, model)
	curve.Weights, curve.Data = curve.Identity[results.WeightsKey], curve.Identity[results.DataKey]
	return entry{model, curve}
}
