// Package train says what a trainable family of decoders is, and keeps their registry.
//
// The shortest way in is a [Graph]: a struct of keys with one method, which builds the decoder from
// the pieces in packages layers and unfold. It is trained and evaluated through that graph.
//
//	train.RegisterGraph(decoders.Type{Name: "damped-bp", Summary: "BP with learned damping."}, &damped{Iterations: 5})
//	cmd.Main()
//
// A family with several stages, data of its own or another loss is a decoders.Algorithm and a [Family],
// as the built-in ones are. Package familytest has the checks that every family should pass.
package train

import (
	"fmt"
	"slices"
	"sync"

	"github.com/polarforge/polarforge/decoders"
)

// Family is how a learned type of decoder is trained. It may also be a [Reviewer], an [Explainer], an [Emulator] or an [ONNXWriter].
type Family interface {
	// Accepts says which parts of an experiment's train section apply.
	Accepts() Accepts
	// Defaults returns the family's own defaults of the train and evaluate sections, by dotted key,
	// as in "train.steps": 2000. The model has no weights yet. given tells which keys the user wrote.
	Defaults(m *decoders.Model, given func(key string) bool) map[string]any
	// Recipe checks a job and returns its stages. It is called whenever an experiment is opened, so it
	// should read no data and allocate little. An error from decoders.Errorf, with a whole dotted key,
	// is shown with that key's line.
	Recipe(j *Job) (*Recipe, error)
}

// Accepts is what a family takes of the train section, beyond the keys that all take.
type Accepts struct {
	// Keys may hold data, chain, curriculum, codebook_fraction, gradient, init and sharpen. With data, captured
	// frames replace each stage's Source: the values in the unit that the decoder needs, and the messages.
	Keys []string
	// FromFrames says that the stages train on something that they make of those frames, in Stage.FromFrames.
	FromFrames bool
	// Losses lists the values of train.loss; nil means bce and mse.
	Losses []string
}

// Reviewer is a Family that examines its decoders once they are evaluated.
type Reviewer interface {
	// Review gets the evaluation's Eb/N0 values, and the seed for any frames that it draws.
	Review(m *decoders.Model, ebn0 []float64, seed uint64) Review
}

// Review is what a family found out about a decoder. The terminal and the report show it.
type Review struct {
	Warnings []string
	Name     string     // of the table's CSV file
	Title    string     // what the table shows
	Table    [][]string // a header, then rows
}

// Explainer is a Family whose weights mean something to a reader. The inspect command shows it.
type Explainer interface {
	// Explain gets a trained model, and should be quick.
	Explain(m *decoders.Model) []Finding
}

// Finding is one thing that a model has learned.
type Finding struct {
	Name  string // lower-case words
	Text  string // for a terminal
	Value any    // for JSON
}

// Emulator is a Family that learns the channel well enough to simulate it. The construct command then
// chooses a code for that channel.
type Emulator interface {
	// Emulate returns a classical decoder that stands for a trained model, on a link with the model's
	// transmitter and the learned channel, and the point at which to simulate that link.
	Emulate(m *decoders.Model) (standIn *decoders.Model, point float64, err error)
}

// ONNXWriter is a Family whose decoders have an ONNX form. For any other, export refuses that format.
type ONNXWriter interface {
	// ONNX translates a model that has one set of weights.
	ONNX(m *decoders.Model) ([]ONNXPart, error)
}

// ONNXPart is one ONNX file of a decoder.
type ONNXPart struct {
	Suffix string // "" for the whole decoder; "part3" goes to NAME.part3.onnx
	Graph  ONNXGraph
}

// ONNXGraph is a computation that can be written as an ONNX model.
type ONNXGraph interface {
	// Bytes returns the file, with the given metadata in it.
	Bytes(metadata map[string]string) []byte
}

var families sync.Map // by name

// Register adds the family of a learned type, which must be registered with package decoders already.
// Like decoders.Register, it panics on a mistake in the program.
func Register(name string, family Family) {
	learned := slices.ContainsFunc(decoders.Types(), func(t decoders.Type) bool { return t.Name == name && t.Learned })
	if !learned || family == nil {
		panic(fmt.Sprintf("polarforge: registering the family %q takes a Family, and a decoder of that name that is registered as Learned", name))
	}
	if _, taken := families.LoadOrStore(name, family); taken {
		panic(fmt.Sprintf("polarforge: the family %q is registered twice", name))
	}
}

// LookUp returns the family of a learned type.
func LookUp(name string) (family Family, found bool) {
	stored, _ := families.Load(name)
	family, found = stored.(Family)
	return family, found
}
