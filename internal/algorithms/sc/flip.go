package sc

import (
	"slices"
	"sort"

	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// Budget limits the search for a flip set.
type Budget struct {
	// Attempts[i] is the most retries with up to i+1 flips. Its length is the top order.
	Attempts []int
	// Merged keeps one list for all orders, of the last count. Otherwise an order is used up before the next.
	Merged bool
}

// Flipper retries the frames whose CRC fails, flipping the decisions that its metric trusts least.
//
// Each round runs sixteen attempts, one in each lane. With fewer than sixteen failed frames, the spare
// lanes try their later attempts in advance. Such a result is used only if that attempt is still the next
// in line once the earlier ones have failed, so the outcome is that of trying them one by one.
// V is the type of a soft value, and M that of a metric.
type Flipper[V float32 | int16, M float32 | int32] struct {
	Operations Operations // grows with every Decode

	code     lanes.Code
	pass     retrier[V, M]
	metric   ranking[M]
	budget   Budget
	searches []search[M] // those in use; the rest keep their memory

	// The round's attempts, by lane.
	tried   [kernel.Lanes]flipSet
	rows    []V // [lanes][n] inputs
	flips   []kernel.Mask
	payload []kernel.Mask

	failed                []int
	magnitudes, penalties []M // by decision
}

// retrier is a *Pass or a *WordTree.
type retrier[V, M any] interface {
	Load(frames []V)
	Decode() []kernel.Mask
	Flip(flips []kernel.Mask) []kernel.Mask
	Magnitudes(dst []M, lane int) // of the last Flip's decision LLRs
}

// ranking is a *Metric or a *WordMetric.
type ranking[M any] interface {
	Penalties(dst, magnitudes []M, order int)
	Kind() Penalty
	Limit() M
}

// flipSet is the decisions that one attempt inverts: the first order entries.
type flipSet struct {
	order     int32
	decisions [MaxOrder]int16 // ascending
}

type candidate[M any] struct {
	metric M
	flipSet
}

// search is the state of one frame.
type search[M any] struct {
	frame          int
	retries        int
	waiting, later []candidate[M] // best first; later is the next order's staged list
	firstLane, end int            // the lanes that it has in this round
}

// NewFlipper returns a decoder of a code with a CRC. The metric's slope may change between calls of Decode.
func NewFlipper(code lanes.Code, metric *Metric, budget Budget) *Flipper[float32, float32] {
	return newFlipper(code, NewPass(code, Arithmetic{Fixed: metric.Fixed}), metric, budget)
}

// NewWordFlipper is NewFlipper in fixed point.
func NewWordFlipper(code lanes.Code, format fixed.Format, metric *WordMetric, budget Budget) *Flipper[int16, int32] {
	return newFlipper(code, NewWordTree(code, fixed.Arithmetic{Format: format}), metric, budget)
}

func newFlipper[V float32 | int16, M float32 | int32](code lanes.Code, pass retrier[V, M], metric ranking[M], budget Budget) *Flipper[V, M] {
	decisions := code.Decisions()
	return &Flipper[V, M]{
		code: code, pass: pass, metric: metric, budget: budget,
		searches: make([]search[M], 0, kernel.Lanes), rows: make([]V, kernel.Lanes*code.N),
		flips: make([]kernel.Mask, decisions), payload: make([]kernel.Mask, len(code.InfoSet)),
		magnitudes: make([]M, decisions), penalties: make([]M, decisions),
	}
}

// Decode decodes values, [frames][n], into messages, [frames][k]. A frame that no attempt mends
// keeps its SC estimate. Attempts count the first pass.
func (f *Flipper[V, M]) Decode(messages []uint8, passed []bool, attempts []int32, values []V) {
	n, k := f.code.N, f.code.K
	f.failed = f.failed[:0]
	for first, end := range lanes.Groups(len(passed)) {
		f.pass.Load(values[first*n : end*n])
		f.code.Payload(f.payload, f.pass.Decode())
		kernel.UnpackBits(messages[first*k:end*k], f.payload[:k])
		passes := f.code.Passes(f.payload)
		for frame := first; frame < end; frame++ {
			passed[frame] = passes>>(frame-first)&1 != 0
			attempts[frame] = 1
			if !passed[frame] {
				f.failed = append(f.failed, frame)
			}
		}
	}
	f.Operations.charge(f.metric.Kind(), len(passed), len(f.flips), len(f.flips))

	for queue := f.failed; len(queue) > 0 || len(f.searches) > 0; {
		for ; len(queue) > 0 && len(f.searches) < kernel.Lanes; queue = queue[1:] {
			f.searches = f.searches[:len(f.searches)+1]
			s := &f.searches[len(f.searches)-1]
			// The first pass runs again, this time recording its decision LLRs.
			*s = search[M]{frame: queue[0], waiting: append(s.waiting[:0], candidate[M]{}), later: s.later[:0]}
		}
		passes := f.round(values)
		for i := len(f.searches) - 1; i >= 0; i-- {
			s := &f.searches[i]
			if lane := f.advance(s, passes); lane >= 0 {
				bitslice.UnpackLane(messages[s.frame*k:][:k], f.payload, lane)
				passed[s.frame] = true
			} else if len(s.waiting) > 0 {
				continue
			}
			attempts[s.frame] = int32(1 + s.retries)
			last := len(f.searches) - 1
			f.searches[i], f.searches[last] = f.searches[last], f.searches[i]
			f.searches = f.searches[:last]
		}
	}
}

// round runs the best waiting attempts of all searches, and returns the lanes that pass the CRC.
func (f *Flipper[V, M]) round(values []V) kernel.Mask {
	n, lane := f.code.N, 0
	clear(f.flips)
	for i := range f.searches {
		s := &f.searches[i]
		s.firstLane = lane
		for _, c := range s.waiting[:min(len(s.waiting), (kernel.Lanes-lane)/(len(f.searches)-i))] {
			f.tried[lane] = c.flipSet
			copy(f.rows[lane*n:][:n], values[s.frame*n:])
			for _, decision := range c.decisions[:c.order] {
				f.flips[decision] |= 1 << lane
			}
			lane++
		}
		s.end = lane
	}
	f.pass.Load(f.rows)
	f.code.Payload(f.payload, f.pass.Flip(f.flips))
	return f.code.Passes(f.payload)
}

// advance takes attempts off a frame's waiting list for as long as the round has run the next one, and
// queues the extensions of each that failed. It returns the lane of the first that passed the CRC, or −1.
func (f *Flipper[V, M]) advance(s *search[M], passes kernel.Mask) int {
	for len(s.waiting) > 0 {
		set := s.waiting[0].flipSet
		lane := s.firstLane + slices.Index(f.tried[s.firstLane:s.end], set)
		if lane < s.firstLane {
			break
		}
		s.waiting = slices.Delete(s.waiting, 0, 1)
		order, decisions := int(set.order), len(f.flips)
		extends := order < len(f.budget.Attempts)
		if order > 0 {
			s.retries++
			if extends {
				f.Operations.charge(f.metric.Kind(), 1, decisions, decisions-1-int(set.decisions[order-1]))
			}
		}
		if passes>>lane&1 != 0 {
			return lane
		}
		switch {
		case extends && f.budget.Merged:
			s.waiting = f.extend(s.waiting, f.budget.Attempts[len(f.budget.Attempts)-1]-s.retries, set, lane)
		case extends && order == 0:
			s.later = f.extend(s.later, f.budget.Attempts[0], set, lane)
		case extends:
			s.later = f.extend(s.later, f.budget.Attempts[order]-f.budget.Attempts[order-1], set, lane)
		}
		if len(s.waiting) == 0 {
			s.waiting, s.later = s.later, s.waiting
		}
	}
	return -1
}

// extend adds to a sorted list each flip set that is parent, which failed in the given lane, plus one
// later decision. The list keeps at most room entries, those with the lowest metrics.
// Among equal metrics, the earlier entry stays ahead.
func (f *Flipper[V, M]) extend(list []candidate[M], room int, parent flipSet, lane int) []candidate[M] {
	if room <= 0 {
		return list[:0]
	}
	f.pass.Magnitudes(f.magnitudes, lane)
	f.metric.Penalties(f.penalties, f.magnitudes, int(parent.order)+1)
	var sum M
	first, limit := 0, f.metric.Limit()
	for _, decision := range parent.decisions[:parent.order] {
		sum += f.magnitudes[decision]
		first = int(decision) + 1
	}
	child := parent
	child.order++
	for i, penalty := range f.penalties {
		sum += penalty
		if i < first {
			continue
		}
		metric := sum + f.magnitudes[i]
		if metric > limit {
			metric = limit
		}
		if len(list) == room {
			if metric >= list[room-1].metric {
				continue
			}
			list = list[:room-1]
		}
		child.decisions[parent.order] = int16(i)
		list = slices.Insert(list, sort.Search(len(list), func(j int) bool { return list[j].metric > metric }), candidate[M]{metric, child})
	}
	return list
}
