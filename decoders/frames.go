package decoders

import (
	"fmt"
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// Frames is soft values to decode, in the order they were sent. ±Inf is a certain bit; NaN is refused.
type Frames struct {
	Values   []float32 // [frames][n]
	Received bool      // Values are y = ±1 + noise (h·y on a fading channel), not LLRs
	Sigma    float64   // the noise deviation, or 0 if it is not known
	Sent     []uint8   // [frames][k], the true messages; only genie decoders look at them
}

// LLRs returns frames of LLRs.
func LLRs(values []float32) Frames { return Frames{Values: values} }

// Received returns frames of received values. sigma may be 0 where the decoder does not need it.
func Received(values []float32, sigma float64) Frames {
	return Frames{Values: values, Received: true, Sigma: sigma}
}

// accept checks frames against the decoder's needs, and returns the factor that converts their values.
func (d *Decoder) accept(frames Frames, want Outputs) (scale float32, err error) {
	n, k, needs := d.link.Length(), d.link.MessageLength(), d.plan.Needs
	if needs.Unit == AnyUnit && want&Soft != 0 {
		needs.Unit = LLRUnit // soft outputs scale with the input
	}
	scale = 1
	known := frames.Sigma > 0
	switch {
	case len(frames.Values)%n != 0:
		err = fmt.Errorf("%d values are no whole number of frames of n = %d", len(frames.Values), n)
	case frames.Sigma != 0 && !(frames.Sigma > 1e-9 && frames.Sigma < 1e9):
		err = fmt.Errorf("the noise deviation %g is not a usable positive number", frames.Sigma)
	case want&Verdicts != 0 && d.link.ChannelCode().CRC().Bits == 0:
		err = fmt.Errorf("the code has no CRC, so %s gives no CRC verdicts", d.name)
	case want&^d.plan.Gives&Verdicts != 0:
		err = fmt.Errorf("%s decides only the message bits, so it gives no CRC verdicts", d.name)
	case want&^d.plan.Gives&Soft != 0:
		err = fmt.Errorf("%s gives no soft outputs here; bp and map do", d.name)
	case needs.Sent && len(frames.Sent) != len(frames.Values)/n*k:
		err = fmt.Errorf("%s is a genie that needs the sent messages, so it can only be evaluated", d.name)
	case needs.Sent && len(frames.Sent) > 0 && slices.Max(frames.Sent) > 1:
		err = fmt.Errorf("among the sent messages, %d is neither 0 nor 1", slices.Max(frames.Sent))
	case !known && len(d.ebn0) > 1:
		err = fmt.Errorf("%s has weights for several Eb/N0, and to choose among them %w", d.name, ErrNoiseLevel)
	case !known && needs.Sigma:
		err = fmt.Errorf("for the metric of %s, %w", d.name, ErrNoiseLevel)
	case needs.Unit == LLRUnit && frames.Received:
		scale = float32(2 / (frames.Sigma * frames.Sigma))
		if !known {
			err = fmt.Errorf("%s reads LLRs, and to make them from received values %w", d.name, ErrNoiseLevel)
		}
	case needs.Unit == ReceivedUnit && !frames.Received:
		scale = float32(frames.Sigma * frames.Sigma / 2)
		if !known {
			err = fmt.Errorf("%s reads received values, and to make them from LLRs %w", d.name, ErrNoiseLevel)
		}
	}
	return scale, err
}

// convert returns values in the decoder's unit and all finite. first numbers their first frame.
func (d *Decoder) convert(w *worker, values []float32, scale float32, first int) ([]float32, error) {
	tame := kernel.Largest(values)*scale <= lanes.Certain
	if tame && scale == 1 {
		return values, nil
	}
	w.values = kernel.Resize(w.values, len(values))
	if scale == 1 { // scaling flushes denormals, which a batch without huge values would keep
		copy(w.values, values)
	} else {
		kernel.Scale(w.values, values, scale)
	}
	if tame {
		return w.values, nil
	}
	n := d.link.Length()
	for frame := range len(values) / n {
		row := w.values[frame*n:][:n]
		certain := d.certainty(row)
		for i, x := range row {
			if math.IsNaN(float64(x)) {
				return nil, fmt.Errorf("frame %d, value %d (counting from 0) is NaN; write 0 for an erased bit", first+frame, i)
			}
			row[i] = max(-certain, min(certain, x))
		}
	}
	return w.values, nil
}

// certainty returns the magnitude that stands for a certain bit. A network gets the frame's largest
// other value, and no less than a clean symbol's.
func (d *Decoder) certainty(frame []float32) float32 {
	if !d.plan.Needs.Bounded {
		return lanes.Certain
	}
	largest := float32(8)
	if d.plan.Needs.Unit == ReceivedUnit {
		largest = 1
	}
	for _, x := range frame {
		if x = kernel.Abs(x); x > largest && x <= lanes.Certain {
			largest = x
		}
	}
	return largest
}
