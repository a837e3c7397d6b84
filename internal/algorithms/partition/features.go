package partition

import (
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// Inputs writes what the block's network sees of its LLRs, for the first lanes: [frames][inputs].
func (b *Block) Inputs(inputs []float32, llr []kernel.Vec, w *Workspace) {
	features := w.features[:b.Width()]
	gain, offset := float32(1), float32(0)
	switch {
	case b.Kind == Raw:
		features = llr
	case b.Kind.Soft():
		lanes.Saturate(features[:b.N], llr, Clip, w.logits, w.u)
	default:
		normalise(features[:b.N], llr, w)
		gain, offset = 2, -2 // centred magnitudes are quicker to learn from
	}
	if b.Kind.seesSyndrome() {
		values := kernel.Flat(features[:b.N])
		for i, x := range values {
			values[i] = float32(gain*kernel.Abs(x)) + offset
		}
		kernel.Decide(w.u, llr)
		lanes.Signs(features[b.N:], b.syndrome(w.u), 1)
	}
	kernel.FromLanes(inputs, features)
}

// syndrome returns the frozen u bits of a word, which it overwrites.
func (b *Block) syndrome(x []kernel.Mask) []kernel.Mask {
	bitslice.Transform(x)
	checks := x[:0]
	for position, word := range x {
		if b.Unfrozen(position, 1) == 0 {
			checks = append(checks, word)
		}
	}
	return checks
}

// normalise divides each lane by its mean magnitude, so that one network serves every noise level.
func normalise(dst, llr []kernel.Vec, w *Workspace) {
	var sum kernel.Vec
	lanes.SumMagnitudes(&sum, llr, w.logits)
	scale := &dst[0]
	for lane := range sum {
		scale[lane] = float32(len(llr)) / max(sum[lane], 1e-30)
	}
	for i := range llr {
		dst[i] = *scale
	}
	kernel.Product(kernel.Flat(dst), kernel.Flat(dst), kernel.Flat(llr))
}

// Labels writes the bits that the network should predict, [frames][N], given the true codeword x.
func (b *Block) Labels(labels []float32, llr []kernel.Vec, x []kernel.Mask, w *Workspace) {
	copy(w.u, x)
	switch b.Kind {
	case Direct, Raw:
		bitslice.Transform(w.u)
	case Syndrome, SyndromeExtrinsic:
		kernel.Decide(w.hard, llr)
		bitslice.Xor(w.u, w.hard)
	}
	w.bits = w.bits[:len(labels)]
	kernel.UnpackBits(w.bits, w.u)
	for i, bit := range w.bits {
		labels[i] = float32(bit)
	}
}

// run applies the network to the block's LLRs, and returns its outputs times sign, in w.logits.
// A sign of −1 turns logits, which are positive for 1, into LLRs.
func (b *Block) run(net *network.Network, llr []kernel.Vec, sign float32, w *Workspace) []kernel.Vec {
	inputs := w.inputs[:b.Network.Inputs*kernel.Lanes]
	b.Inputs(inputs, llr, w)
	net.Run(w.outputs, inputs, &w.network)
	kernel.Scale(w.outputs, w.outputs, sign)
	kernel.ToLanes(w.logits, w.outputs, 0)
	return w.logits
}

// Correct finishes the work of a Syndrome network, whose outputs, negated, are in trust. It flips the hard
// decisions where trust is negative, repairs the word, and writes its u bits. Their frozen ones may not be 0.
func (b *Block) Correct(u []kernel.Mask, llr, trust []kernel.Vec, w *Workspace) {
	kernel.Decide(u, trust)
	kernel.Decide(w.hard, llr)
	bitslice.Xor(u, w.hard)
	bitslice.Transform(u)
	repair(b, u, trust)
}

// Decode writes the block's codeword x. net may be nil for a block without a network.
// A Soft block decides on its LLRs plus the network's answer, which it leaves in extrinsic.
func (b *Block) Decode(x []kernel.Mask, extrinsic, llr []kernel.Vec, net *network.Network, w *Workspace) {
	w.chooser.Decode(x, llr, b.Views, func(x []kernel.Mask, llr []kernel.Vec) { b.decodeView(x, extrinsic, llr, net, w) })
}

func (b *Block) decodeView(x []kernel.Mask, extrinsic, llr []kernel.Vec, net *network.Network, w *Workspace) {
	switch {
	case b.K == 0:
		clear(x)
		return
	case b.Kind == Free:
		kernel.Decide(x, llr)
		return
	case b.Kind == Direct || b.Kind == Raw:
		kernel.Decide(x, b.run(net, llr, -1, w))
	case b.Kind == Syndrome:
		b.Correct(x, llr, b.run(net, llr, -1, w), w)
	case b.Kind.Soft():
		b.run(net, llr, 1, w)
		if b.Kind.seesSyndrome() { // back from magnitudes to signed values
			kernel.Decide(w.hard, llr)
			lanes.NegateWhere(w.logits, w.hard, lanes.Certain, extrinsic)
		}
		copy(extrinsic, w.logits)
		kernel.AddScaled(kernel.Flat(w.logits), kernel.Flat(llr), 1)
		kernel.Decide(x, w.logits)
		bitslice.Transform(x)
	}
	b.encode(x)
}

// encode turns u bits into the block's codeword, in place. It takes the frozen ones to be 0.
func (b *Block) encode(x []kernel.Mask) {
	for position := range x {
		if b.Unfrozen(position, 1) == 0 {
			x[position] = 0
		}
	}
	bitslice.Transform(x)
}
