package trellis

import "github.com/polarforge/polarforge/internal/vector/kernel"

// Trunk is what the paths of a list have in common, for sixteen frames with a frame in each lane: the
// leftmost nodes, which depend on no decision, and the root's right child for either value of each
// partial sum. That is a third of the work of a pass.
type Trunk struct {
	tree  *Tree
	right [2][]kernel.Vec
	sums  [2][]kernel.Mask // all 0, and all 1
}

// NewTrunk returns the trunk of a code of length n.
func NewTrunk(shape Shape, n int) *Trunk {
	t := &Trunk{tree: NewTree(shape, n)}
	for bit := range t.right {
		t.right[bit] = kernel.NewVecs(t.tree.length(n / 2))
		for range n / 2 {
			t.sums[bit] = append(t.sums[bit], kernel.AllLanes*kernel.Mask(bit))
		}
	}
	return t
}

// Load computes the trunk from the weights of sixteen frames, [n][edges].
func (t *Trunk) Load(weights []kernel.Vec) {
	t.tree.Load(weights)
	for bit, right := range t.right {
		t.tree.descend(right, t.tree.n, t.sums[bit])
	}
	for size := t.tree.n; size > 1; size /= 2 {
		t.tree.Check(size)
	}
}

// Branch is a Tree for sixteen paths of a list, which takes what it can from a Trunk.
type Branch struct {
	*Tree
	trunk    *Trunk
	route    kernel.Route // from the trunk's lanes
	leftmost bool         // no leaf has been passed
}

// NewBranch returns a branch of the trunk.
func NewBranch(trunk *Trunk, shape Shape) *Branch {
	return &Branch{Tree: newTree(shape, trunk.tree.n, trunk.tree.n/2), trunk: trunk}
}

// Start begins a pass, in which each lane decodes the given frame of the trunk.
func (b *Branch) Start(frames [kernel.Lanes]int32) {
	b.route, b.leftmost = kernel.Route{From: frames, Lanes: kernel.AllLanes}, true
}

// Check is Tree.Check.
func (b *Branch) Check(size int) {
	if b.leftmost {
		b.route.Shuffle(b.Node(size/2), b.trunk.tree.Node(size/2))
	} else {
		b.Tree.Check(size)
	}
}

// Variable is Tree.Variable.
func (b *Branch) Variable(size int, sums []kernel.Mask) {
	if b.leftmost = false; size < b.n {
		b.Tree.Variable(size, sums)
		return
	}
	child, route := b.Node(size/2), b.route
	for position, ones := range sums[:size/2] {
		first, end := b.offset(position), min(len(child), b.offset(position+1))
		for bit, lanes := range [2]kernel.Mask{^ones, ones} {
			if route.Lanes = lanes; lanes != 0 {
				route.Shuffle(child[first:end], b.trunk.right[bit][first:])
			}
		}
	}
}
