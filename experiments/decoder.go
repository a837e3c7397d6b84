package experiments

import (
	"context"
	"strings"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/config"
)

// Decoder returns a decoder of the experiment's code: a classical one, such as "scl,list=8"; or the
// model, with other options if need be, such as "pnn" or "neural-bp,iterations=10"; or "untrained".
// An empty spec means the model, or without one the first classical baseline.
func (e *Experiment) Decoder(ctx context.Context, spec string) (*inference.Decoder, error) {
	model, err := e.chosen(ctx, spec)
	if err != nil {
		return nil, err
	}
	return model.Decoder()
}

// chosen returns the model of a spec, on the experiment's link.
func (e *Experiment) chosen(ctx context.Context, spec string) (*inference.Model, error) {
	model, err := e.choose(ctx, spec)
	if err == nil { // weights may have been trained on another channel
		model, err = config.Move(model, e.Link())
	}
	if keys.AsError(err) != nil {
		return nil, fault.Inputf("the decoder %q: %w", spec, err)
	}
	return model, err
}

func (e *Experiment) choose(ctx context.Context, text string) (*inference.Model, error) {
	classical := func(spec inference.Spec) (*inference.Model, error) {
		model := &inference.Model{Link: e.Link(), Spec: spec}
		return model, model.Check()
	}
	if text == "" {
		for _, baseline := range e.config.Evaluate.Baselines {
			if !e.HasModel() && baseline.Spec.Settings() != nil {
				return classical(baseline.Spec)
			}
		}
		return e.Model(ctx)
	}
	name, options, err := keys.ParseOptions(text)
	if err != nil {
		return nil, fault.Input(err)
	}
	if strings.EqualFold(name, config.Untrained) && e.HasModel() {
		outputs, err := e.untrained(ctx)
		if err != nil {
			return nil, err
		}
		return config.Change(outputs[len(outputs)-1].Model, options, e.Link())
	}
	spec, err := inference.NewSpec(name, options)
	if err != nil {
		return nil, err
	}
	if !spec.Type().Learned {
		return classical(spec)
	}
	model, err := e.Model(ctx)
	if err != nil {
		return nil, err
	}
	options["type"] = name
	return config.Change(model, options, e.Link())
}
