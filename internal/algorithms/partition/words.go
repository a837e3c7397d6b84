package partition

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/network/netfixed"
	"github.com/polarforge/polarforge/internal/algorithms/views"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// ScaleNames lists the steps of the blocks' networks. One that does not normalise reads words of the step
// fixed.Input, and a Soft one gives such words too.
func ScaleNames(blocks []*Block) (names []string) {
	for _, b := range Trained(blocks) {
		if names = append(names, netfixed.StepNames(b.Network)...); b.Kind.Normalises() {
			names = append(names, b.Network.InputName())
		}
	}
	return names
}

// Scales chooses those steps from what the networks have seen. 1 is a whole number of words in their inputs.
func Scales(blocks []*Block, ranges netfixed.Ranges, bits int) fixed.Scales {
	scales := fixed.Scales{}
	for _, b := range Trained(blocks) {
		if ranges.Choose(scales, b.Network, bits); b.Kind.Normalises() {
			step := ranges.Step(b.Network.InputName(), fixed.Format{Bits: bits}.Limit())
			scales[b.Network.InputName()] = 1 / float32(one(fixed.Format{Bits: bits, Step: step}))
		}
	}
	return scales
}

// one returns the positive word nearest to 1.
func one(format fixed.Format) int16 { return max(1, format.Round(1)) }

// WordBlock is a Block in fixed point.
type WordBlock struct {
	*Block
	Net       *netfixed.Network // if HasNetwork
	One, Clip int16             // 1 and Clip, as inputs of Net
	limit     int16
}

// InWords rounds the blocks' networks.
func InWords(blocks []*Block, tensors []checkpoints.Tensor, bits int, scales fixed.Scales) []WordBlock {
	rounded, byName := make([]WordBlock, len(blocks)), checkpoints.ByName(tensors)
	for i, b := range blocks {
		in, out := scales.Format(bits), netfixed.Output{Step: scales[fixed.Input]}
		rounded[i] = WordBlock{Block: b, Net: rounded[b.Owner].Net, limit: in.Limit()}
		if !b.HasNetwork() {
			continue
		}
		if b.Kind.Normalises() {
			in.Step = scales[b.Network.InputName()]
		}
		if !b.Kind.Soft() {
			out = netfixed.Logits(bits)
		}
		if rounded[i].One, rounded[i].Clip = one(in), in.Round(Clip); b.Owner == i {
			rounded[i].Net = netfixed.New(b.Network, b.Network.Select(byName), in, out, scales)
		}
	}
	return rounded
}

// WordWorkspace is one goroutine's memory for WordBlocks of one size.
type WordWorkspace struct {
	logits          []kernel.Word
	hard, u         []kernel.Mask
	inputs, outputs []int16
	network         netfixed.Workspace
	chooser         *views.WordChooser
}

// NewWordWorkspace returns the memory for blocks of the given size.
func NewWordWorkspace(size int) *WordWorkspace {
	return &WordWorkspace{
		logits: kernel.NewWords(size), hard: make([]kernel.Mask, size), u: make([]kernel.Mask, size),
		inputs: make([]int16, 2*size*kernel.Lanes), outputs: make([]int16, size*kernel.Lanes), chooser: views.NewWordChooser(size),
	}
}

// GainShift is the fraction bits of the factor that divides a block's words by their mean magnitude.
const GainShift = 16

// show writes what the network sees of one lane's LLRs, without any syndrome.
func (b *WordBlock) show(inputs []int16, llr []kernel.Word, lane int) {
	var sum int64
	for i := range llr {
		word := llr[i][lane]
		if sum += int64(max(word, -word)); b.Kind.seesSyndrome() {
			word = max(word, -word)
		}
		inputs[i] = word
	}
	if b.Kind.Soft() {
		for i, word := range inputs {
			inputs[i] = netfixed.Saturate(int32(word), b.Clip)
		}
	}
	if !b.Kind.Normalises() {
		return
	}
	mean, offset := int32(b.One), int32(0) // what the mean magnitude becomes, and what is then taken away
	if b.Kind == Syndrome {
		mean, offset = 2*mean, 2*mean
	}
	gain := int64(b.N) * int64(mean) << GainShift / max(sum, 1)
	for i, word := range inputs {
		inputs[i] = netfixed.Saturate(netfixed.Narrow(int64(word)*gain, GainShift)-offset, b.limit)
	}
}

// run returns the network's outputs, and leaves the hard decisions in w.hard.
func (b *WordBlock) run(llr []kernel.Word, w *WordWorkspace) []kernel.Word {
	kernel.DecideWords(w.hard, llr)
	checks := w.u[:0]
	if b.Kind.seesSyndrome() {
		copy(w.u, w.hard)
		checks = b.syndrome(w.u)
	}
	width := b.Width()
	for lane := range kernel.Lanes {
		inputs := w.inputs[lane*width:][:width]
		b.show(inputs[:b.N], llr, lane)
		for i, check := range checks {
			inputs[b.N+i] = b.One * (1 - 2*int16(check>>lane&1))
		}
	}
	b.Net.Run(w.outputs, w.inputs[:width*kernel.Lanes], &w.network)
	kernel.ToWordLanes(w.logits, w.outputs, 0)
	return w.logits
}

// Negate changes the signs in each word's lanes of the mask.
func Negate(words []kernel.Word, masks []kernel.Mask) {
	for i, mask := range masks {
		for lane := range kernel.Lanes {
			words[i][lane] *= 1 - 2*int16(mask>>lane&1)
		}
	}
}

// decideLogits sets the bits whose logits are positive.
func decideLogits(bits []kernel.Mask, logits []kernel.Word) {
	for i := range bits {
		bits[i] = 0
		for lane, logit := range &logits[i] {
			bits[i] |= kernel.Mask(-logit) >> 15 << lane
		}
	}
}

// Correct is Block.Correct, from the LLRs on. It returns the network's outputs, which last until w is used again.
func (b *WordBlock) Correct(u []kernel.Mask, llr []kernel.Word, w *WordWorkspace) []kernel.Word {
	logits := b.run(llr, w)
	decideLogits(u, logits)
	bitslice.Xor(u, w.hard)
	bitslice.Transform(u)
	repair(b.Block, u, logits)
	return logits
}

// Decode is Block.Decode.
func (b *WordBlock) Decode(x []kernel.Mask, extrinsic, llr []kernel.Word, w *WordWorkspace) {
	w.chooser.Decode(x, llr, b.Views, func(x []kernel.Mask, llr []kernel.Word) { b.decodeView(x, extrinsic, llr, w) })
}

func (b *WordBlock) decodeView(x []kernel.Mask, extrinsic, llr []kernel.Word, w *WordWorkspace) {
	switch {
	case b.K == 0:
		clear(x)
		return
	case b.Kind == Free:
		kernel.DecideWords(x, llr)
		return
	case b.Kind == Direct || b.Kind == Raw:
		decideLogits(x, b.run(llr, w))
	case b.Kind == Syndrome:
		b.Correct(x, llr, w)
	case b.Kind.Soft():
		if copy(extrinsic, b.run(llr, w)); b.Kind.seesSyndrome() { // back from magnitudes to signed values
			Negate(extrinsic, w.hard)
		}
		kernel.AddWords(w.logits, extrinsic, llr, b.limit)
		kernel.DecideWords(x, w.logits)
		bitslice.Transform(x)
	}
	b.encode(x)
}
