// Package inference decodes polar codes, with trained weights or with a classical algorithm.
// It needs neither Gorgonia nor the rest of polarforge's training side.
//
//	decoder, err := inference.Load("weights.safetensors")
//	...
//	var result inference.Result
//	err = decoder.Decode(&result, inference.LLRs(values)) // any number of frames
//
// An LLR is ln P(0)/P(1): positive means 0, and a tie decides 0.
package inference

import (
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/polar"
)

// The types of package decoders, which documents them.
type (
	// Decoder turns frames into messages. It is safe for concurrent use.
	Decoder = decoders.Decoder
	// Frames is soft values to decode, in the order they were sent.
	Frames = decoders.Frames
	// Result is what a decoder found. Decode reuses its memory.
	Result = decoders.Result
	// Outputs is a set of optional results.
	Outputs = decoders.Outputs
	// Model is everything that defines a decoder, and all that a weight file holds.
	Model = decoders.Model
	// Description is what follows from a model's code and settings, whatever its weights.
	Description = decoders.Description
	// Spec is a decoder type with all its options.
	Spec = decoders.Spec
	// Type describes a kind of decoder.
	Type = decoders.Type
)

// The optional results.
const (
	Verdicts = decoders.Verdicts
	Attempts = decoders.Attempts
	Soft     = decoders.Soft
)

// ErrNoiseLevel is returned, wrapped, when a decoder needs Frames.Sigma and has none.
var ErrNoiseLevel = decoders.ErrNoiseLevel

// New returns a classical decoder, given as a type with options: "sc", "scl,list=8", "bp,iterations=30".
// The transmitter is a *polar.Code, a *polar.JointCode, a *polar.RateMatched, an *nr.Code, or a
// polar.Link with one of them.
func New(transmitter polar.Transmitter, spec string) (*Decoder, error) {
	parsed, err := ParseSpec(spec)
	if err != nil {
		return nil, err
	}
	link, isLink := transmitter.(polar.Link)
	if !isLink {
		link = polar.Link{Transmitter: transmitter}
	}
	return (&Model{Link: link, Spec: parsed}).Decoder()
}

// Load returns the decoder in a weight file.
func Load(path string) (*Decoder, error) {
	model, err := ReadModel(path)
	if err != nil {
		return nil, err
	}
	return model.Decoder()
}

// ReadModel reads and checks a weight file.
func ReadModel(path string) (*Model, error) { return decoders.ReadModel(path) }

// LLRs returns frames of LLRs.
func LLRs(values []float32) Frames { return decoders.LLRs(values) }

// Received returns frames of received values. sigma may be 0 where the decoder does not need it.
func Received(values []float32, sigma float64) Frames { return decoders.Received(values, sigma) }

// Types lists every kind of decoder: the built-in ones, and any that the program has registered.
func Types() []Type { return decoders.Types() }

// NewSpec returns the Spec of a type, with the given options in place of its defaults.
func NewSpec(name string, options map[string]any) (Spec, error) {
	return decoders.NewSpec(name, options)
}

// ParseSpec reads a type with options, as in "scl,list=8" or "scf,order=2,attempts=[10,100]".
func ParseSpec(text string) (Spec, error) { return decoders.ParseSpec(text) }
