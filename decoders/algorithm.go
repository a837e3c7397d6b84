package decoders

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar"
)

// Algorithm is a kind of decoder with its keys set. It is a pointer to a struct, whose exported fields
// with a key tag are the keys of the YAML file, of decoder specs and of the weight file:
//
//	type chase struct {
//		Flips int    `key:"flips" range:"1,16" doc:"The weakest bits to try both ways."`
//		Check string `key:"check" options:"min-sum,exact" doc:"The check node."`
//	}
//
// A key is an int, int64, float64, bool or string, or a slice of those; embedded structs add their keys.
// The tag trained:"true" marks a key that trained weights depend on, though their shapes do not show it.
//
// The link that the methods get is the experiment's inner link (see polar.Link.Inner): its transmitter
// is the mother code, a *polar.Code or a *polar.JointCode, with a value for each bit. The Decoder undoes
// modulation, interleaving, rate matching and segmentation, so an algorithm need not know of them. It
// should find the message at Code.MessagePositions, since some codes of 5G move it. Only an algorithm that
// asks for SampleUnit is planned again, and prepared, on the whole link.
//
// The methods may be called from several goroutines, and must not change the keys.
type Algorithm interface {
	// Plan checks that the keys suit the link, and describes the decoder. It is called often, so it
	// should be quick and allocate little. An error from Errorf is shown with its key's line.
	Plan(link polar.Link) (Plan, error)
	// Prepare does the work that all goroutines share, and returns the maker of each one's engine.
	// The link has passed Plan, and the tensors are the plan's, in its order. The caller may change
	// them later, so copy the values that the engines keep.
	Prepare(link polar.Link, tensors []checkpoints.Tensor) func() Engine
}

// Keyed is an Algorithm that wraps the struct with its keys, which it must hold by value.
type Keyed interface {
	Algorithm
	// Keys returns a pointer to that struct.
	Keys() any
}

// Errorf returns an error about one of an algorithm's keys. It should give the value and the remedy.
func Errorf(key, format string, args ...any) error { return keys.Errorf(key, format, args...) }

// Plan is all that shared code knows of a decoder.
type Plan struct {
	Needs     Needs
	Gives     Outputs              // the optional results that its engine fills
	Counters  []string             // names the entries of Batch.Counts
	Tensors   []checkpoints.Tensor // the names and shapes of its weights
	TimeSteps int                  // the latency of fully parallel hardware, at worst; 0 if not defined
	Memory    int64                // bytes of an engine, where that can be large
	Format    int                  // the least format of its weight file; set 2 if a reader of format 1 would get it wrong
}

// Needs is what an engine must be given. The Decoder converts frames to meet them, or refuses.
type Needs struct {
	Unit    Unit
	Sigma   bool // the noise level
	Sent    bool // the true messages: it is a genie
	Bounded bool // no huge values, which would drown the rest of a frame, as they do in a network
}

// Unit is the scale that an engine reads values in.
type Unit int

// The units.
const (
	AnyUnit      Unit = iota // decisions do not depend on the scale
	LLRUnit                  // ln P(0)/P(1)
	ReceivedUnit             // the LLR over polar.Link.Factor, which for BPSK on AWGN is ±1 plus noise
	SampleUnit               // the whole link's samples, [link.Samples()], with no front end and no rate recovery
)
