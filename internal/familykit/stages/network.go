// Package stages has the parts that the training of several built-in families shares.
package stages

import (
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
// as train.init says, before the stage's own Start runs.
func ForNetwork(j *train.Job, stage train.Stage, program network.Program) train.Stage {
	stage.Chunk, stage.ChunkBytes = netgraph.Chunk(program)
	if inherit := stage.Start; j.Init == Glorot { // the graph draws PyTorch's
		stage.Start = func(weights []checkpoints.Tensor) {
			netgraph.Glorot(program, weights, j.Seed)
			inherit(weights)
		}
	}
	return stage
}
