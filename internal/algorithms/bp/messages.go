package bp

import (
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Messages is the state of sixteen frames on a wiring.
type Messages struct {
	*Wiring
	Weighting
	Weights [][]float32    // by graph
	Values  [][]kernel.Vec // by column and position

	sum       []kernel.Vec
	decisions []kernel.Mask // at both ends of a graph
}

// NewMessages returns the memory to run a wiring.
func NewMessages(wiring *Wiring, weighting Weighting, weights [][]float32) *Messages {
	m := &Messages{Wiring: wiring, Weighting: weighting, Weights: weights, Values: wiring.NewColumns()}
	longest := 0
	for _, g := range wiring.Graphs {
		longest = max(longest, g.N)
	}
	m.sum, m.decisions = kernel.NewVecs(longest), make([]kernel.Mask, 2*longest)
	return m
}

// Unweighted returns Messages whose check nodes all have the same scale.
func Unweighted(wiring *Wiring, exact bool, scale float32) *Messages {
	weighting := Weighting{Rule: kernel.ScaledMinSum, Sharing: Global}
	if exact {
		weighting.Rule = kernel.ScaledExact
	}
	return NewMessages(wiring, weighting, [][]float32{{scale}, {scale}})
}

// NewColumns returns zeros for every column.
func (w *Wiring) NewColumns() [][]kernel.Vec {
	return allocate(len(w.Columns), func(i int) int { return len(w.Columns[i]) })
}

// allocate returns columns of the given sizes. Gaps keep them from all starting at the same place
// in a page, where their positions would compete for the same few lines of the cache.
func allocate(count int, size func(i int) int) [][]kernel.Vec {
	const gap = 5
	total := 0
	for i := range count {
		total += size(i) + gap
	}
	memory, columns := kernel.NewVecs(total), make([][]kernel.Vec, count)
	for i := range columns {
		columns[i], memory = memory[:size(i):size(i)], memory[size(i)+gap:]
	}
	return columns
}

// Load starts afresh on up to sixteen frames of LLRs as they were sent, [frames][n].
func (m *Messages) Load(frames []float32) {
	for column := range m.Values {
		m.reset(column)
	}
	m.Code.Load(m.Values[m.Channel], frames)
}

// reset gives a column its starting values.
func (m *Messages) reset(column int) {
	values := m.Values[column]
	clear(values)
	for position, value := range m.Columns[column] {
		if value != 0 {
			kernel.Fill(values[position:position+1], value)
		}
	}
}

// Iterate runs the steps of one iteration, counted from 0.
func (m *Messages) Iterate(iteration int) {
	for i := range m.Steps {
		m.Run(&m.Steps[i], iteration)
	}
}

// Run runs one step.
func (m *Messages) Run(step *Step, iteration int) {
	dst := m.Values[step.Dst]
	if step.Span > 0 {
		m.stage(step, iteration).Run(dst)
		return
	}
	if step.Base >= 0 {
		copy(dst, m.Values[step.Base])
	} else {
		clear(dst)
	}
	for _, link := range step.Links {
		addAt(dst, link.To, m.Values[link.Column], link.From)
	}
}

func (m *Messages) stage(step *Step, iteration int) kernel.Stage {
	first, end := m.Locate(&m.Graphs[step.Graph], step.Slot, iteration)
	return kernel.Stage{
		Along: m.Values[step.Along], Against: m.Values[step.Against],
		Span: step.Span, Rule: m.Rule, Weights: m.Weights[step.Graph][first:end],
	}
}

// addAt sets dst[to[i]] += src[from[i]].
func addAt(dst []kernel.Vec, to []int, src []kernel.Vec, from []int) {
	for i, position := range to {
		add(&dst[position], &src[from[i]])
	}
}

func add(dst, src *kernel.Vec) {
	for lane := 0; lane < kernel.Lanes; lane += 4 {
		dst[lane], dst[lane+1], dst[lane+2], dst[lane+3] = dst[lane]+src[lane], dst[lane+1]+src[lane+1], dst[lane+2]+src[lane+2], dst[lane+3]+src[lane+3]
	}
}

// Sum returns the LLRs of a belief. They last until the next call.
func (m *Messages) Sum(b Belief) []kernel.Vec {
	sum := m.sum[:copy(m.sum, m.Values[b[0]])]
	kernel.AddScaled(kernel.Flat(sum), kernel.Flat(m.Values[b[1]]), 1)
	return sum
}

// Soft writes the LLRs of the first len(dst) output positions.
func (m *Messages) Soft(dst []kernel.Vec) { bitslice.Gather(dst, m.Sum(m.Output), m.OutputPositions) }

// Consistent returns the lanes in which each graph's decisions at its two ends agree.
func (m *Messages) Consistent() kernel.Mask {
	lanes := m.agree(m.Ends)
	if channel := m.Graphs[0]; len(m.Graphs) > 1 && lanes != 0 {
		lanes &= m.agree([2]Belief{channel.End(0), channel.End(channel.Stages)})
	}
	return lanes
}

// agree returns the lanes in which the hard decisions at one end of a graph encode to those at the other.
func (m *Messages) agree(ends [2]Belief) kernel.Mask {
	n := len(m.Values[ends[0][0]])
	u, x := m.decisions[:n], m.decisions[n:2*n]
	kernel.Decide(u, m.Sum(ends[0]))
	kernel.Decide(x, m.Sum(ends[1]))
	bitslice.Transform(u)
	return ^bitslice.Differ(u, x)
}
