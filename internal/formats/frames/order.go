package frames

import (
	"math/bits"
	"slices"

	"github.com/polarforge/polarforge/internal/fault"
)

// Convention is how an order is written down.
type Convention struct {
	CountFrom  int  // the number of the first channel: 0, or 1 as in MATLAB
	WorstFirst bool // the least reliable channel comes first, as in the table of TS 38.212
}

// ReadOrder reads a channel order, and returns a permutation of 0 to n-1, most reliable first.
// The file is a list of indices in any arrangement of lines, an AFF3CT .pc file, or a vector that
// NumPy or MATLAB saved. An order for a larger power of two is cut to the indices below n.
// An order in another convention is refused, with the name of the key that states it.
func ReadOrder(path string, n int, c Convention) ([]int, error) {
	l, err := readList(path, n, isPowerOfTwo)
	if err != nil {
		return nil, err
	}
	return l.order(n, c)
}

func (l list) order(n int, c Convention) ([]int, error) {
	if len(l.entries) == 0 {
		return nil, fault.Inputf("%s has no indices; list the %d channels, most reliable first", l.name, n)
	}
	order, err := l.indices()
	if err != nil {
		return nil, err
	}
	length := max(n, 1<<bits.Len(uint(len(order)-1))) // of the code that the file is for
	lowest, highest := slices.Min(order), slices.Max(order)
	if c.CountFrom == 0 && lowest == 1 && highest == len(order) && isPowerOfTwo(len(order)) {
		return nil, l.errorAt(l.entries[slices.Index(order, highest)],
			"index %d is out of range: the list is 1-based; say so with code.count_from: 1", highest)
	}
	listed := make([]bool, length)
	for i, index := range order {
		if order[i] -= c.CountFrom; order[i] < 0 || order[i] >= length {
			return nil, l.errorAt(l.entries[i], "index %d is out of range; indices run from %d to %d", index, c.CountFrom, length-1+c.CountFrom)
		}
		listed[order[i]] = true
	}
	if missing := slices.Index(listed, false); missing >= 0 {
		return nil, fault.Inputf("%s lacks index %d: it has %d indices, but the code has n = %d; list every channel of this length "+
			"or of a larger power of two, or if these are only some, say which with code.file_holds: info-set or frozen-set",
			l.name, missing+c.CountFrom, len(order), n)
	}
	if c.WorstFirst {
		slices.Reverse(order)
	}
	// Channel 0 is the worst of every polar code, and the last one the best.
	if length > 1 && order[0] == 0 && order[length-1] == length-1 {
		if c.WorstFirst {
			return nil, l.errorAt(l.entries[0], "the list has the most reliable channel first; remove code.worst_first")
		}
		return nil, l.errorAt(l.entries[0], "the list runs from %d to %d, so it has the least reliable channel first; "+
			"say so with code.worst_first: true, or reverse it", lowest, highest)
	}
	return slices.DeleteFunc(order, func(index int) bool { return index >= n }), nil
}

// indices returns the entries as numbers, which must all differ.
func (l list) indices() (order []int, err error) {
	isMask := len(l.entries) > 2 && !slices.ContainsFunc(l.entries, func(e entry) bool { return !e.is(0) && !e.is(1) })
	if isMask || len(l.entries) == 1 && len(l.entries[0].cell) > 3 && allDigits(l.entries[0].cell) {
		return nil, l.errorAt(l.entries[0], "this is a mask, not an order; say what its ones mark with code.file_holds: info-mask or frozen-mask")
	}
	earlier := make(map[int]entry, len(l.entries))
	for _, e := range l.entries {
		index, ok := e.index()
		switch first, repeated := earlier[index]; {
		case !ok:
			return nil, l.errorAt(e, "%.40q is not an index; list the channels by number, most reliable first", e.cell)
		case repeated && first.line > 0:
			return nil, l.errorAt(e, "index %d is repeated; it is already on line %d", index, first.line)
		case repeated:
			return nil, l.errorAt(e, "index %d is repeated", index)
		}
		earlier[index] = e
		order = append(order, index)
	}
	return order, nil
}
