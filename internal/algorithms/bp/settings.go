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

// Settings is a *Neural or a *JSCC.
type Settings interface {
	Common() Unfolded
	// Tensors returns the name of each graph's weights, and their starting values.
	Tensors() (names []string, starts [][]float64)
}

// Common returns the keys that both kinds have.
func (u Unfolded) Common() Unfolded { return u }

// Weighting returns the check node and the layout of the weights.
func (u Unfolded) Weighting() Weighting {
	w := Weighting{Rule: kernel.ScaledMinSum, Sharing: Sharing(u.Sharing), Iterations: u.Iterations, PerIteration: u.PerIteration}
	if u.Form == "offset" {
		w.Rule = kernel.OffsetMinSum
	}
	return w
}

// orNeutral returns start, or if it is empty the weight that leaves min-sum as it is.
func (u Unfolded) orNeutral(start []float64) []float64 {
	switch {
	case len(start) > 0:
		return start
	case u.Form == "offset":
		return []float64{0}
	}
	return []float64{1}
}

// Neural holds the keys of the type neural-bp.
type Neural struct{ Unfolded }

// Tensors implements Settings.
func (n *Neural) Tensors() ([]string, [][]float64) {
	return []string{"weights"}, [][]float64{n.orNeutral(nil)}
}

// JSCC holds the keys of the type jscc.
type JSCC struct {
	Unfolded
	Alpha []float64 `key:"alpha" range:"0,10" trained:"true" default:"1 (0 for offsets)" doc:"The starting weight of the channel graph; with train.per_ebn0, one for all or one for each Eb/N0."`
	Beta  []float64 `key:"beta" range:"0,10" trained:"true" default:"1 (0 for offsets)" doc:"The same for the source graph."`
}

// Tensors implements Settings.
func (j *JSCC) Tensors() ([]string, [][]float64) {
	return []string{"alpha", "beta"}, [][]float64{j.orNeutral(j.Alpha), j.orNeutral(j.Beta)}
}
