package stages

import (
	"slices"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/algorithms/partition"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// blockSource turns a source of a block's LLRs and u bits into its network's inputs and labels.
type blockSource struct {
	*partition.Block
	raw       datasets.Source
	codebook  datasets.Codebook
	workspace *partition.Workspace

	rows, u  []float32
	messages []uint8
	llr      []kernel.Vec
	x, other []kernel.Mask
	payload  []kernel.Mask
}

func newBlockSource(b *partition.Block, raw datasets.Source, codebook datasets.Codebook) *blockSource {
	return &blockSource{
		Block: b, raw: raw, codebook: codebook, workspace: partition.NewWorkspace(b.N),
		llr: kernel.NewVecs(b.N), x: make([]kernel.Mask, b.N), other: make([]kernel.Mask, b.N), payload: make([]kernel.Mask, b.K),
	}
}

func (s *blockSource) Widths() (inputs, targets int) { return s.Network.Inputs, s.N }

func (s *blockSource) draw(frames int, seed uint64, step int) {
	s.rows, s.u = kernel.Resize(s.rows, frames*s.N), kernel.Resize(s.u, frames*s.N)
	s.raw.Fill(s.rows, s.u, seed, step)
}

// load puts the drawn frames from first up to end in the lanes: their LLRs in llr, and their codewords in x.
func (s *blockSource) load(first, end int) {
	loadBits(s.x, s.u[first*s.N:end*s.N], s.llr)
	bitslice.Transform(s.x)
	kernel.ToLanes(s.llr, s.rows[first*s.N:end*s.N], 1)
}

// loadBits puts up to sixteen rows of 0 and 1, [frames][len(dst)], in a lane each. scratch is as long as dst.
func loadBits(dst []kernel.Mask, rows []float32, scratch []kernel.Vec) {
	kernel.ToLanes(scratch, rows, 0)
	kernel.Scale(kernel.Flat(scratch), kernel.Flat(scratch), -1) // a negated 1 is decided as 1
	kernel.Decide(dst, scratch)
}

func (s *blockSource) Fill(inputs, targets []float32, seed uint64, step int) {
	frames := len(targets) / s.N
	s.draw(frames, seed, step)
	s.messages = slices.Grow(s.messages[:0], frames*s.K)[:frames*s.K]
	limited := s.K > 0 && s.codebook.Draw(s.messages, s.K, seed, step)
	for first, end := range lanes.Groups(frames) {
		s.load(first, end)
		if limited {
			s.replace(s.messages[first*s.K : end*s.K])
		}
		s.Inputs(inputs[first*s.Network.Inputs:end*s.Network.Inputs], s.llr, s.workspace)
		s.Labels(targets[first*s.N:end*s.N], s.llr, s.x, s.workspace)
	}
}

// replace swaps in new messages and keeps the noise: it negates each LLR whose codeword bit changed.
// That is valid only on a symmetric channel.
func (s *blockSource) replace(messages []uint8) {
	kernel.PackBits(s.payload, messages)
	s.Encode(s.other, s.payload)
	for i, word := range s.other {
		for lane := range lanes.Each(word ^ s.x[i]) {
			s.llr[i][lane] = -s.llr[i][lane]
		}
	}
	copy(s.x, s.other)
}

// blockSamples returns what a block's network learns from captured frames: the LLRs that SC hands
// each partition with that network, when all earlier bits are right.
func blockSamples(j *train.Job, b *partition.Block, frames datasets.Samples) (all datasets.Samples) {
	for i, other := range Blocks(j.Link, j.Spec) {
		if other.Owner != b.Owner {
			continue
		}
		raw := (&datasets.Genie{Link: j.Link, Size: b.N, First: i, End: i + 1}).Of(frames)
		inputs, targets := make([]float32, raw.Rows*b.Network.Inputs), make([]float32, raw.Rows*b.N)
		newBlockSource(b, given(raw), datasets.Codebook{}).Fill(inputs, targets, 0, datasets.Held)
		all = datasets.Samples{Rows: all.Rows + raw.Rows, Inputs: append(all.Inputs, inputs...), Targets: append(all.Targets, targets...)}
	}
	return all
}

// given is a source that always gives the same samples.
type given datasets.Samples

func (g given) Widths() (inputs, targets int) { return len(g.Inputs) / g.Rows, len(g.Targets) / g.Rows }

func (g given) Fill(inputs, targets []float32, _ uint64, _ int) {
	copy(inputs, g.Inputs)
	copy(targets, g.Targets)
}
