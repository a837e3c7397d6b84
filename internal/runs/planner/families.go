// Package planner knows how each kind of learned decoder is trained: its defaults, its stages, how
// their weights become a decoder, and its ONNX form. The other half of a family is in package inference.
package planner

import (
	"context"
	"maps"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/export"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/trainers"
)

type family struct {
	// defaults replaces some of Common and of the evaluate section, by dotted key. given tells which keys the user wrote.
	defaults func(m *inference.Model, given func(key string) bool) map[string]any
	keys     []string // those of Training that only some families take
	losses   []string
	recipe   func(j *Job) (*recipe, error)
	onnx     func(m *inference.Model) ([]export.Part, error)                      // nil for none
	review   func(m *inference.Model, ebn0 []float64, seed uint64) results.Review // nil for none

	readsReceived func(m *inference.Model) bool // nil if it always starts from LLRs
}

var (
	bitLosses = []string{"bce", "mse"}
	oneShot   = family{
		defaults: oneShotDefaults, keys: []string{"data", "chain", "curriculum", "codebook_fraction"}, losses: bitLosses,
		recipe: oneShotRecipe, onnx: oneShotONNX, review: reviewBits, readsReceived: networkReadsReceived,
	}
	neuralSC = family{
		defaults: sequentialDefaults, keys: []string{"curriculum"}, losses: bitLosses,
		recipe: sequentialRecipe, onnx: partitionedONNX, review: reviewPartitions,
	}

	table = map[string]family{
		"mlp":  oneShot,
		"lstm": oneShot,
		"nsc":  neuralSC,
		"pnn":  neuralSC,
		"mlp-bp": {
			defaults: iterativeDefaults, losses: bitLosses,
			recipe: iterativeRecipe, onnx: partitionedONNX, review: reviewPartitions,
		},
		"nscf": {
			defaults: flipDefaults, keys: []string{"sharpen"}, losses: []string{"cce", "bce"},
			recipe: flipRecipe,
		},
		"neural-bp": {
			defaults: neuralBPDefaults, keys: []string{"data", "gradient"}, losses: bitLosses,
			recipe: unfoldedRecipe, onnx: neuralBPONNX,
		},
		"jscc": {
			defaults: jsccDefaults, keys: []string{"gradient"}, losses: bitLosses,
			recipe: unfoldedRecipe,
		},
	}
)

func of(m *inference.Model) family { return table[m.Spec.Type().Name] }

// Defaults returns the family's defaults, by dotted key, for a model that has passed Describe.
func Defaults(m *inference.Model, given func(key string) bool) map[string]any {
	return of(m).defaults(m, given)
}

// Taking lists the families that take a key of Training which not all do.
func Taking(key string) []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(table)), func(name string) bool { return !slices.Contains(table[name].keys, key) })
}

// ONNX returns the function that gives a model's ONNX form, or nil if it has none.
func ONNX(m *inference.Model) func(*inference.Model) ([]export.Part, error) { return of(m).onnx }

// ReadsReceived reports whether a model trains on received values as they are. All others start from LLRs.
func ReadsReceived(m *inference.Model) bool {
	reads := of(m).readsReceived
	return reads != nil && reads(m)
}

// Examine reviews a trained model at the Eb/N0 of its evaluation.
func Examine(m *inference.Model, ebn0 []float64, seed uint64) results.Review {
	if review := of(m).review; review != nil {
		return review(m, ebn0, seed)
	}
	return results.Review{}
}

// Job is what to train.
type Job struct {
	Seed  uint64
	Link  polar.Link
	Spec  inference.Spec
	Train Training

	// Design returns the experiment's code with another k, and its information set, most reliable first.
	Design func(k int) (*polar.Code, []int, error)
	// Start is the decoder of train.init_from, if there is one.
	Start *inference.Model
	// Captured is the frames of train.data, in the unit that the model reads.
	Captured datasets.Samples

	set, sets int // with train.per_ebn0: which set of weights this is, and how many there are
}

// recipe is how a family trains one set of weights.
type recipe struct {
	stages   []stage
	outputs  []output // the last is the experiment's own decoder
	samples  *stage   // what the dataset command writes by default; nil for those of the last stage
	warnings []string
}

// stage is a family's share of a trainers.Stage.
type stage struct {
	name, after string
	model       graph.Model
	chunk       int
	chunkBytes  int64 // about what a copy of the graph takes
	start       func(weights []checkpoints.Tensor)
	score       func(output, targets []float32) map[string]float64
	maximise    string

	// The samples are drawn from a source, or else searched for by collect.
	source  func() datasets.Source
	collect func(ctx context.Context, c trainers.Collector, stage string, rows int) (datasets.Samples, error)
	width   int // of a sample's inputs and targets together
}

// output is a weight file of a run.
type output struct {
	suffix   string
	link     polar.Link
	assemble func(weights func(stage string) []checkpoints.Tensor) []checkpoints.Tensor
}

// allStages is the output of a recipe whose stages hold the decoder's tensors between them.
func (r *recipe) allStages(link polar.Link) *recipe {
	r.outputs = []output{{link: link, assemble: func(weights func(string) []checkpoints.Tensor) (tensors []checkpoints.Tensor) {
		for _, s := range r.stages {
			tensors = append(tensors, weights(s.name)...)
		}
		return tensors
	}}}
	return r
}

func (s stage) precedes(other stage) bool { return other.after == s.name }
