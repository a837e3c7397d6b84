package planner

import (
	"cmp"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar"
)

// Job is what to train.
type Job struct {
	Seed  uint64
	Link  polar.Link
	Spec  decoders.Spec
	Train Training

	// Design returns the experiment's code with another k, and its information set, most reliable first.
	Design func(k int) (*polar.Code, []int, error)
	// Start is the decoder of train.init_from, if there is one.
	Start *decoders.Model
	// Captured is the frames of train.data, once they are read.
	Captured Captured
}

// forFamily returns what a family is told of one set of weights.
func (j Job) forFamily(set int) (own *train.Job, err error) {
	model := &decoders.Model{Link: j.Link, Spec: j.Spec}
	inner, err := model.Inner()
	if err != nil {
		return nil, keys.Within("model", err)
	}
	t := j.Train
	own = &train.Job{
		Seed: j.Seed, Link: inner.Link, Whole: j.Link, Spec: j.Spec, Design: j.Design, EbN0: t.EbN0, Steps: t.Steps, Frames: t.Frames, Loss: t.Loss,
		Chain: t.Chain, Curriculum: t.Curriculum, CodebookFraction: t.CodebookFraction, Gradient: t.Gradient, Sharpen: t.Sharpen,
		Init: cmp.Or(t.Init, UsualInit(model)),
	}
	if own.Captured = t.Data != ""; t.PerEbN0 {
		own.Set, own.Sets, own.EbN0 = set, len(t.EbN0), t.EbN0[set:set+1]
	} else if j.Captured.points != nil {
		own.EbN0 = j.Captured.points
	}
	own.Start, err = startingSet(j, own.EbN0[0])
	return own, err
}
