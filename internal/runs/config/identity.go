package config

import (
	"fmt"
	"maps"
	"slices"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/polar"
)

// Parent is the key of an extension's identity that holds the digest of the identity that it extends.
const Parent = "parent"

var trainingSections = []string{"model", "train"}

// section returns the top-level keys that wanted accepts.
func (e *Experiment) section(wanted func(name string) bool) (s identity.Section) {
	standard := keys.Fields(defaults())
	for i, field := range keys.Fields(e.Settings) {
		if wanted(field.Name) {
			s.Fields, s.Defaults = append(s.Fields, field), append(s.Defaults, standard[i])
		}
	}
	return s
}

// LinkIdentity returns what decides the simulated frames of the experiment's link, or of a smaller
// code of its chain: every key outside model, train and evaluate. Positions enter as they came out,
// however they were chosen.
func (e *Experiment) LinkIdentity(link polar.Link, contents identity.Contents) identity.Identity {
	id := identity.Identity{}
	id.Add(e.section(func(name string) bool { return name != "evaluate" && !slices.Contains(trainingSections, name) }), contents)
	code := link.ChannelCode().Description()
	id.Set("code.info_set", keys.Inline(code.InfoSet))
	if code.K != e.Link.ChannelCode().MessageLength() {
		id.Set("code.k", fmt.Sprint(code.K))
	}
	if joint, ok := link.Mother().(*polar.JointCode); ok {
		id.Set("source.kept", keys.Inline(joint.Source().Kept))
	}
	if id["channel.modulation"] == "bpsk" { // which only a 5G code spells out
		delete(id, "channel.modulation")
	}
	if link.EnergyRate() == (polar.Link{Transmitter: link.Transmitter}).EnergyRate() {
		delete(id, "channel.rate")
	}
	return id
}

// Lineage returns the training identity before any extension, and after each. The last is the experiment's own.
func (e *Experiment) Lineage(contents identity.Contents) []identity.Identity {
	first := e.LinkIdentity(e.Link, contents)
	first.Add(e.Extended(0).section(func(name string) bool { return slices.Contains(trainingSections, name) }), contents)
	for _, k := range e.Train.Chain { // each code of a chain has its own rate, and its outputs follow the order of reliability
		_, order, err := e.Design(k)
		if link, unfit := e.ChainLink(k); err == nil && unfit == nil {
			maps.Copy(first, e.LinkIdentity(link, identity.Unread).Only("channel.rate"))
			first.Set(fmt.Sprintf("train.chain.k%d", k), keys.Inline(order))
		}
	}
	if e.Link.ByProbability() && e.Model.Given() {
		first["train."+ProbabilityKey] = first.Value("train." + EbN0Key)
		delete(first, "train."+EbN0Key)
	}
	lineage := []identity.Identity{first}
	for i := range e.Train.ExtendTo {
		next := maps.Clone(first)
		next.Set("train.extend_to", keys.Inline(e.Train.ExtendTo[:i+1]))
		next[Parent] = lineage[i].Digest()
		lineage = append(lineage, next)
	}
	return lineage
}

// Extended returns the experiment with only its first so many extensions.
func (e *Experiment) Extended(extensions int) *Experiment {
	settings, earlier := *e.Settings, *e
	settings.Train.ExtendTo = settings.Train.ExtendTo[:extensions]
	earlier.Settings = &settings
	return &earlier
}

// ChainLink returns the link of the code with k message bits: the experiment's own, or one of its chain.
func (e *Experiment) ChainLink(k int) (polar.Link, error) {
	if k == e.Code.K {
		return e.Link, nil
	}
	if k < 1 || k > e.Code.K {
		return polar.Link{}, fmt.Errorf("k = %d is not within code.k = %d", k, e.Code.K)
	}
	code, _, err := e.Design(k)
	if err != nil {
		return polar.Link{}, err
	}
	return e.Link.WithCode(code)
}

// FramesIdentity returns what decides the frames that decoders are measured on: LinkIdentity on the
// channel of the evaluation, and the keys of that section that are no stop rules or matters of display.
func (e *Experiment) FramesIdentity(link polar.Link, contents identity.Contents) identity.Identity {
	settings, measured := *e.Settings, *e
	if measured.Settings = &settings; e.Evaluate.Channel.Given() {
		settings.Channel = e.Evaluate.Channel
	}
	id := measured.LinkIdentity(link, contents)
	id.Add(e.section(func(name string) bool { return name == "evaluate" }), contents)
	return id
}

// DecoderIdentity returns a decoder's type and options, under the key decoder.
func DecoderIdentity(spec inference.Spec) identity.Identity {
	id := identity.Identity{}
	id.Add(decoderSection(spec), identity.Bytes)
	return id
}

// anyDecoder is a keys.Custom like Model, for classical types too.
type anyDecoder struct{ Model }

func (d *anyDecoder) Set(_ string, value any) (err error) {
	section, _ := value.(map[string]any)
	options, name := take(section, "type")
	d.Spec, err = inference.NewSpec(name, options)
	return err
}

func decoderSection(spec inference.Spec) identity.Section {
	var own, none struct {
		Decoder anyDecoder `key:"decoder"`
	}
	own.Decoder.Spec = spec
	return identity.Section{Fields: keys.Fields(&own), Defaults: keys.Fields(&none)}
}
