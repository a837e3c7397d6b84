package trainers

import (
	"sync"
	"sync/atomic"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// bundleValues is about how many inputs are made at a time: enough that handing them over costs nothing.
const bundleValues = 1 << 16

// bundle is the batches of consecutive steps.
type bundle struct {
	inputs, targets []float32
	err             error // why they could not be made
}

// prefetcher makes batches while the steps before them run.
type prefetcher struct {
	inputs, targets int // values in a batch
	made, spent     chan bundle
	current, rest   bundle
	maker           sync.WaitGroup
	stopped         atomic.Bool
}

// prefetch starts making the batches of the steps from first up to end.
func prefetch(data Data, t *team, batch, first, end int) *prefetcher {
	p := &prefetcher{inputs: batch * t.inputs, targets: batch * t.targets, made: make(chan bundle, 2), spent: make(chan bundle, 2)}
	steps := max(1, min(bundleValues/p.inputs, end-first))
	for range cap(p.spent) {
		p.spent <- bundle{inputs: kernel.Floats(steps * p.inputs), targets: kernel.Floats(steps * p.targets)}
	}
	p.maker.Go(func() {
		for b := range p.spent {
			b.err = p.fill(b, data, first, min(steps, end-first))
			first += steps
			p.made <- b
		}
	})
	return p
}

// fill makes the batches of count steps, from first on.
func (p *prefetcher) fill(b bundle, data Data, first, count int) (err error) {
	defer fault.Recover(&err, "making a batch")
	for i := 0; i < count && !p.stopped.Load(); i++ {
		data.Batch(b.inputs[i*p.inputs:][:p.inputs], b.targets[i*p.targets:][:p.targets], first+i)
	}
	return nil
}

// next returns the next step's batch, which lasts until the following call.
func (p *prefetcher) next() (inputs, targets []float32, err error) {
	if len(p.rest.inputs) == 0 {
		if p.current.inputs != nil {
			p.spent <- p.current
		}
		p.current = <-p.made
		p.rest = p.current
	}
	inputs, targets = p.rest.inputs[:p.inputs], p.rest.targets[:p.targets]
	p.rest = bundle{inputs: p.rest.inputs[p.inputs:], targets: p.rest.targets[p.targets:]}
	return inputs, targets, p.current.err
}

// stop ends the prefetching, and waits until the batch that is being made is done.
func (p *prefetcher) stop() {
	p.stopped.Store(true)
	close(p.spent)
	p.maker.Wait()
}
