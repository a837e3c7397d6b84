package config

import (
	"fmt"
	"reflect"
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/polar/nr"
)

// Describing returns an experiment for a model, as it came from the named weight file.
// Weights that serve any code do not pin a set that the default construction gives, so that an override
// of its size is enough.
func Describing(model *inference.Model, name string) File {
	positions := model.Link.ChannelCode().Description().InfoSet
	if model.Spec.Type().AnyCode {
		open := describing(model, name, nil)
		if e, err := Load(open, nil); err == nil && slices.Equal(e.Link.ChannelCode().Description().InfoSet, positions) {
			return open
		}
	}
	return describing(model, name, positions)
}

func describing(model *inference.Model, name string, positions []int) File {
	d, channel := model.Link.ChannelCode().Description(), channelOf(model.Link)
	code := Code{N: d.N, K: d.K, DesignEbN0: defaults().Code.DesignEbN0, InfoSet: positions, CRC: CRC{d.CRC}, Systematic: d.Systematic, BitReversed: d.BitReversed}
	switch t := model.Link.Transmitter.(type) {
	case *nr.Code:
		code = Code{NR: string(t.Config().Link), K: t.Config().K, E: t.Config().E, RNTI: int(t.Config().RNTI)}
	case *polar.RateMatched:
		code.E, code.RateMatching = t.Matching().E, string(t.Matching().Scheme)
	}
	tree := keys.Map{{Key: "code", Value: code.written()}, {Key: "channel", Value: channel.Tree()}, {Key: "model", Value: specTree(model.Spec)}}
	if joint, ok := model.Link.Mother().(*polar.JointCode); ok {
		s := joint.Source()
		tree = append(tree, keys.Entry{Key: "source", Value: keys.Encode(&Source{N: s.N, P: s.P, Kept: s.Kept})})
	}
	if len(model.EbN0) > 0 {
		points := keys.Entry{Key: EbN0Key, Value: model.EbN0}
		if model.Link.ByProbability() {
			points.Key = ProbabilityKey
		}
		tree = append(tree, keys.Entry{Key: "train", Value: keys.Map{points, {Key: "per_ebn0", Value: true}}})
	}
	return File{Name: name, Text: marshal(tree), Generated: true}
}

// Move returns a model's weights behind the front end of another link with the same code. A
// quantised model keeps the scales of the channel that it was made for.
func Move(model *inference.Model, link polar.Link) (*inference.Model, error) {
	if !reflect.DeepEqual(model.Link.ChannelInUse().Spec(), link.ChannelInUse().Spec()) {
		if calibrated, err := model.Calibrated(); err == nil { // it may have no weights yet
			model = calibrated
		}
	}
	moved := *model
	moved.Link = link
	if len(model.EbN0) > 0 {
		if link.ByProbability() != model.Link.ByProbability() {
			return nil, keys.Errorf("", "%s has weights for each of its points on %s, and none is nearest to a point of %s; train without per_ebn0",
				model.Spec.Type().Name, model.Link.ChannelInUse(), link.ChannelInUse())
		}
		moved.Link.Rate = model.Link.EnergyRate() // which finds the set that was trained at a noise level
	}
	before, _ := model.Describe()
	_, err := moved.Describe()
	if err == nil && before.Needs.Unit == decoders.SampleUnit && model.Spec.Type().Learned && !model.Spec.Type().AnyCode {
		err = checkSamples(model, link)
	}
	return &moved, err
}

// checkSamples refuses a link whose samples do not mean to a network what those that it was trained on do.
func checkSamples(model *inference.Model, link polar.Link) error {
	trained, other := model.Link.ChannelInUse(), link.ChannelInUse()
	var difference string
	switch {
	case link.Samples() != model.Link.Samples():
		difference = fmt.Sprintf("has %d", link.Samples())
	case !slices.Equal(link.Layout().Sent, model.Link.Layout().Sent):
		difference = "sends the bits in another order"
	case symbolSize(other) != symbolSize(trained):
		difference = "has samples of another modulation or scale"
	default:
		return nil
	}
	return keys.Errorf("", "%s reads the %d samples of a frame on %s, and %s %s; train it with input: llr",
		model.Spec.Type().Name, model.Link.Samples(), trained, other, difference)
}

// symbolSize returns the bits in a symbol as the samples show them. Demapped samples are like those of BPSK.
func symbolSize(c *channel.Channel) int {
	if c.Traits().Demapped {
		return 1
	}
	return c.Traits().BitsPerSymbol
}
