package config

import (
	"cmp"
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
	Link     polar.Link
	Measured polar.Link // Link, or its code over evaluate.channel

	InterleaverPaths []string // the files that interleavers were read from
	OrderPath        string   // the file that code.order was read from, if any

	StatesCaptureLevel bool     // the user gave the one point of evaluate.data, for a file that does not say
	Warnings           []string // on settings that are valid, but hardly what was meant

	layers *layers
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
	resolved := *e.Settings
	dependent["evaluate.baselines"] = []any{"sc"}
	if e.Source.N > 0 {
		dependent["evaluate.baselines"] = []any{"tl-bp"}
		dependent["evaluate.ebn0_db"] = []any{-2, -1, 0, 1}
	}
	usualInit := ""
	if e.Model.Given() {
		model := e.Untrained()
		if _, err := model.Describe(); err != nil {
			return keys.Within("model", err)
		}
		maps.Copy(dependent, planner.Defaults(model, e.layers.given))
		usualInit = planner.UsualInit(model)
		dependent["evaluate.baselines"] = e.suitable(dependent["evaluate.baselines"])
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
	if e.Train.Init == usualInit { // written or not, it is the same run
		e.Train.Init = ""
	}
	e.resolvePaths(file)
	e.Code, e.Source, e.Channel, e.Evaluate.Channel = resolved.Code, resolved.Source, resolved.Channel, resolved.Evaluate.Channel
	return e.check()
}

// suitable drops those of a family's default baselines that refuse the link, as map may.
func (e *Experiment) suitable(baselines any) any {
	items, isList := baselines.([]any)
	if !isList {
		return baselines
	}
	return slices.DeleteFunc(slices.Clone(items), func(item any) bool {
		b, err := parseBaseline("", item)
		if err != nil || b.Spec.Settings() == nil {
			return false
		}
		_, err = (&inference.Model{Link: e.Measured, Spec: b.Spec}).Describe()
		return err != nil
	})
}

func (e *Experiment) check() error {
	t, v := &e.Train, &e.Evaluate
	if err := cmp.Or(
		e.resolvePoints("train", e.Link, &t.EbN0, &t.EsN0, &t.Probability),
		e.resolvePoints("evaluate", e.Measured, (*[]float64)(&v.EbN0), (*[]float64)(&v.EsN0), (*[]float64)(&v.Probability)),
	); err != nil {
		return err
	}
	_, minOverridden := e.layers.overrides["evaluate.min_frames"]
	_, maxOverridden := e.layers.overrides["evaluate.max_frames"]
	if maxOverridden && !minOverridden { // an override wins over the file's other bound
		e.Evaluate.MinFrames = min(e.Evaluate.MinFrames, e.Evaluate.MaxFrames)
	}
	switch {
	case strings.TrimSpace(e.Name) == "" || len(e.Name) > 200:
		return keys.Errorf("name", "%s is empty or longer than 200 bytes; give a short name", keys.Show(e.Name))
	case strings.ContainsFunc(e.Name, unicode.IsControl):
		return keys.Errorf("name", "%q holds a control character; give one line of plain text", e.Name)
	case v.MinFrames > v.MaxFrames && e.layers.given("evaluate.max_frames") && minOverridden == maxOverridden:
		return keys.Errorf("evaluate.min_frames", "%d is above evaluate.max_frames = %d; lower it", v.MinFrames, v.MaxFrames)
	case v.Data != "" && !e.GivesPoints("evaluate") && e.Model.Given() && len(e.Train.EbN0) == 1 && e.GivesPoints("train"):
		e.Evaluate.EbN0, e.Evaluate.EsN0, e.Evaluate.Probability = e.Train.EbN0, e.Train.EsN0, e.Train.Probability
		e.StatesCaptureLevel = true
	default:
		e.StatesCaptureLevel = len(v.EbN0) == 1 && e.GivesPoints("evaluate")
	}
	e.Evaluate.MaxFrames = max(e.Evaluate.MaxFrames, e.Evaluate.MinFrames)
	for _, b := range e.Evaluate.Baselines {
		var err error
		if b.Untrained && !e.Model.Given() {
			err = keys.Errorf("", "untrained is the model at its starting weights, and there is no model")
		} else if b.Spec.Settings() != nil {
			_, err = (&inference.Model{Link: e.Measured, Spec: b.Spec}).Describe()
		}
		if err != nil {
			return keys.Within(b.Key, err)
		}
	}
	if e.Model.Given() && v.Channel.Given() {
		if _, err := Move(e.Untrained(), e.Measured); err != nil {
			return keys.Errorf("evaluate.channel", "%v", err)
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
	tree := keys.Encode(e.Settings)
	for i, entry := range tree {
		switch entry.Key {
		case "code":
			tree[i].Value = e.Code.written()
		case "train", "evaluate":
			tree[i].Value = withoutConverted(entry.Value.(keys.Map))
		}
	}
	return marshal(slices.DeleteFunc(tree, func(entry keys.Entry) bool {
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

// Given reports whether the user wrote a value at or under a dotted key.
func (e *Experiment) Given(key string) bool { return e.layers.given(key) }
