package bp

import "github.com/polarforge/polarforge/internal/vector/kernel"

// Unfolded holds the keys of every BP decoder with trained weights.
type Unfolded struct {
	Iterations   int    `key:"iterations" range:"1,10000" doc:"The most iterations."`
	Sharing      string `key:"sharing" options:"global,stage,edge" doc:"One weight for a whole graph, for each stage and direction, or for each edge."`
	PerIteration bool   `key:"per_iteration" doc:"Give each iteration weights of its own."`
	Form         string `key:"form" options:"scale,offset" trained:"true" doc:"Whether a weight multiplies a check node's magnitude or is taken from it."`
	EarlyStop    bool   `key:"early_stop" doc:"Stop decoding a frame once the decisions at both ends of each graph agree, and a source's have stopped changing."`
}

// Settings is the keys of a family that embeds Unfolded.
type Settings interface {
	Common() Unfolded
	// Tensors returns the name of each graph's weights, and their starting values.
	Tensors() (names []string, starts [][]float64)
}

// Common returns the keys that all such families have.
func (u Unfolded) Common() Unfolded { return u }

// Weighting returns the check node and the layout of the weights.
func (u Unfolded) Weighting() Weighting {
	w := Weighting{Rule: kernel.ScaledMinSum, Sharing: Sharing(u.Sharing), Iterations: u.Iterations, PerIteration: u.PerIteration}
	if u.Form == "offset" {
		w.Rule = kernel.OffsetMinSum
	}
	return w
}

// OrNeutral returns start, or if it is empty the weight that leaves min-sum as it is.
func (u Unfolded) OrNeutral(start []float64) []float64 {
	switch {
	case len(start) > 0:
		return start
	case u.Form == "offset":
		return []float64{0}
	}
	return []float64{1}
}

// The names of each graph's weights. They are in weight files, so they never change.
var (
	ChannelTensors = []string{"weights"}       // of a channel code
	JointTensors   = []string{"alpha", "beta"} // of a joint code: the channel graph's, then the source graph's
)
