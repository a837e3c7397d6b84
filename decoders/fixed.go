package decoders

import (
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/polar"
)

// quantizer returns the model's fixed-point form if its key quantize gives a number of bits, and else nil.
func (m *Model) quantizer() fixed.Quantizer[Engine] {
	if q, ok := m.Spec.algorithm.(fixed.Quantizer[Engine]); ok && q.WordBits() > 0 {
		return q
	}
	return nil
}

// checkScales verifies any scales that a quantised model has.
func (m *Model) checkScales(link polar.Link) error {
	q := m.quantizer()
	if q == nil || m.Scales == nil {
		return nil
	}
	if sets := max(1, len(m.EbN0)); len(m.Scales) != sets {
		return fault.Inputf("there are scales for %d sets of weights, but %d sets", len(m.Scales), sets)
	}
	for _, scales := range m.Scales {
		if err := fixed.Scales(scales).Check(q.ScaleNames(link)); err != nil {
			return fault.Inputf("among the scales of %s, %w", m.Spec, err)
		}
	}
	return nil
}

// Calibrated returns the model with its Scales, if it is quantised and has none yet; and else m.
//
// They follow from the link, the keys and the weights alone. The frames come from a training stream of
// a fixed seed, at the point where the floating-point decoder first gets 19 frames in 20 right, or
// else at the point that each set of weights is for.
func (m *Model) Calibrated() (_ *Model, err error) {
	defer fault.Recover(&err, "calibrating "+m.Spec.kind.Name)
	if err := m.Check(); err != nil {
		return nil, err
	}
	if m.quantizer() == nil || m.Scales != nil {
		return m, nil
	}
	calibrated := *m
	for i, set := range m.Sets() {
		c := calibrator{set: set}
		if c.floating, err = set.newDecoder(nil); err != nil {
			return nil, err
		}
		if len(m.EbN0) > 1 {
			c.level = m.Link.Sigma(m.EbN0[i])
		}
		if c.level == 0 || math.IsInf(c.level, 0) { // a file may name a point at which no frame can be sent
			c.level = c.workingLevel()
		}
		calibrated.Scales = append(calibrated.Scales, c.calibrate())
	}
	return &calibrated, calibrated.Check()
}

// calibrator finds the scales of one set of weights. Its methods panic with any error.
type calibrator struct {
	set      *Model
	floating *Decoder
	level    float64
	traffic  polar.Traffic
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (c *calibrator) send(frames int, level float64) Frames {
	c.set.Link.Send(&c.traffic, frames, uint64(random.New(0, random.Training).Named("calibration")), level)
	return Received(c.traffic.Received, level)
}

// wrong marks the frames of the last send that a decoder gets wrong, and counts them.
func (c *calibrator) wrong(d *Decoder, frames Frames) (wrong []bool, count int) {
	var result Result
	if err := d.Decode(&result, frames); err != nil {
		panic(err)
	}
	k := c.set.Link.MessageLength()
	wrong = make([]bool, len(result.Messages)/k)
	for i := range wrong {
		if wrong[i] = !slices.Equal(result.Messages[i*k:][:k], c.traffic.Messages[i*k:][:k]); wrong[i] {
			count++
		}
	}
	return wrong, count
}

// workingLevel lowers the noise until at most one frame in 20 is wrong. If that never happens, it takes
// the level with the fewest errors; and if most frames are wrong even there, one at which most codes work.
func (c *calibrator) workingLevel() float64 {
	const glance, frames, steps = 32, 320, 64
	levelAt := func(step int) float64 {
		if c.set.Link.ByProbability() {
			return 0.45 * math.Ldexp(float64(8-step%4)/8, -step/4)
		}
		return c.set.Link.Sigma(float64(step-12) / 2)
	}
	best, fewest := 20, frames/2
	for step := range steps {
		if _, count := c.wrong(c.floating, c.send(glance, levelAt(step))); count > glance/2 {
			continue
		}
		_, count := c.wrong(c.floating, c.send(frames, levelAt(step)))
		if count <= frames/20 {
			return levelAt(step)
		}
		if count < fewest {
			best, fewest = step, count
		}
	}
	return levelAt(best)
}

func (c *calibrator) calibrate() fixed.Scales {
	q := c.set.quantizer()
	p, _, _ := c.set.plan()
	frames := c.send(max(256, min(4096, 1<<18/c.set.Link.Length())), c.level)
	llr := map[Unit]float64{LLRUnit: 1, ReceivedUnit: 1 / c.set.Link.Factor(c.level)}[p.Needs.Unit]
	return q.Calibrate(&fixed.Calibration{
		Link: p.link, Tensors: inOrder(c.set.Tensors, p.Tensors), Bits: q.WordBits(), LLR: llr,
		Sigma: must(c.floating.accept(frames, 0)).sigma, Values: must(c.set.Receive(frames)).Values,
		Errors: func(scales fixed.Scales) []bool {
			wrong, _ := c.wrong(must(c.set.newDecoder([]map[string]float32{scales})), frames)
			return wrong
		},
	})
}

// Inputs returns frames after the front end and in the unit that the decoder reads, or as LLRs where any
// would do. Those are the values that its exported C takes, and that a quantised decoder rounds to words.
func (d *Decoder) Inputs(frames Frames) ([]float32, error) {
	unit := d.plan.Needs.Unit
	if unit == AnyUnit {
		unit = LLRUnit
	}
	c, err := d.receiver.accept(frames, unit)
	if err != nil || len(frames.Values) == 0 {
		return nil, fault.Input(err)
	}
	values, err := d.receiver.soften(new(receiverMemory), frames.Values, c, 0)
	return slices.Clone(values), fault.Input(err)
}
