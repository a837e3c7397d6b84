// Package unfold has decoding algorithms as differentiable graphs. Two are whole: weighted min-sum
// belief propagation, on a channel code or a joint source-channel code, and the metric of flip decoders.
//
//	logits := unfold.BP(g, code, g.Inputs(n), unfold.BPOptions{Iterations: 5, Sharing: "edge"})
//	loss := layers.CrossEntropy(g, logits, g.Targets(k))
//
// # Pieces
//
// The rest are pieces from which to build a decoder of your own. The package's examples write BP
// with learned damping, and successive cancellation, from them.
//
//   - Messages: [CheckNode], [VariableNode], and a whole stage of both, [Butterfly] or [WeightedButterfly].
//   - Bits: [HardDecision] and [Xor].
//   - Learned weights: [Scale] and [Mix].
//   - Positions: [Gather], [Halves] and [Concat].
//   - The code: [Natural] and [Prior] at the start, [Message] and [Logits] at the end.
//
// Each piece is one fused operation on nodes of shape [frames, width]. LLRs are positive for 0, and
// bits are 0 or 1. Where a piece says so, nil stands for zeros: a message that has not been sent yet.
// A wrong shape ends the graph.Model, and graph.Compile reports it.
package unfold
