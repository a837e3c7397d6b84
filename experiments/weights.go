package experiments

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/polar/nr"
)

// describe names everything that defines a link's code.
func describe(link polar.Link) string {
	d := link.ChannelCode().Description()
	text := fmt.Sprintf("(%d,%d) with the information set %v", d.N, d.K, d.InfoSet)
	if d.CRC.Bits > 0 {
		text += fmt.Sprintf(", CRC %d bits %#x", d.CRC.Bits, d.CRC.Polynomial)
	}
	if d.Systematic {
		text += ", systematic"
	}
	if d.BitReversed {
		text += ", bit-reversed"
	}
	switch t := link.Transmitter.(type) {
	case *nr.Code:
		return t.Config().String()
	case *polar.RateMatched:
		text += fmt.Sprintf(", sent as e = %d by %s", t.Length(), cmp.Or(t.Matching().Scheme, "a layout of its own"))
	}
	if joint, ok := link.Mother().(*polar.JointCode); ok {
		text += fmt.Sprintf(", source of %d bits with p = %g, keeping %v", joint.Source().N, joint.Source().P, joint.Source().Kept)
	}
	return text
}

// readWeights reads a weight file, or that of a run folder.
func readWeights(path string) (*inference.Model, error) {
	if !rundir.IsRun(path) {
		return inference.ReadModel(path)
	}
	if !rundir.Exists(path, rundir.WeightsFile("")) {
		return nil, provenance.Unfinished(path)
	}
	return inference.ReadModel(filepath.Join(path, rundir.WeightsFile("")))
}

// trained reports whether the source has weights, or needs no steps to get them.
func (e *Experiment) trained() bool {
	t := &e.config.Train
	return e.HasModel() && (e.weights != nil || e.run != nil || t.TotalSteps() == 0 && t.Epochs == 0 && slices.Max(t.Steps) == 0)
}

// stored returns the decoders as they were trained: one, or one for each k of a chain. The last is the experiment's own.
func (e *Experiment) stored(ctx context.Context) ([]planner.Output, error) {
	switch {
	case !e.HasModel():
		return nil, fault.Inputf("%s has no model, and so no weights", e.source)
	case !e.trained():
		return nil, fault.Inputf("%s has not been trained; run polarforge train %s, and give its run folder", e.source, rundir.Quote(e.source))
	case e.weights != nil:
		return []planner.Output{{Model: e.weights}}, nil
	case e.run == nil:
		return e.untrained(ctx)
	}
	return e.storedIn(e.run)
}

// storedIn is stored for the weight files of a run folder.
func (e *Experiment) storedIn(run *provenance.Run) ([]planner.Output, error) {
	plan, err := e.plan(planner.Job{})
	if err != nil {
		return nil, err
	}
	outputs := plan.Outputs()
	for i, o := range slices.Backward(outputs) {
		if i == len(outputs)-1 {
			o.Suffix = ""
		}
		file, err := run.Weights(rundir.WeightsFile(o.Suffix))
		if err = cmp.Or(err, file.Fault); err != nil {
			return nil, err
		}
		if err := e.sameCode("code", file.Model, o.Model.Link); err != nil {
			return nil, err
		}
		outputs[i].Model = file.Model
	}
	return outputs, nil
}

// underSettings returns stored weights under the experiment's model settings, which overrides may have changed.
func (e *Experiment) underSettings(model *inference.Model) (*inference.Model, error) {
	model, err := config.Retune(model, e.config.Model.Spec, e.Link())
	return model, e.config.Locate(keys.Within("model", err))
}

// untrained returns the decoders at their starting weights.
func (e *Experiment) untrained(ctx context.Context) ([]planner.Output, error) {
	start, err := e.startingWeights()
	if err != nil {
		return nil, err
	}
	plan, err := e.plan(planner.Job{Start: start})
	if err != nil {
		return nil, err
	}
	outputs, err := plan.Untrained(ctx)
	return outputs, e.config.Locate(err)
}

// startingWeights returns the decoder of train.init_from, or nil.
func (e *Experiment) startingWeights() (*inference.Model, error) {
	path := e.config.Train.InitFrom
	if path == "" {
		return nil, nil
	}
	if e.run != nil && rundir.Exists(e.run.Dir, rundir.StartFile) && !slices.Contains(e.changed, "train.init_from") {
		path = e.run.Path(rundir.StartFile)
	}
	model, err := readWeights(path)
	if err != nil {
		return nil, e.config.Errorf("train.init_from", "%v", err)
	}
	return model, nil
}

// Model returns the experiment's trained decoder.
func (e *Experiment) Model(ctx context.Context) (*inference.Model, error) {
	outputs, err := e.stored(ctx)
	if err != nil {
		return nil, err
	}
	return e.underSettings(outputs[len(outputs)-1].Model)
}
