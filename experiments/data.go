package experiments

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// readData reads evaluate.data, whose noise levels become the evaluation's points.
func (v *evaluation) readData() (err error) {
	c := v.config
	if v.captured, err = v.readCaptured("evaluate.data", c.Evaluate.Data); err != nil {
		return err
	}
	if v.captured.levels == nil && !c.StatesCaptureLevel {
		if why := v.captured.whyNoLevels; why != nil {
			return c.Errorf("evaluate.data", "%s: %v", c.Evaluate.Data, why)
		}
		return c.Errorf("evaluate.data", "captured frames are one point, unless the file gives each frame's in an array ebn0_db; "+
			"set evaluate.ebn0_db to the one Eb/N0 that they were taken at, or else esn0_db or probability")
	}
	v.capturedAt, v.capturedParts = v.captured.byLevel(c.Measured, c.Evaluate.EbN0[0])
	if v.run == nil && c.GivesPoints("evaluate") && !slices.Equal(v.capturedAt, c.Evaluate.EbN0) {
		v.captured.doubts = append(v.captured.doubts, fmt.Sprintf("%s gives its frames' %s itself, so evaluate.%s is not used",
			c.Evaluate.Data, v.captured.levels.Name, c.Axis()))
	}
	return nil
}

// trainingData returns the frames of train.data in the unit that the model reads, and settles the steps.
func (e *Experiment) trainingData() (data planner.Captured, c *captured, err error) {
	t := &e.config.Train
	if c, err = e.readCaptured("train.data", t.Data); err != nil {
		return data, nil, err
	}
	if !kernel.Finite(c.Values) {
		return data, nil, e.config.Errorf("train.data", "%s holds an infinite value, which cannot be trained on; clip it", t.Data)
	}
	given := math.NaN()
	if len(t.EbN0) == 1 && e.config.GivesPoints("train") {
		given = t.EbN0[0]
	}
	model := e.config.Untrained()
	inner, _ := model.Inner()
	points, parts := c.byLevel(e.Link(), given)
	for i, part := range parts {
		frames, err := model.Receive(*part)
		if errors.Is(err, inference.ErrNoiseLevel) {
			return data, nil, e.config.Errorf("train.data", "%s is not in the unit that the model reads, and converting between LLRs and received "+
				"values takes the noise level; set train.ebn0_db to the one Eb/N0 of the frames, or give each frame's in an array ebn0_db", t.Data)
		} else if err != nil {
			return data, nil, e.config.Errorf("train.data", "%s: %v", t.Data, err)
		}
		data.Add(frames.Values, frames.Sent, inner.Link.MessageLength())
		if c.levels != nil {
			data.EndLevel(points[i])
		}
	}
	plan, err := e.plan(planner.Job{Captured: data})
	if err != nil {
		return data, nil, err
	}
	rows, err := plan.CapturedRows()
	if err == nil {
		err = t.FixSet(rows)
	}
	return data, c, e.config.Locate(err)
}
