package sc

import (
	"slices"
	"sort"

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
// Each round fills the lanes with the next attempts of up to sixteen frames, running ahead where
// there are fewer. An attempt counts only once its turn comes, so results are those of trying one by one.
type Flipper struct {
	Metric     Metric
	Operations Operations // grows with every Decode

	pass     *Pass
	budget   Budget
	searches []search // those in use; the rest keep their memory

	// The round's attempts, by lane.
	tried   [kernel.Lanes]flipSet
	rows    []float32 // [lanes][n] inputs
	llrs    []float32 // [lanes][decisions]
	flips   []kernel.Mask
	payload []kernel.Mask

	failed    []int
	penalties []float32
}

type flipSet struct {
	order     int32
	decisions [MaxOrder]int16 // ascending
}

type candidate struct {
	metric float32
	flipSet
}

// search is the state of one frame.
type search struct {
	frame          int
	retries        int
	waiting, later []candidate // best first; later is the next order's staged list
	firstLane, end int
}

// NewFlipper returns a decoder of a code with a CRC.
func NewFlipper(code lanes.Code, metric Metric, budget Budget) *Flipper {
	decisions := code.Decisions()
	return &Flipper{
		Metric: metric, pass: NewPass(code, Arithmetic{Fixed: metric.Fixed}), budget: budget,
		searches: make([]search, 0, kernel.Lanes),
		rows:     make([]float32, kernel.Lanes*code.N), llrs: make([]float32, kernel.Lanes*decisions),
		flips: make([]kernel.Mask, decisions), payload: make([]kernel.Mask, len(code.InfoSet)), penalties: make([]float32, decisions),
	}
}

// Decode decodes values, [frames][n], into messages, [frames][k]. A frame that no attempt mends
// keeps its SC estimate. Attempts count the first pass.
func (f *Flipper) Decode(messages []uint8, passed []bool, attempts []int32, values []float32) {
	n, k := f.pass.N, f.pass.K
	f.failed = f.failed[:0]
	for first, end := range lanes.Groups(len(passed)) {
		f.pass.Load(values[first*n : end*n])
		f.pass.Payload(f.payload, f.pass.Decode())
		kernel.UnpackBits(messages[first*k:end*k], f.payload[:k])
		passes := f.pass.Passes(f.payload)
		for frame := first; frame < end; frame++ {
			passed[frame] = passes>>(frame-first)&1 != 0
			attempts[frame] = 1
			if !passed[frame] {
				f.failed = append(f.failed, frame)
			}
		}
	}
	f.Operations.charge(f.Metric.Penalty, len(passed), len(f.flips), len(f.flips))

	for queue := f.failed; len(queue) > 0 || len(f.searches) > 0; {
		for ; len(queue) > 0 && len(f.searches) < kernel.Lanes; queue = queue[1:] {
			f.searches = f.searches[:len(f.searches)+1]
			s := &f.searches[len(f.searches)-1]
			// The first pass runs again, this time recording its decision LLRs.
			*s = search{frame: queue[0], waiting: append(s.waiting[:0], candidate{}), later: s.later[:0]}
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
func (f *Flipper) round(values []float32) kernel.Mask {
	n, lane := f.pass.N, 0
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
	f.pass.Payload(f.payload, f.pass.Flip(f.flips))
	kernel.FromLanes(f.llrs, f.pass.LLRs)
	return f.pass.Passes(f.payload)
}

// advance takes the round's attempts in their turn. It returns the lane of one that passed, or −1.
func (f *Flipper) advance(s *search, passes kernel.Mask) int {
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
				f.Operations.charge(f.Metric.Penalty, 1, decisions, decisions-1-int(set.decisions[order-1]))
			}
		}
		if passes>>lane&1 != 0 {
			return lane
		}
		llrs := f.llrs[lane*decisions:][:decisions]
		switch {
		case extends && f.budget.Merged:
			s.waiting = f.extend(s.waiting, f.budget.Attempts[len(f.budget.Attempts)-1]-s.retries, set, llrs)
		case extends && order == 0:
			s.later = f.extend(s.later, f.budget.Attempts[0], set, llrs)
		case extends:
			s.later = f.extend(s.later, f.budget.Attempts[order]-f.budget.Attempts[order-1], set, llrs)
		}
		if len(s.waiting) == 0 {
			s.waiting, s.later = s.later, s.waiting
		}
	}
	return -1
}

// extend inserts the children of a failed attempt in a sorted list, which keeps its best room.
// Among equal metrics, the earlier entry stays ahead.
func (f *Flipper) extend(list []candidate, room int, parent flipSet, llrs []float32) []candidate {
	if room <= 0 {
		return list[:0]
	}
	f.Metric.Penalties(f.penalties, llrs, int(parent.order)+1)
	var sum float32
	first, limit := 0, f.Metric.Fixed.Limit()
	for _, decision := range parent.decisions[:parent.order] {
		sum += kernel.Abs(llrs[decision])
		first = int(decision) + 1
	}
	child := parent
	child.order++
	for i, penalty := range f.penalties {
		sum += penalty
		if i < first {
			continue
		}
		metric := sum + kernel.Abs(llrs[i])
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
		list = slices.Insert(list, sort.Search(len(list), func(j int) bool { return list[j].metric > metric }), candidate{metric, child})
	}
	return list
}
