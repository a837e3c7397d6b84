package slurm

import (
	"context"
	"errors"
)

// submitDue submits the tasks that are due, in as few arrays as the cluster allows.
//
// A submit limit counts the user's other jobs too, and perhaps a whole group's, so the room is
// found by trying: a refusal halves the next array, and a success doubles it. What does not fit
// stays due, and is tried again after the next look at the queue.
func (d *driver) submitDue(ctx context.Context) (err error) {
	numbers := d.submittable()
	if len(numbers) == 0 {
		return nil
	}
	if d.limit == 0 {
		if d.limit, err = arrayLimit(ctx, d.cluster); err != nil {
			return err
		}
		d.size = d.limit
	}
	d.size = min(max(d.size, d.options.Parallel), d.limit)
	for len(numbers) > 0 && !d.mustWait() {
		if err := ctx.Err(); err != nil {
			return err
		}
		chunk := numbers[:min(d.size, len(numbers))]
		err := d.submit(ctx, chunk)
		full, isFull := errors.AsType[*queueFull](err)
		switch {
		case err == nil:
			numbers, d.size = numbers[len(chunk):], min(2*d.size, d.limit)
		case !isFull:
			return err
		case len(chunk) > 1:
			d.full, d.size = full.limit, len(chunk)/2
		default:
			d.full, d.size = full.limit, 1
			return nil
		}
	}
	return nil
}

// submittable returns the tasks that are due.
//
// Slurm throttles each array by itself, so under a throttle each array waits for the one before.
// Tasks that come due one by one would then run one by one; they are gathered until the queue is empty.
func (d *driver) submittable() (numbers []int) {
	gather := d.options.Parallel > 0 && d.newest != nil && !d.options.Detach
	for number, t := range d.tasks {
		if t.phase == due && (!gather || !t.watched) {
			numbers = append(numbers, number)
		}
	}
	return numbers
}

// mustWait reports whether, under a throttle, the next array has to stay out until the queue is empty:
// no dependency can chain it to the one before, or the submit limit would make it too small to use the throttle's room.
func (d *driver) mustWait() bool {
	if d.options.Parallel == 0 || d.newest == nil {
		return false
	}
	// IDs mean nothing on another cluster. An array of this call went where the next will go.
	sameCluster := d.newest.Cluster == d.cluster || d.submitted[d.newest]
	return !sameCluster || !d.dependency.extensible() || d.full != "" && !d.options.Detach
}

func (d *driver) submit(ctx context.Context, numbers []int) error {
	needs := d.dependency
	if d.options.Parallel > 0 && d.newest != nil {
		needs = needs.after(d.newest.ID)
	}
	a, err := d.book.submit(ctx, d.batch, d.options, d.cluster, needs, numbers)
	if err != nil {
		return err
	}
	d.submitted[a] = true
	d.attach(a)
	for index, number := range numbers {
		d.tasks[number] = task{phase: pending, array: a, index: index, watched: true}
	}
	return nil
}
