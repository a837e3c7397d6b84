package decoders

import (
	"cmp"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// Limits that keep a mistyped size from taking all memory.
const (
	maxParameters  = 1 << 27
	maxEngineBytes = 2 << 30
)

// Model is everything that defines a decoder, and all that a weight file holds.
// A classical decoder is a Model without tensors.
type Model struct {
	Link    polar.Link
	Spec    Spec
	EbN0    []float64 // if set, the tensors have a leading axis with the weights for each of these points of the link
	Tensors []checkpoints.Tensor

	// Scales holds the steps of a quantised model's words by name, for each set of weights. Where it is nil, Calibrated finds them.
	Scales []map[string]float32

	// Notes is the rest of a weight file's metadata, which decoding ignores. Each value is JSON.
	Notes map[string]string
}

// Description is what follows from a model's code and settings, whatever its weights.
type Description struct {
	Tensors    []checkpoints.Tensor // names and shapes, without data
	Parameters int
	TimeSteps  int // the latency of fully parallel hardware, at worst; 0 where it is not defined
	Needs      Needs
	Gives      Outputs
	Counters   []string
}

// Describe checks that the settings suit the code, and describes the decoder.
func (m *Model) Describe() (Description, error) {
	_, description, err := m.plan()
	return description, err
}

func (m *Model) plan() (planned, Description, error) {
	p, err := m.planOnLink()
	if err != nil {
		return planned{}, Description{}, fault.Input(err)
	}
	if m.quantizer() != nil { // a word's step sets a scale
		p.Needs.Unit, p.Format = cmp.Or(p.Needs.Unit, LLRUnit), max(2, p.Format)
	}
	d := Description{TimeSteps: p.TimeSteps, Needs: p.Needs, Gives: p.Gives, Counters: p.Counters}
	var parameters int64
	for _, tensor := range p.Tensors {
		if len(m.EbN0) > 0 {
			tensor.Shape = append([]int{len(m.EbN0)}, tensor.Shape...)
		}
		d.Tensors = append(d.Tensors, tensor)
		parameters += size(tensor.Shape)
	}
	d.Parameters = int(parameters)
	if parameters > maxParameters {
		err = keys.Errorf("", "%s would have %d parameters, and the limit is %d; make it smaller", m.Spec, parameters, maxParameters)
	} else if p.Memory > maxEngineBytes {
		err = keys.Errorf("", "%s would need %d MB for each thread, and the limit is %d; make it smaller",
			m.Spec, p.Memory>>20, maxEngineBytes>>20)
	}
	return p, d, fault.Input(err)
}

func size(shape []int) int64 {
	count := int64(1)
	for _, length := range shape {
		count *= int64(length)
	}
	return count
}

// Check verifies the settings, and that the tensors are finite and exactly those that the decoder needs.
func (m *Model) Check() error {
	p, d, err := m.plan()
	if err != nil {
		return err
	}
	if len(m.Tensors) == 0 && len(d.Tensors) > 0 {
		return fault.Inputf("%s needs trained weights; give a run folder or a weight file", m.Spec.kind.Name)
	}
	given, needed := byName(m.Tensors), byName(d.Tensors)
	for _, wanted := range d.Tensors {
		switch tensor, found := given[wanted.Name]; {
		case !found:
			return fault.Inputf("%s needs the tensor %q, of shape %v, and it is missing", m.Spec, wanted.Name, wanted.Shape)
		case !slices.Equal(tensor.Shape, wanted.Shape) || int64(len(tensor.Data)) != size(wanted.Shape):
			return fault.Inputf("the tensor %q has shape %v, but %s needs %v", tensor.Name, tensor.Shape, m.Spec, wanted.Shape)
		case !kernel.Finite(tensor.Data):
			return fault.Inputf("the tensor %q holds NaN or an infinity", tensor.Name)
		}
	}
	for _, tensor := range m.Tensors {
		if _, wanted := needed[tensor.Name]; !wanted {
			return fault.Inputf("%s has no use for the tensor %q", m.Spec, tensor.Name)
		}
	}
	return m.checkScales(p.link)
}

// byName indexes tensors, of which a partitioned decoder has thousands. Of namesakes it keeps the first.
func byName(tensors []checkpoints.Tensor) map[string]checkpoints.Tensor {
	index := make(map[string]checkpoints.Tensor, len(tensors))
	for _, tensor := range slices.Backward(tensors) {
		index[tensor.Name] = tensor
	}
	return index
}

// inOrder returns the tensors that have the wanted names, in the order of those.
func inOrder(tensors, wanted []checkpoints.Tensor) (ordered []checkpoints.Tensor) {
	given := byName(tensors)
	for _, tensor := range wanted {
		ordered = append(ordered, given[tensor.Name])
	}
	return ordered
}

// Sets returns a model for each entry of EbN0, or m alone if it has one set of weights. m must pass Check.
func (m *Model) Sets() []*Model {
	if len(m.EbN0) == 0 {
		return []*Model{m}
	}
	var sets []*Model
	for i := range m.EbN0 {
		set := &Model{Link: m.Link, Spec: m.Spec}
		if len(m.Scales) > i {
			set.Scales = m.Scales[i : i+1]
		}
		for _, t := range m.Tensors {
			length := len(t.Data) / len(m.EbN0)
			set.Tensors = append(set.Tensors, checkpoints.Tensor{Name: t.Name, Shape: t.Shape[1:], Data: t.Data[i*length:][:length]})
		}
		sets = append(sets, set)
	}
	return sets
}

// Decoder checks the model and returns its decoder.
func (m *Model) Decoder() (_ *Decoder, err error) {
	defer fault.Recover(&err, "preparing "+m.Spec.kind.Name)
	if m, err = m.Calibrated(); err != nil {
		return nil, err
	}
	if m.quantizer() == nil {
		return m.newDecoder(nil)
	}
	return m.newDecoder(m.Scales)
}

// newDecoder returns the decoder of a checked model: in fixed point if it is given scales.
func (m *Model) newDecoder(scales []map[string]float32) (*Decoder, error) {
	p, _, _ := m.plan()
	d := &Decoder{link: m.Link, name: m.Spec.kind.Name, plan: p.Plan, receiver: newReceiver(m, p), ebn0: slices.Clone(m.EbN0)}
	d.frames = d.receiver.chunk(p.Gives&Attempts != 0)
	if m.Link.ChannelCode().CRC().Bits == 0 {
		d.plan.Gives &^= Verdicts
	}
	d.receiver.rounds = scales != nil
	for i, set := range m.Sets() {
		tensors, lender := inOrder(set.Tensors, p.Tensors), new(pool)
		if q := m.quantizer(); scales != nil {
			lender.newEngine, lender.words = q.PrepareFixed(p.link, tensors, scales[i]), fixed.Scales(scales[i]).Format(q.WordBits())
		} else {
			lender.newEngine = p.algorithm.Prepare(p.link, tensors)
		}
		d.pools = append(d.pools, lender)
	}
	if err := m.checkPrecoding(d); err != nil {
		return nil, fault.Input(err)
	}
	return d, nil
}

// With returns the same weights under other settings: another count of iterations or attempts, say,
// or nsc as pnn. It refuses a change that needs training.
func (m *Model) With(spec Spec) (*Model, error) {
	if err := m.Check(); err != nil {
		return nil, err
	}
	if !m.Spec.SharesWeightsWith(spec) {
		return nil, fault.Input(keys.Errorf("type", "the weights are for %s, not for %q", m.Spec.kind.Name, spec.kind.Name))
	}
	changed := *m
	if changed.Spec = spec; spec.String() != m.Spec.String() {
		changed.Scales = nil
	}
	if _, err := changed.Describe(); err != nil {
		return nil, err
	}
	misfit := changed.Check() != nil
	before, after := keys.Fields(m.Spec.Settings()), keys.Fields(spec.Settings())
	for i, field := range after {
		if field.Option() != before[i].Option() && (field.Tag.Get("trained") != "" || misfit && m.reshapedBy(after[:i+1])) {
			err := keys.Errorf(field.Name, "the weights were trained with %s; %s needs training anew", before[i].Option(), field.Option())
			return nil, fault.Input(err)
		}
	}
	return &changed, nil
}

// reshapedBy reports whether the tensors stop fitting once the first settings are replaced.
func (m *Model) reshapedBy(first []keys.Field) bool {
	trial := *m
	trial.Spec, trial.Scales = m.Spec.kind.spec(), nil
	values := slices.Concat(first, keys.Fields(m.Spec.Settings())[len(first):])
	for i, field := range keys.Fields(trial.Spec.Settings()) {
		field.Value.Set(values[i].Value)
	}
	return trial.Check() != nil
}
