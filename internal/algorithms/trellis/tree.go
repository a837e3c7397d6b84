package trellis

import (
	"fmt"
	"math/bits"

	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Tree is the nodes of successive cancellation on a trellis, with a
// frame or a list path in each lane.
//
// The codeword is sent in bit-reversed order. A node's position j then covers a stretch of time that is
// followed by that of position j + half, so the usual recursion holds with matrices in place of LLRs: a
// position holds, for each value of its bit, the weight of going from each state to each state. The first
// position needs only the sums over its starting states and the last those over its final states, so
// they are a row and a column.
type Tree struct {
	n      int
	states int            // padded to suit the kernels
	nodes  [][]kernel.Vec // by log₂ of the size
	slots  []int          // where each edge lies in a position of the root

	x []kernel.Mask // the partial sums of Decode
}

// MaxJointStates is the largest trellis to decode on. The work grows with the cube of the states.
const MaxJointStates = 32

// maxTreeBytes bounds the memory of one decoder's trees.
const maxTreeBytes = 1 << 30

// CheckJoint returns an error if a trellis is too large to decode frames of n bits on, with a list of that size.
func (s Shape) CheckJoint(n, list int) error {
	if s.States() > MaxJointStates {
		return fmt.Errorf("the trellis has %d states, and decoding on it ends at %d", s.States(), MaxJointStates)
	}
	if bytes := s.JointBytes(n, list); bytes > maxTreeBytes {
		return fmt.Errorf("decoding on %d states at n = %d with %d paths needs %d MB a thread, and the limit is %d", s.States(), n, list, bytes>>20, maxTreeBytes>>20)
	}
	return nil
}

// JointBytes returns about the memory that decoding on the trellis takes.
func (s Shape) JointBytes(n, list int) int64 {
	planes := int64(list+kernel.Lanes-1) / kernel.Lanes
	return (3 + 3*planes/2) * int64(n) * int64(2*s.paddedStates()*s.paddedStates()) * 4 * kernel.Lanes
}

func (s Shape) paddedStates() int {
	if s.States() <= 2 {
		return s.States()
	}
	return (s.States() + 3) &^ 3
}

func stage(size int) int { return bits.TrailingZeros(uint(size)) }

// NewTree returns the tree of a code of length n.
func NewTree(shape Shape, n int) *Tree { return newTree(shape, n, n) }

// newTree returns a tree with the nodes up to a size.
func newTree(shape Shape, n, largest int) *Tree {
	t := &Tree{n: n, states: shape.paddedStates(), x: make([]kernel.Mask, n)}
	for size := 1; size <= largest; size *= 2 {
		t.nodes = append(t.nodes, kernel.NewVecs(t.length(size)))
	}
	for number := range shape.Edges() {
		e := shape.Edge(number)
		t.slots = append(t.slots, 2*(e.From*t.states+e.To)+e.Bit)
	}
	return t
}

// length returns the Vecs in a node.
func (t *Tree) length(size int) int {
	if size == 1 {
		return 2
	}
	return t.offset(size-1) + 2*t.states
}

// offset returns where a position lies in its node.
func (t *Tree) offset(position int) int {
	if position == 0 {
		return 0
	}
	return 2*t.states + (position-1)*2*t.states*t.states
}

// Node returns the values of the present node of a size. A list moves them between lanes.
func (t *Tree) Node(size int) []kernel.Vec { return t.nodes[stage(size)] }

// Load sets the root from the weights of sixteen frames, [n][edges].
func (t *Tree) Load(weights []kernel.Vec) {
	root, edges, shift := t.Node(t.n), len(t.slots), bits.UintSize-stage(t.n)
	for time := 1; time < t.n-1; time++ {
		position, now := root[t.offset(int(bits.Reverse(uint(time))>>shift)):], weights[time*edges:][:edges]
		for e, slot := range t.slots {
			weight := now[e] // through a local, which the compiler copies without a call
			position[slot] = weight
		}
	}
	row, column := root[:2*t.states], root[t.offset(t.n-1):]
	clear(row)
	clear(column)
	for e, slot := range t.slots {
		from, to, bit := slot/2/t.states, slot/2%t.states, slot%2
		for lane := range kernel.Lanes {
			row[2*to+bit][lane] += weights[e][lane]
			column[2*from+bit][lane] += weights[(t.n-1)*edges+e][lane]
		}
	}
}

// Check computes the left child of the node of a size.
func (t *Tree) Check(size int) { t.descend(t.Node(size/2), size, nil) }

// Variable computes the right child, given the left one's partial sums.
func (t *Tree) Variable(size int, sums []kernel.Mask) { t.descend(t.Node(size/2), size, sums) }

func (t *Tree) descend(child []kernel.Vec, size int, sums []kernel.Mask) {
	node, half, s := t.Node(size), size/2, t.states
	join := func(first int, stretches kernel.Stretches) {
		dst, a, b := child[t.offset(first):], node[t.offset(first):], node[t.offset(first+half):]
		if sums == nil {
			stretches.Check(dst, a, b)
		} else {
			stretches.Variable(dst, a, b, sums[first:])
		}
	}
	if half == 1 {
		join(0, kernel.Stretches{Count: 1, Rows: 1, Inner: s, Columns: 1})
		return
	}
	join(0, kernel.Stretches{Count: 1, Rows: 1, Inner: s, Columns: s})
	if half > 2 {
		join(1, kernel.Stretches{Count: half - 2, Rows: s, Inner: s, Columns: s})
	}
	join(half-1, kernel.Stretches{Count: 1, Rows: s, Inner: s, Columns: 1})
}

// Leaf gives the present leaf's LLR, and adds to cost the negative log-probability of its likelier value.
func (t *Tree) Leaf(llr, cost *kernel.Vec) { kernel.BitLLR(llr, cost, (*[2]kernel.Vec)(t.nodes[0])) }

// Decode runs SC on the loaded frames, and returns their codewords in natural order, which are valid until
// the next call. llrs, [n], gets the decision LLRs. With a genie, [n], every bit is taken to be the genie's.
// Otherwise a subtree is skipped if unfrozen counts no information bit in it.
func (t *Tree) Decode(llrs []kernel.Vec, unfrozen func(offset, size int) int, genie []kernel.Mask) []kernel.Mask {
	t.walk(0, t.n, llrs, unfrozen, genie)
	return t.x
}

func (t *Tree) walk(offset, size int, llrs []kernel.Vec, unfrozen func(offset, size int) int, genie []kernel.Mask) {
	x, half := t.x[offset:offset+size], size/2
	if size == 1 {
		var cost kernel.Vec
		if t.Leaf(&llrs[offset], &cost); genie != nil {
			x[0] = genie[offset]
		} else {
			kernel.Decide(x, llrs[offset:])
		}
		return
	}
	clear(x)
	if genie != nil || unfrozen(offset, half) > 0 {
		t.Check(size)
		t.walk(offset, half, llrs, unfrozen, genie)
	}
	if genie != nil || unfrozen(offset+half, half) > 0 {
		t.Variable(size, x[:half])
		t.walk(offset+half, half, llrs, unfrozen, genie)
	}
	bitslice.Xor(x[:half], x[half:])
}
