package reliability

import (
	"cmp"
	"container/heap"
	"math"
	"slices"
)

// degrade returns a channel of at most limit pairs. It sorts the pairs by likelihood ratio and
// merges the cheapest two neighbours until few enough are left.
func (w channel) degrade(limit int) channel {
	w = slices.DeleteFunc(w, func(y pair) bool { return y.right == 0 })
	if len(w) <= limit {
		return w
	}
	slices.SortFunc(w, func(a, b pair) int { return cmp.Compare(a.wrong/a.right, b.wrong/b.right) })

	list := make([]candidate, len(w))
	queue := make(mergeQueue, len(w))
	for i := len(w) - 1; i >= 0; i-- {
		c := &list[i]
		c.pair, c.place, queue[i] = w[i], i, c
		if i+1 < len(w) {
			c.next, list[i+1].previous = &list[i+1], c
		}
		c.price()
	}
	heap.Init(&queue)

	for len(queue) > limit {
		c := queue[0]
		absorbed := c.next
		heap.Remove(&queue, absorbed.place)
		c.right += absorbed.right
		c.wrong += absorbed.wrong
		if c.next = absorbed.next; c.next != nil {
			c.next.previous = c
		}
		queue.reprice(c)
		if c.previous != nil {
			queue.reprice(c.previous)
		}
	}

	out := make(channel, 0, limit)
	for c := &list[0]; c != nil; c = c.next {
		out = append(out, c.pair)
	}
	return out
}

// A candidate is a pair in the sorted list, with the cost of merging the next one into it.
type candidate struct {
	pair
	previous, next *candidate
	cost           float64
	place          int // in the queue
}

// price sets the cost to half the rise of the Bhattacharyya parameter. Tal and Vardy use the loss
// of capacity, which hardly sees the rare symbols that cause a good channel's errors.
func (c *candidate) price() {
	if c.next == nil {
		c.cost = math.Inf(1)
		return
	}
	a, b := c.pair, c.next.pair
	merged := math.Sqrt((a.right + b.right) * (a.wrong + b.wrong))
	apart := math.Sqrt(a.right*a.wrong) + math.Sqrt(b.right*b.wrong)
	// merged − apart, in a form that neither cancels nor divides by zero.
	gap := math.Sqrt(a.right*b.wrong) - math.Sqrt(a.wrong*b.right)
	c.cost = gap * gap / (merged + apart + 1e-300)
}

// mergeQueue is a heap with the cheapest merge first.
type mergeQueue []*candidate

func (q *mergeQueue) reprice(c *candidate) {
	c.price()
	heap.Fix(q, c.place)
}

func (q mergeQueue) Len() int           { return len(q) }
func (q mergeQueue) Less(i, j int) bool { return q[i].cost < q[j].cost }

func (q mergeQueue) Swap(i, j int) {
	q[i], q[j] = q[j], q[i]
	q[i].place, q[j].place = i, j
}

func (q *mergeQueue) Push(x any) {
	c := x.(*candidate)
	c.place = len(*q)
	*q = append(*q, c)
}

func (q *mergeQueue) Pop() any {
	last := (*q)[len(*q)-1]
	*q = (*q)[:len(*q)-1]
	return last
}
