package trainers

import (
	"cmp"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// team runs a graph on a batch in chunks, on several threads. The chunks' size does not depend on
// the threads, and their results are summed in order, so neither do the sums.
type team struct {
	model           graph.Model
	parameters      *graph.Parameters
	chunk           int
	inputs, targets int                   // widths
	members         []map[use]*graph.Step // each thread's copies of the graph
	sums            [][]float32           // gradients
	output          []float32             // of the last prediction or, with keepsOutput, batch
	keepsOutput     bool
	abandoned       *atomic.Bool // once it is set, no chunk is begun
	crew            crew
}

type use struct {
	rows int
	mode graph.Mode
}

func newTeam(model graph.Model, parameters *graph.Parameters, chunk, batch int, abandoned *atomic.Bool) (*team, error) {
	t := &team{model: model, parameters: parameters, chunk: chunk, members: []map[use]*graph.Step{{}}, abandoned: abandoned}
	step, err := t.step(0, use{min(chunk, batch), graph.Training})
	if err != nil {
		return nil, err
	}
	t.inputs, t.targets = step.Widths()
	if t.inputs == 0 {
		return nil, errors.New("the model does not use the batch's inputs")
	}
	for _, parameter := range parameters.All() {
		t.sums = append(t.sums, kernel.Floats(len(parameter.Data)))
	}
	return t, nil
}

// accept refuses data that is unsound, or whose rows are not those of the model.
func (t *team) accept(data Data) error {
	if data == nil {
		return errors.New("its Data function returned no data")
	}
	if checked, ok := data.(interface{ Check() error }); ok {
		if err := checked.Check(); err != nil {
			return err
		}
	}
	if sized, ok := data.(interface{ Widths() (int, int) }); ok {
		if inputs, targets := sized.Widths(); inputs != t.inputs || targets != t.targets {
			return fmt.Errorf("the model takes rows of %d inputs and %d targets, but the data has %d and %d", t.inputs, t.targets, inputs, targets)
		}
	}
	if inputs, targets := data.Validation(); len(inputs)%t.inputs != 0 || len(targets) != len(inputs)/t.inputs*t.targets {
		return fmt.Errorf("the model takes rows of %d inputs and %d targets, but the validation data has %d and %d in all",
			t.inputs, t.targets, len(inputs), len(targets))
	}
	return nil
}

func (t *team) step(member int, u use) (step *graph.Step, err error) {
	if step = t.members[member][u]; step == nil {
		step, err = graph.Compile(t.model, t.parameters, u.rows, u.mode)
		t.members[member][u] = step
	}
	return step, err
}

// differentiate returns the mean loss of a batch and its gradients, which the caller may overwrite.
func (t *team) differentiate(inputs, targets []float32, dropout random.Key, threads int) (float64, [][]float32, error) {
	t.output = t.output[:0]
	loss, err := t.run(inputs, targets, graph.Training, dropout, threads, func(step *graph.Step, chunk int, share float32) {
		if t.keepsOutput {
			t.output = append(t.output, step.Output()...)
		}
		for i, gradient := range step.Gradients() {
			if chunk == 0 {
				kernel.Scale(t.sums[i], gradient, share)
			} else {
				kernel.AddScaled(t.sums[i], gradient, share)
			}
		}
	})
	return loss, t.sums, err
}

// predict returns the mean loss of the samples and the model's output.
func (t *team) predict(inputs, targets []float32, threads int) (float64, []float32, error) {
	t.output = t.output[:0]
	loss, err := t.run(inputs, targets, graph.Validation, 0, threads, func(step *graph.Step, _ int, _ float32) {
		t.output = append(t.output, step.Output()...)
	})
	return loss, t.output, err
}

// collector takes the results of a chunk, which has the given share of the rows.
type collector func(step *graph.Step, chunk int, share float32)

// run calls collect for each chunk in order.
func (t *team) run(inputs, targets []float32, mode graph.Mode, key random.Key, threads int, collect collector) (loss float64, err error) {
	rows := len(inputs) / t.inputs
	chunks := (rows + t.chunk - 1) / t.chunk
	threads = min(threads, chunks)
	for len(t.members) < threads {
		t.members = append(t.members, map[use]*graph.Step{})
	}
	var (
		taken     atomic.Int64 // chunks, after each member's first, which is always the same and so stays in its cache
		collected tally
	)
	t.crew.run(threads, func(member int) {
		for chunk := member; chunk < chunks; chunk = threads + int(taken.Add(1)-1) {
			first, end := chunk*t.chunk, min(rows, (chunk+1)*t.chunk)
			share := float64(end-first) / float64(rows)
			var chunkLoss float64
			step, failure := t.step(member, use{end - first, mode})
			if t.abandoned.Load() {
				failure = errAbandoned
			}
			if failure == nil {
				chunkLoss, failure = step.Run(inputs[first*t.inputs:end*t.inputs], targets[first*t.targets:end*t.targets], uint64(key.At(int64(chunk))))
			}
			t.crew.await(&collected, chunk)
			if err = cmp.Or(err, failure); err == nil {
				loss += float64(share * chunkLoss)
				collect(step, chunk, float32(share))
			}
			collected.raise()
		}
	})
	return loss, err
}
