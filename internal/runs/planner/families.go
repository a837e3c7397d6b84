// Package planner turns an experiment's train section and its family's recipe into the stages of a run,
// and their weights into decoders. It knows families only through package decoders/train.
package planner

import (
	"reflect"
	"slices"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/familykit/stages"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/export"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/results"
)

func familyOf(spec decoders.Spec) (train.Family, error) {
	family, found := train.LookUp(spec.Type().Name)
	if !found {
		return nil, keys.Errorf("model.type", "%s is registered as a decoder, but no family trains it; add one with train.Register", spec.Type().Name)
	}
	return family, nil
}

// inner returns a model that has passed Describe, as its family sees it.
func inner(m *decoders.Model) *decoders.Model {
	if seen, err := m.Inner(); err == nil {
		return seen
	}
	return m
}

// Defaults returns the family's defaults, by dotted key, for a model that has passed Describe.
func Defaults(m *decoders.Model, given func(key string) bool) map[string]any {
	family, err := familyOf(m.Spec)
	if err != nil {
		return nil // New reports it
	}
	defaults := map[string]any{}
	for key, value := range family.Defaults(inner(m), given) {
		defaults[key] = asWritten(value)
	}
	return defaults
}

// asWritten turns a slice of any type, such as []float64, into the []any that stands for a list in YAML.
func asWritten(value any) any {
	slice := reflect.ValueOf(value)
	if slice.Kind() != reflect.Slice {
		return value
	}
	items := make([]any, slice.Len())
	for i := range items {
		items[i] = slice.Index(i).Interface()
	}
	return items
}

// UsualInit returns the train.init of a family where none is written, or "" if it has none.
func UsualInit(m *decoders.Model) string {
	usual, _ := Defaults(m, func(string) bool { return false })["train.init"].(string)
	return usual
}

// Taking lists the families that take a key of Training which not all do.
func Taking(key string) (names []string) {
	for _, t := range decoders.Types() {
		if family, found := train.LookUp(t.Name); found && slices.Contains(family.Accepts().Keys, key) {
			names = append(names, t.Name)
		}
	}
	return names
}

// ONNX returns the function that gives a model's ONNX form, or nil if it has none.
func ONNX(m *decoders.Model) func(*decoders.Model) ([]export.Part, error) {
	family, _ := familyOf(m.Spec)
	writer, hasONNX := family.(train.ONNXWriter)
	if !hasONNX {
		return nil
	}
	return func(m *decoders.Model) (parts []export.Part, err error) {
		own, err := writer.ONNX(inner(m))
		for _, part := range own {
			parts = append(parts, export.Part{Suffix: part.Suffix, Graph: part.Graph})
		}
		return parts, err
	}
}

// ReadsReceived reports whether a model trains on captured frames as received values, and not as LLRs.
func ReadsReceived(m *decoders.Model) bool {
	d, err := m.Describe()
	return err == nil && (d.Needs.Unit == decoders.ReceivedUnit || d.Needs.Unit == decoders.SampleUnit) && trainsOnFrames(m.Spec)
}

// trainsOnFrames reports whether a type's stages take captured frames as they are.
func trainsOnFrames(spec decoders.Spec) bool {
	family, err := familyOf(spec)
	return err == nil && slices.Contains(family.Accepts().Keys, "data") && !family.Accepts().FromFrames
}

// Examine reviews a trained model at the Eb/N0 of its evaluation. A panic in a user's review becomes
// a warning, since the counts are sound without it.
func Examine(m *decoders.Model, ebn0 []float64, seed uint64) (review results.Review) {
	family, _ := familyOf(m.Spec)
	reviewer, reviews := family.(train.Reviewer)
	if !reviews {
		return review
	}
	var err error
	defer func() {
		if err != nil {
			review = results.Review{Warnings: []string{err.Error()}}
		}
	}()
	defer fault.Recover(&err, "reviewing "+m.Spec.Type().Name)
	return results.Review(reviewer.Review(inner(m), ebn0, seed))
}

// Explain returns what a trained model has learned, or nil if its family does not tell.
func Explain(m *decoders.Model) []train.Finding {
	family, _ := familyOf(m.Spec)
	if explainer, explains := family.(train.Explainer); explains {
		return explainer.Explain(inner(m))
	}
	return nil
}

// Emulator returns a type's family if that can simulate the channel that it learned, and else nil.
func Emulator(spec decoders.Spec) train.Emulator {
	family, _ := familyOf(spec)
	emulator, _ := family.(train.Emulator)
	return emulator
}

// ChainStage names a chain's stage for k message bits, and its weight file.
func ChainStage(k int) string { return stages.ChainStage(k) }
