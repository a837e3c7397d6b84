// Package recovery undoes interleaving and rate matching: it turns the soft values of a frame, in the
// order sent, into those of the mother code's codewords.
package recovery

import (
	"slices"

	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Table is a layout, turned around. It is safe for concurrent use.
type Table struct {
	sent, length int // values in a frame, and in a codeword

	// first pairs each position of each segment with the first time at which it was sent; or with sent
	// if it was punctured, or sent + 1 if it was shortened. repeats has the later times, in order.
	first, repeats []kernel.Move
	shortened      []int
}

// NewTable returns the table of a valid polar.Layout, for a mother code of length n.
func NewTable(n, segments int, sent, shortened []int) *Table {
	punctured := int32(len(sent))
	t := &Table{sent: len(sent), length: n, shortened: slices.Clone(shortened)}
	for position := range segments * n {
		t.first = append(t.first, kernel.Move{int32(position), punctured})
	}
	for time, position := range sent {
		switch {
		case position < 0 || slices.Contains(shortened, position%n): // it carries nothing
		case t.first[position][1] == punctured:
			t.first[position][1] = int32(time)
		default:
			t.repeats = append(t.repeats, kernel.Move{int32(position), int32(time)})
		}
	}
	for segment := range segments {
		for _, position := range shortened {
			t.first[segment*n+position][1] = punctured + 1
		}
	}
	return t
}

// Workspace is one goroutine's memory. The zero value is ready for use.
type Workspace struct{ sent, recovered []float32 }

// Largest, as the value of a shortened bit, stands for the largest other magnitude in its codeword.
// That suits networks, which a huge value would drown.
const Largest = 0

// Recover fills dst, [frames][segments][n], from values, [frames][bits sent], which must be finite.
// A punctured bit gets 0, a repeated one the sum of its copies, and a shortened one the value known.
func (t *Table) Recover(dst, values []float32, known float32, w *Workspace) {
	w.recovered = kernel.Resize(w.recovered, len(t.first)*kernel.Lanes)
	recovered, rest := kernel.Vecs(w.recovered), dst
	for group := range slices.Chunk(values, kernel.Lanes*t.sent) {
		t.ToLanes(recovered, group, known, w)
		size := len(group) / t.sent * len(t.first)
		kernel.FromLanes(rest[:size], recovered)
		rest = rest[size:]
	}
	if known != Largest || t.shortened == nil {
		return
	}
	for codeword := range slices.Chunk(dst, t.length) {
		largest := kernel.Largest(codeword)
		for _, position := range t.shortened {
			codeword[position] = largest
		}
	}
}

// ToLanes is Recover for up to sixteen frames, which it leaves in a lane each of dst, [segments][n].
// Moving a position is then one vector copy. Spare lanes get the all-zero codeword. known is taken as it is.
func (t *Table) ToLanes(dst []kernel.Vec, values []float32, known float32, w *Workspace) {
	w.sent = kernel.Resize(w.sent, (t.sent+2)*kernel.Lanes)
	sent := kernel.Vecs(w.sent)
	kernel.ToLanes(sent[:t.sent], values, 1)
	sent[t.sent] = kernel.Vec{}
	kernel.Fill(sent[t.sent+1:], known)
	kernel.CopyVecs(dst[:len(t.first)], sent, t.first)
	kernel.AddVecs(dst, sent, t.repeats)
}
