package scl

import (
	"cmp"
	_ "embed"
	"math/bits"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/familykit/engines"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

var _ forms.All = (*algorithm)(nil)

// memory returns the bytes of an engine.
func (a *algorithm) memory(n int) int64 {
	if a.WordBits() > 0 {
		return sc.WordListBytes(n, a.List)
	}
	return sc.ListBytes(n, a.List)
}

func (a *algorithm) PrepareFixed(link polar.Link, _ []checkpoints.Tensor, scales fixed.Scales) func() decoders.Engine {
	code, arithmetic := lanes.Of(link.ChannelCode()), fixed.NewArithmetic(scales.Format(a.WordBits()), a.Exact())
	return func() decoders.Engine {
		e := &wordEngine{
			list: sc.NewWordList(code, arithmetic, a.List), rows: make([]int16, kernel.Lanes*code.N), payload: make([]kernel.Mask, len(code.InfoSet)),
		}
		if a.Adaptive {
			e.tree = sc.NewWordTree(code, arithmetic)
		}
		return e
	}
}

type wordEngine struct {
	list    *sc.WordList
	tree    *sc.WordTree // if adaptive
	open    []int        // the frames that need the list
	rows    []int16      // up to sixteen of them
	payload []kernel.Mask
}

func (e *wordEngine) Decode(b *decoders.Batch) {
	code := e.list.Code
	clear(b.Verdicts)
	if e.tree != nil {
		b.Want |= decoders.Verdicts
		for first, end := range lanes.Groups(b.Frames) {
			e.tree.Load(b.WordRows(first, end))
			code.Payload(e.payload, e.tree.Decode())
			engines.Deliver(b, first, end, code, e.payload)
		}
	}
	e.open = e.open[:0]
	for frame, passed := range b.Verdicts {
		if !passed {
			e.open = append(e.open, frame)
		}
	}
	for frames := range slices.Chunk(e.open, kernel.Lanes) {
		for lane, frame := range frames {
			copy(e.rows[lane*b.N:], b.WordRows(frame, frame+1))
		}
		e.list.Decode(e.payload, e.rows[:len(frames)*b.N])
		passes := code.Passes(e.payload)
		for lane, frame := range frames {
			bitslice.UnpackLane(b.Messages[frame*b.K:][:b.K], e.payload, lane)
			b.Verdicts[frame] = passes>>lane&1 != 0
		}
	}
}

//go:embed scl.c.tmpl
var listText string

func (a *algorithm) WriteC(u *csource.Unit) error {
	u.Field("value", "path_llr", "by path: the current node of each size m has m to 2m - 1", a.List, 2*u.Link.Length())
	a.writeList(u, forms.SC{Exact: a.Exact()})
	return nil
}

// writeList adds all but the paths' nodes. pass says what kind they are.
func (a *algorithm) writeList(u *csource.Unit, pass forms.SC) {
	code := lanes.Of(u.Link.ChannelCode())
	u.Define("LIST", a.List, "the most paths")
	u.Field("unsigned char", "path_x", "by path: likewise, its codeword", a.List, 2*code.N)
	u.Field("unsigned char", "path_left", "by path: the codeword of a left child, while the right one runs", a.List, code.N)
	u.Field("int16_t", "origin", "by stage: which path each was when the current node began", lanes.Stages(code.N)+1, a.List)
	u.Field("int16_t", "left_origin", "likewise, for the paths after its left child", lanes.Stages(code.N)+1, a.List)
	u.Field("wide", "metric", "by path; the smaller, the likelier", max(2, a.List)) // gcc warns of a second path in an array of one
	u.Field("wide", "candidate_metric", "of each path's hard decision, and of its flip", 2*a.List)
	u.Field("int16_t", "ranking", "the best candidates, in order", a.List)
	u.Field("unsigned char", "survives", "by candidate", 2*a.List)
	u.Field("unsigned char", "path_parities", "by path: bit i sums the information bits at positions i modulo 5", a.List)
	u.Field("unsigned char", "former_parities", "the same before a fork", a.List)
	u.Field("int16_t", "paths", "how many there are")
	if a.Adaptive {
		pass.WriteC(u)
	}
	u.Add(listText, map[string]any{
		"Check": forms.CheckNode(pass.Exact), "Exact": pass.Exact, "Joint": pass.Joint, "Parity": code.Checks != nil, "Adaptive": a.Adaptive,
	})
}

func (a *algorithm) Operations(link polar.Link, sample cost.Sample) (mean, worst cost.Operations) {
	code := lanes.Of(link.ChannelCode())
	list := a.listOperations(code, a.stepOperations)
	if !a.Adaptive {
		return list, list
	}
	pass := forms.SC{Exact: a.Exact()}.Operations(code.N)
	return pass.Plus(list.Times(a.failingShare(code, sample.Values))), pass.Plus(list)
}

// stepOperations counts a path's way to a leaf: the variable nodes of the subtree of that size, unless it is
// the root, then the descent by check nodes, and the addition to its metric.
func (a *algorithm) stepOperations(size int, root bool) (each cost.Operations) {
	if !root {
		each.Additions = float64(size)
	}
	each = each.Plus(cost.CheckNode(a.Exact()).Times(float64(size - 1))).Plus(cost.Operations{Additions: 1})
	if a.Exact() {
		each = each.Plus(cost.Operations{Additions: 1, Functions: 1})
	}
	return each
}

// listOperations follows the number of paths through the code. Each path takes a step to each position, from
// the largest subtree that begins there. A full list ranks each candidate by a binary search.
func (a *algorithm) listOperations(code lanes.Code, step func(size int, root bool) cost.Operations) (count cost.Operations) {
	paths := 1
	for position := range code.N {
		count = count.Plus(step(cmp.Or(position&-position, code.N), position == 0).Times(float64(paths)))
		if code.Unfrozen(position, 1) > 0 && code.CheckAt(position, 1) < 0 {
			if 2*paths > a.List {
				count.Comparisons += float64(2 * paths * bits.Len(uint(a.List)))
			}
			paths = min(2*paths, a.List)
		}
	}
	count.Comparisons += float64(paths - 1)
	return count
}

// failingShare returns that of the frames in which SC fails the CRC.
func (a *algorithm) failingShare(code lanes.Code, values []float32) float64 {
	tree, payload := sc.NewTree(code, sc.Arithmetic{Exact: a.Exact()}), make([]kernel.Mask, len(code.InfoSet))
	frames, failed := len(values)/code.N, 0
	for first, end := range lanes.Groups(frames) {
		tree.Load(values[first*code.N : end*code.N])
		code.Payload(payload, tree.Decode())
		failed += bits.OnesCount16(lanes.First(end-first) &^ code.Passes(payload))
	}
	return float64(failed) / float64(max(1, frames))
}
