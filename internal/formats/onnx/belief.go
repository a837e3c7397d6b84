package onnx

import (
	"slices"

	"github.com/polarforge/polarforge/internal/algorithms/bp"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// maxSteps limits the stages of all iterations together. Each takes about 16 nodes.
const maxSteps = 4096

// Belief unrolls weighting.Iterations iterations of weighted min-sum BP, with a tensor of weights for
// each graph of the wiring. It maps LLRs as they were sent to logits of the message, positive for 1.
// With earlyStop all iterations still run, but a frame's logits are those of the first that converged.
func Belief(wiring *bp.Wiring, weighting bp.Weighting, weights [][]float32, earlyStop bool) (*Graph, error) {
	if weighting.Rule == kernel.ScaledExact {
		return nil, fault.Inputf("only min-sum BP has an ONNX form")
	}
	if most := maxSteps / len(wiring.Steps); weighting.Iterations < 1 || weighting.Iterations > most {
		return nil, fault.Inputf("ONNX unrolls BP, and for this code takes 1 to %d iterations, not %d; lower model.iterations, or choose another format",
			most, weighting.Iterations)
	}
	u := &unrolled{Graph: newGraph("belief", wiring.Code.N, wiring.MessageLength), wiring: wiring, weighting: weighting, byGraph: weights}
	u.load()
	soft, converged := make([]string, weighting.Iterations), make([]string, weighting.Iterations)
	for iteration := range soft {
		for _, step := range wiring.Steps {
			if step.Span > 0 {
				u.columns[step.Dst] = u.stage(step, iteration)
			} else {
				u.columns[step.Dst] = u.join(step)
			}
		}
		soft[iteration] = u.gather(u.sum(wiring.Output), wiring.OutputPositions[:wiring.MessageLength])
		if earlyStop {
			converged[iteration] = u.converged(soft[:iteration+1])
		}
	}
	result := soft[len(soft)-1]
	for iteration, stop := range slices.Backward(converged[:len(soft)-1]) {
		if stop != "" {
			result = u.op("Where", stop, soft[iteration], result)
		}
	}
	u.op("Neg", u.op("Transpose", result))
	return u.finish(), nil
}

// unrolled is bp.Messages with names for values. A column is [positions][frames], so that moving a
// position copies a row. Constant ones are [positions][1], and broadcast.
type unrolled struct {
	*Graph
	wiring    *bp.Wiring
	weighting bp.Weighting
	byGraph   [][]float32 // the weights
	columns   []string
}

// load gives every column its starting value.
func (u *unrolled) load() {
	for _, start := range u.wiring.Columns {
		u.columns = append(u.columns, u.floats(start, len(start), 1))
	}
	u.columns[u.wiring.Channel] = u.channel(u.wiring.Code)
}

// stage is kernel.Stage, with the two outputs of every butterfly in one expression.
func (u *unrolled) stage(step bp.Step, iteration int) string {
	graph := &u.wiring.Graphs[step.Graph]
	along, against := u.columns[step.Along], u.columns[step.Against]
	partners, isUpper := u.butterflies(graph.N, step.Span)
	a := u.gather(along, positions(graph.N, func(i int) int { return i &^ step.Span }))
	b := u.gather(against, partners)
	b = u.op("Where", isUpper, u.op("Add", u.gather(along, partners), b), b)

	first, end := u.weighting.Locate(graph, step.Slot, iteration)
	checked := u.checkNode(a, b, u.floats(u.byGraph[step.Graph][first:end], end-first, 1))
	return u.op("Where", isUpper, checked, u.op("Add", checked, along))
}

func (u *unrolled) checkNode(a, b, weight string) string {
	magnitude := u.op("Min", u.op("Abs", a), u.op("Abs", b))
	if u.weighting.Rule == kernel.OffsetMinSum {
		magnitude = u.op("Relu", u.op("Sub", magnitude, weight))
	} else {
		magnitude = u.op("Mul", magnitude, weight)
	}
	return u.op("Mul", u.op("Mul", u.op("Sign", a), u.op("Sign", b)), magnitude)
}

func (u *unrolled) join(step bp.Step) string {
	n, sum := len(u.wiring.Columns[step.Dst]), u.scalar(0)
	if step.Base >= 0 {
		sum = u.columns[step.Base]
	}
	for _, link := range step.Links {
		from, linked := make([]int, n), make([]byte, n)
		for i, to := range link.To {
			from[to], linked[to] = link.From[i], 1
		}
		sum = u.op("Where", u.constant(typeBool, linked, n, 1), u.op("Add", sum, u.gather(u.columns[link.Column], from)), sum)
	}
	return sum
}

// converged returns, as [1][frames], whether decoding may stop after the last of the soft outputs so
// far: the two ends of each graph agree, and a source's decisions repeat. It is "" if it never may.
func (u *unrolled) converged(soft []string) string {
	var conditions []string
	if last := len(soft) - 1; len(u.wiring.Graphs) > 1 {
		if last == 0 {
			return ""
		}
		conditions = append(conditions, u.equal(u.decide(soft[last]), u.decide(soft[last-1])))
	}
	for _, graph := range u.wiring.Graphs {
		encoded := u.transform(u.decide(u.sum(graph.End(0))), graph.N)
		conditions = append(conditions, u.equal(encoded, u.decide(u.sum(graph.End(graph.Stages)))))
	}
	all := conditions[0]
	for _, condition := range conditions[1:] {
		all = u.op("And", all, condition)
	}
	return all
}

// equal returns, as [1][frames], whether two columns of bits are the same.
func (u *unrolled) equal(a, b string) string {
	differences := u.opWith("Cast", []attribute{{name: "to", value: typeFloat}}, u.op("Xor", a, b))
	return u.op("Less", u.opWith("ReduceMax", []attribute{{name: "axes", list: []int{0}}}, differences), u.scalar(1))
}

func (u *unrolled) decide(llr string) string { return u.op("Less", llr, u.scalar(0)) }

func (u *unrolled) sum(b bp.Belief) string { return u.op("Add", u.columns[b[0]], u.columns[b[1]]) }
