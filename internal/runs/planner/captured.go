package planner

import (
	"math"
	"slices"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/keys"
)

// Captured is the frames of train.data, in the unit that the model reads, with their messages as targets.
type Captured struct {
	datasets.Samples

	// If the file states noise levels, the rows are sorted by them.
	points []float64
	ends   []int // the row after the last of each point
}

// Add appends frames, whose messages have k bits. It may keep values.
func (c *Captured) Add(values []float32, messages []uint8, k int) {
	if c.Inputs == nil {
		c.Inputs = slices.Clip(values)
	} else {
		c.Inputs = append(c.Inputs, values...)
	}
	for _, bit := range messages {
		c.Targets = append(c.Targets, float32(bit))
	}
	c.Rows += len(messages) / k
}

// EndLevel says that the frames since the last call are at this point of the link.
func (c *Captured) EndLevel(point float64) {
	c.points, c.ends = append(c.points, point), append(c.ends, c.Rows)
}

// at returns the frames at a point.
func (c *Captured) at(point float64) (datasets.Samples, error) {
	i := slices.Index(c.points, point)
	switch {
	case c.points == nil:
		return datasets.Samples{}, keys.Errorf("train.per_ebn0", "needs each captured frame's Eb/N0; add the array ebn0_db to train.data, or remove it")
	case i < 0:
		return datasets.Samples{}, keys.Errorf("train.ebn0_db", "train.data has no frames at %g; choose among its levels, %v", point, c.points)
	}
	first := 0
	if i > 0 {
		first = c.ends[i-1]
	}
	return c.Slice(first, c.ends[i]-first), nil
}

// captured returns the samples that a stage makes of train.data.
func (s set) captured(own train.Stage) (frames datasets.Samples, err error) {
	t := s.job.Train
	if frames = s.job.Captured.Samples; t.PerEbN0 {
		if frames, err = s.job.Captured.at(t.EbN0[s.index]); err != nil {
			return frames, err
		}
	}
	if own.FromFrames == nil {
		return frames, nil
	}
	if bytes := 4 * int64(frames.Rows) * int64(own.Width); bytes > MaxBytes {
		return frames, keys.Errorf("train.data", "would need %d MB in training, and the limit is %d; use fewer frames", bytes>>20, MaxBytes>>20)
	}
	return own.FromFrames(frames), nil
}

// CapturedRows returns the fewest samples that a stage has of train.data, which is what epochs count.
func (p *Plan) CapturedRows() (int, error) {
	const fewestFound = 10
	fewest := math.MaxInt
	for _, s := range p.sets {
		for _, own := range s.Stages {
			searches := own.Collect != nil
			if !searches { // It has a sample for each frame at least, and need not make them now.
				own.FromFrames = nil
			}
			samples, err := s.captured(own)
			if err != nil {
				return 0, err
			}
			if searches && samples.Rows < fewestFound {
				return 0, keys.Errorf("train.data", "only %d of its frames are samples for the stage %s, which learns from failures; "+
					"capture more frames, or noisier ones", samples.Rows, s.prefix+own.Name)
			}
			fewest = min(fewest, samples.Rows)
		}
	}
	if fewest == math.MaxInt {
		return p.job.Captured.Rows, nil
	}
	return fewest, nil
}

// CapturedSamples returns what the named stage, or by default the family's choice, makes of train.data.
func (p *Plan) CapturedSamples(name string) (samples datasets.Samples, areFrames bool, err error) {
	s, own, err := p.sampled(name)
	if err == nil {
		samples, err = s.captured(own)
	}
	return samples, own.FromFrames == nil, err
}
