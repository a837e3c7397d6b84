package csource

import (
	_ "embed"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

var (
	//go:embed library.c.tmpl
	libraryText string
	//go:embed frame.c.tmpl
	frameText string
)

// Options is what the C depends on besides the model.
type Options struct {
	Stem  string   // of the files' names, which also gives the prefix of the public names
	Title string   // the experiment's name, for the heading
	Point *float64 // the Eb/N0 or probability, for a decoder that needs the noise level
}

// frame is what the shared templates know of a decoder.
type frame struct {
	Options
	Name, Macro string // the prefixes of public functions and macros
	model       *decoders.Model
	outer       *decoders.Model // the Front that model is behind, or else model itself
	Demaps      bool            // front_end turns the samples into model's values

	polar.Description // of the mother code
	CRCPadding        int
	CRCMask           uint32
	Layout            polar.Layout
	Recovers          bool // there is rate matching or interleaving to undo
	Segmented         bool

	Bits, Inputs, Message int
	decoders.Needs
	Clean                    float32 // the least magnitude that stands for a certain bit, if Bounded
	Soft, Attempts, Verdicts bool
	usesPoint                bool
}

// Has reports whether a decoder's type has a C form.
func Has(spec decoders.Spec) bool {
	_, has := spec.Settings().(Form)
	_, isFront := spec.Settings().(Front)
	return has || isFront
}

// New returns the C of a model.
func New(model *decoders.Model, o Options) (_ *Unit, err error) {
	defer fault.Recover(&err, "writing the C of "+model.Spec.Type().Name)
	if err := checkStem(o.Stem); err != nil {
		return nil, err
	}
	if model, err = model.Calibrated(); err != nil {
		return nil, err
	}
	u, err := build(model, o, identifier(o.Stem))
	if err == nil && u.clashes() {
		u, err = build(model, o, "dec_"+identifier(o.Stem))
	}
	return u, fault.Input(err)
}

func build(model *decoders.Model, o Options, name string) (*Unit, error) {
	if model.Spec.Front() == channel.Joint {
		return nil, fmt.Errorf("the C starts after the front end, so %s has none; choose front=matched", model.Spec)
	}
	u := &Unit{byName: map[string]*declaration{}, frame: frame{Options: o, Name: name, Macro: strings.ToUpper(name), model: model, outer: model}}
	front, err := u.lookBehind()
	if err != nil {
		return nil, err
	}
	algorithm, _ := u.frame.model.Algorithm()
	form, has := algorithm.(Form)
	if !has {
		return nil, fmt.Errorf("%s has no C form", u.frame.model.Spec.Type().Name)
	}
	if err := u.describe(); err != nil {
		return nil, err
	}
	u.addCode()
	if front != nil {
		u.addFront(front)
	}
	u.addFrame()
	if err := form.WriteC(u); err != nil {
		return nil, fmt.Errorf("%s has no C form: %w", model.Spec, err)
	}
	if u.byName["decode_codeword"] == nil {
		panic("the family declared no decode_codeword")
	}
	return u, nil
}

// describe fills in all that is known of the decoder before its family is asked.
func (u *Unit) describe() error {
	f, whole := &u.frame, u.frame.model.Link
	decoder, err := f.model.Decoder()
	if err != nil {
		return err
	}
	description, _ := f.model.Describe()
	f.Needs, f.usesPoint = description.Needs, description.Needs.Sigma || len(f.model.EbN0) > 1
	if f.usesPoint && f.Point == nil {
		return fmt.Errorf("the C of %s is for one noise level, so %w", f.model.Spec, decoders.ErrNoiseLevel)
	}
	set := f.model.Sets()[0]
	if f.usesPoint {
		set = f.model.Sets()[nearestSet(f.model, *f.Point)]
	}
	set, _ = set.Inner()
	u.Link = set.Link
	given := checkpoints.ByName(set.Tensors)
	for _, wanted := range description.Tensors {
		u.Tensors = append(u.Tensors, given[wanted.Name])
	}
	if len(set.Scales) > 0 {
		u.Scales = set.Scales[0]
	}
	u.Format = fixed.FormatOf(f.model.Spec.Settings(), u.Scales)
	if f.Sigma {
		if u.Sigma = whole.Sigma(*f.Point); whole.ByProbability() && f.Unit != decoders.SampleUnit {
			u.Sigma = math.Sqrt(2 / whole.Factor(u.Sigma))
		}
		if !(u.Sigma > 1e-9 && u.Sigma < 1e9) {
			return fmt.Errorf("%g gives no usable noise level", *f.Point)
		}
	}

	f.Description = whole.ChannelCode().Description()
	if p := f.Precoding; p != nil {
		f.CRCPadding, f.CRCMask = p.Padding, p.Mask
	}
	f.Bits, f.Inputs, f.Message, f.Clean = u.Format.Bits, whole.Length(), whole.MessageLength(), 8
	if f.Unit == decoders.ReceivedUnit || f.Unit == decoders.SampleUnit {
		f.Clean = 1
	}
	if f.Unit == decoders.SampleUnit {
		f.Inputs = whole.Samples()
	} else if f.Recovers = !whole.Direct(); f.Recovers {
		f.Layout = whole.Layout()
		f.Segmented = f.Layout.Segments > 1 || f.Layout.Padding > 0
	}
	gives := decoder.Gives()
	f.Soft, f.Attempts, f.Verdicts = gives&decoders.Soft != 0, gives&decoders.Attempts != 0, gives&decoders.Verdicts != 0
	return u.checkPreset()
}

// nearestSet returns the set of weights that a Decoder would choose.
func nearestSet(model *decoders.Model, point float64) (nearest int) {
	for i, trained := range model.EbN0 {
		if math.Abs(trained-point) < math.Abs(model.EbN0[nearest]-point)-1e-9 {
			nearest = i
		}
	}
	return nearest
}

// checkPreset refuses a given format where the C's words could not give the decoder's results.
func (u *Unit) checkPreset() error {
	if !u.Fixed() || u.Scales != nil {
		return nil
	}
	spec, sent := u.frame.model.Spec, slices.DeleteFunc(slices.Sorted(slices.Values(u.frame.Layout.Sent)), func(p int) bool { return p == polar.Filler })
	switch {
	case u.Format.Bits > fixed.MaxBits:
		return fmt.Errorf("%s has words of %d bits with their sign, and the C has room for %d", spec, u.Format.Bits, fixed.MaxBits)
	case len(sent) > len(slices.Compact(sent)):
		return fmt.Errorf("%s rounds a repeated bit after adding its copies, and the C before; give quantize a number of bits", spec)
	}
	return nil
}

// The values of the table position_kinds.
const (
	frozen = iota
	information
	parityCheck
)

// addCode declares the mother code and the library.
func (u *Unit) addCode() {
	f, code := &u.frame, lanes.Of(u.Link.ChannelCode())
	u.Define("N", code.N, "the length of a codeword")
	u.Define("STAGES", lanes.Stages(code.N), "log2 N")
	u.Define("K", u.Link.MessageLength(), "the bits of its message")
	u.Define("PAYLOAD", code.Decisions(), "the bits that it carries, with any CRC")
	u.Define("CRC_LENGTH", f.CRC.Bits, "")
	u.Define("CRC_POLYNOMIAL", fmt.Sprintf("%#xu", f.CRC.Polynomial), "without its leading term")
	u.Define("FROZEN", frozen, "a kind of position: always 0")
	u.Define("INFORMATION", information, "a kind of position: a bit of the payload")
	u.Define("PARITY_CHECK", parityCheck, "a kind of position: a sum of earlier bits")

	kinds := make([]int, code.N)
	for i, position := range code.Positions {
		if kinds[position] = information; i >= code.Decisions() {
			kinds[position] = parityCheck
		}
	}
	where := map[bool]string{false: "u", true: "the codeword"}[code.Systematic]
	Table(u, "position_kinds", "The kind of each position of u: 0 is frozen, 1 information, 2 a parity check.", kinds)
	Table(u, "payload_positions", "Where in "+where+" each bit of the payload lies.", code.Positions[:code.Decisions()])
	u.Field("unsigned char", "payload", "a message, then any CRC", code.Decisions())

	if u.Fixed() {
		softplus := u.Format.Softplus(1, 0)
		u.Define("LIMIT", u.Format.Limit(), "the largest word")
		u.Define("SOFTPLUS_ENTRIES", len(softplus), "")
		Table(u, "softplus_table", "ln(1 + e^-x) for each word x, in words, until it rounds to 0.", softplus)
	} else {
		u.Define("CERTAIN", float32(polar.Certain), "the value of a bit that is beyond doubt")
	}
	u.Add(libraryText, f)
}

// addFrame declares the entry points, and the way from them to decode_codeword.
func (u *Unit) addFrame() {
	f, n, k := &u.frame, u.frame.N, u.Link.MessageLength()
	segments := max(1, f.Layout.Segments)
	if f.Attempts {
		u.Field("int32_t", "attempts", "after a call: the SC passes or BP iterations that it took")
	}
	if f.Soft {
		u.Field("value", "soft", "after a call: the LLR of each message bit", segments*k)
	}
	u.Field("value", "frame", "the input, as the decoder took it", f.Inputs)
	u.Field("wide", "sums", "of the copies of each bit", n)
	u.Field("value", "recovered", "a codeword's values", n)
	u.Field("unsigned char", "segments", "the message of each codeword", segments*k)
	u.Define("SEGMENTS", segments, "the codewords in a frame")
	u.Define("PADDING", f.Layout.Padding, "the zeros before the message")

	sent := slices.Clone(f.Layout.Sent)
	for time, position := range sent {
		if position >= 0 && slices.Contains(f.Layout.Shortened, position%n) {
			sent[time] = polar.Filler
		}
	}
	Table(u, "sent_positions", "The bit that each input is about: N times its codeword, plus its position; or -1 for none.", sent)
	Table(u, "shortened_positions", "The positions that are 0 in every codeword, and are not sent.", f.Layout.Shortened)
	u.Add(frameText, f)
}
