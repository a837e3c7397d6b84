// Package stages has the parts that the training of several built-in families shares.
package stages

import (
	"cmp"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/network/netgraph"
)

// The values of train.init.
const (
	Glorot  = "glorot"
	PyTorch = "pytorch"
)

// ForNetwork fits a stage to the network in its graph. It sets the chunks, and draws the starting weights
// before the stage's own Start runs: as train.init says, or else as usual does.
func ForNetwork(j *train.Job, stage train.Stage, program network.Program, usual string) train.Stage {
	stage.Chunk, stage.ChunkBytes = netgraph.Chunk(program)
	if inherit := stage.Start; cmp.Or(j.Init, usual) == Glorot { // the graph draws PyTorch's
		stage.Start = func(weights []checkpoints.Tensor) {
			netgraph.Glorot(program, weights, j.Seed)
			inherit(weights)
		}
	}
	return stage
}
