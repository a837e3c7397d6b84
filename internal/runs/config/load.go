package config

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"unicode"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/polar"
)

// File is the text of an experiment.
type File struct {
	Name      string // in messages; without its folder and extension, the default name of the run
	Dir       string // that its paths are relative to
	Text      []byte
	Generated bool // the user has never seen its lines

	// Moved gives, for absolute paths in Text, where to look within Dir if nothing is there.
	Moved map[string]string
}

// Experiment is checked settings, with all paths absolute, and the link that they describe.
type Experiment struct {
	*Settings
	Link      polar.Link
	OrderPath string // the file that code.order was read from, if any
	layers    *layers
}

// Load reads an experiment with overrides, each KEY=VALUE. It reads an order file, but no weights or data.
func Load(file File, overrides []string) (*Experiment, error) {
	l, err := readLayers(file, overrides)
	if err != nil {
		return nil, err
	}
	e := &Experiment{layers: l}
	return e, l.locate(e.resolve(file))
}

// resolve decodes the layers until the defaults that depend on other settings are all known:
// the code's and the family's, and then those of the optimizer, which the family may choose.
func (e *Experiment) resolve(file File) (err error) {
	dependent := map[string]any{"name": strings.TrimSuffix(filepath.Base(file.Name), filepath.Ext(file.Name))}
	if e.Settings, err = e.layers.decode(dependent); err != nil {
		return err
	}
	e.resolvePaths(file)
	if err := e.resolveLink(); err != nil {
		return err
	}
	code, source := e.Code, e.Source
	dependent["evaluate.baselines"] = []any{"sc"}
	if source.N > 0 {
		dependent["evaluate.baselines"] = []any{"tl-bp"}
		dependent["evaluate.ebn0_db"] = []any{-2, -1, 0, 1}
	}
	if e.Model.Given() {
		model := e.Untrained()
		if _, err := model.Describe(); err != nil {
			return keys.Within("model", err)
		}
		maps.Copy(dependent, planner.Defaults(model, e.layers.given))
	}
	if e.Settings, err = e.layers.decode(dependent); err != nil {
		return err
	}
	for key, value := range planner.OptimizerDefaults(e.Train.Optimizer.Type) {
		if _, chosen := dependent[key]; !chosen || dependent["train.optimizer.type"] != e.Train.Optimizer.Type {
			dependent[key] = value
		}
	}
	if e.Settings, err = e.layers.decode(dependent); err != nil {
		return err
	}
	e.resolvePaths(file)
	e.Code, e.Source = code, source
	return e.check()
}

func (e *Experiment) check() error {
	_, minOverridden := e.layers.overrides["evaluate.min_frames"]
	_, maxOverridden := e.layers.overrides["evaluate.max_frames"]
	if maxOverridden && !minOverridden { // an override wins over the file's other bound
		e.Evaluate.MinFrames = min(e.Evaluate.MinFrames, e.Evaluate.MaxFrames)
	}
	switch v := e.Evaluate; {
	case strings.TrimSpace(e.Name) == "" || len(e.Name) > 200:
		return keys.Errorf("name", "%s is empty or longer than 200 bytes; give a short name", keys.Show(e.Name))
	case strings.ContainsFunc(e.Name, unicode.IsControl):
		return keys.Errorf("name", "%q holds a control character; give one line of plain text", e.Name)
	case v.MinFrames > v.MaxFrames && e.layers.given("evaluate.max_frames") && minOverridden == maxOverridden:
		return keys.Errorf("evaluate.min_frames", "%d is above evaluate.max_frames = %d; lower it", v.MinFrames, v.MaxFrames)
	case v.Data != "" && !e.layers.given("evaluate.ebn0_db") && e.Model.Given() && len(e.Train.EbN0) == 1 && e.layers.given("train.ebn0_db"):
		e.Evaluate.EbN0 = e.Train.EbN0
	case v.Data != "" && (len(v.EbN0) != 1 || !e.layers.given("evaluate.ebn0_db")):
		return keys.Errorf("evaluate.data", "captured frames are one point; set evaluate.ebn0_db to the one Eb/N0 that they were taken at")
	}
	e.Evaluate.MaxFrames = max(e.Evaluate.MaxFrames, e.Evaluate.MinFrames)
	for _, b := range e.Evaluate.Baselines {
		var err error
		if b.Untrained && !e.Model.Given() {
			err = keys.Errorf("", "untrained is the model at its starting weights, and there is no model")
		} else if b.Spec.Settings() != nil {
			_, err = (&inference.Model{Link: e.Link, Spec: b.Spec}).Describe()
		}
		if err != nil {
			return keys.Within(b.Key, err)
		}
	}
	if e.Train.Data != "" || !e.Model.Given() { // the size of captured data is known only once it is read
		return nil
	}
	return e.Train.FixSet(e.Train.Frames)
}

// Untrained returns the model without weights.
func (e *Experiment) Untrained() *inference.Model {
	model := &inference.Model{Link: e.Link, Spec: e.Model.Spec}
	if e.Train.PerEbN0 {
		model.EbN0 = e.Train.EbN0
	}
	return model
}

// WithoutModel returns the plain simulation of those baselines that need no model.
func (e *Experiment) WithoutModel() *Experiment {
	s := *e.Settings
	s.Model, s.Train = Model{}, defaults().Train
	s.Evaluate.Baselines = slices.DeleteFunc(slices.Clone(s.Evaluate.Baselines), func(b Baseline) bool { return b.Untrained })
	simulation := *e
	simulation.Settings = &s
	return &simulation
}

// NameIn returns the name in the text of an experiment, or "", without checking the rest.
func NameIn(text []byte) string {
	l, err := readLayers(File{Text: text}, nil)
	if err != nil {
		return ""
	}
	name, _ := l.file["name"].(string)
	return name
}

// Locate makes an error about a dotted key say where that key was written.
func (e *Experiment) Locate(err error) error { return e.layers.locate(err) }

// Errorf returns an error about a dotted key, which says where it was written.
func (e *Experiment) Errorf(key, format string, args ...any) error {
	return e.Locate(keys.Errorf(key, format, args...))
}

// YAML returns every setting, resolved. Loading it gives the same experiment from any folder.
func (e *Experiment) YAML() []byte {
	return marshal(slices.DeleteFunc(keys.Encode(e.Settings), func(entry keys.Entry) bool {
		return entry.Key == "source" && e.Source.N == 0 || entry.Key == "train" && !e.Model.Given()
	}))
}

// Differences lists the dotted keys in which two experiments differ.
func (e *Experiment) Differences(other *Experiment) (differing []string) {
	theirs := keys.Leaves("", keys.Fields(other.Settings))
	for i, field := range keys.Leaves("", keys.Fields(e.Settings)) {
		if fmt.Sprint(field.Tree()) != fmt.Sprint(theirs[i].Tree()) {
			differing = append(differing, field.Name)
		}
	}
	return differing
}

// Describing returns an experiment for a model, as it came from the named weight file.
func Describing(model *inference.Model, name string) File {
	d := model.Link.ChannelCode().Description()
	code := keys.Encode(&Code{
		N: d.N, K: d.K, DesignEbN0: defaults().Code.DesignEbN0, InfoSet: d.InfoSet,
		CRC: CRC{d.CRC}, Systematic: d.Systematic, BitReversed: d.BitReversed,
	})
	channel := Channel{Type: "awgn"}
	if model.Link.Rayleigh {
		channel.Type = "rayleigh"
	}
	if model.Link.EnergyRate() != (polar.Link{Transmitter: model.Link.Transmitter}).EnergyRate() {
		channel.Rate = model.Link.Rate
	}
	tree := keys.Map{{Key: "code", Value: code}, {Key: "channel", Value: keys.Encode(&channel)}, {Key: "model", Value: specTree(model.Spec)}}
	if joint, ok := model.Link.Transmitter.(*polar.JointCode); ok {
		s := joint.Source()
		tree = append(tree, keys.Entry{Key: "source", Value: keys.Encode(&Source{N: s.N, P: s.P, Kept: s.Kept})})
	}
	if len(model.EbN0) > 0 {
		tree = append(tree, keys.Entry{Key: "train", Value: keys.Map{{Key: "ebn0_db", Value: model.EbN0}, {Key: "per_ebn0", Value: true}}})
	}
	return File{Name: name, Text: marshal(tree), Generated: true}
}

// Given reports whether the user wrote a value at or under a dotted key.
func (e *Experiment) Given(key string) bool { return e.layers.given(key) }
