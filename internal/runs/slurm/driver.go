package slurm

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/polarforge/polarforge/internal/atomicfile"
)

const (
	firstPause   = time.Second
	longestPause = 15 * time.Second

	// lagPauses of the longest pause outlast the 60 seconds for which NFS caches attributes by
	// default (the mount options acregmax and acdirmax).
	lagPauses = 5

	// So many failures of squeue in a row end a call: few at its start, and later enough to sit
	// out ten minutes without a controller.
	failuresAtStart, failuresLater = 3, 40
)

// phase is where a task stands within one call of Run.
type phase int

const (
	unknown  phase = iota
	due            // to be submitted
	pending        // in the queue
	running        // on a node
	settling       // not in the queue, but its files or its submission may still be on their way
	done
	failed
)

type task struct {
	phase   phase
	array   *array    // its latest submission, if that was open during this call
	index   int       // in that array
	watched bool      // this call submitted it, or saw it alive
	left    time.Time // when it was first missed from the queue
	end     jobState  // how it left, kept for when the controller has forgotten
	reason  string    // why it failed
}

// driver holds the state of one call of Run.
type driver struct {
	batch   Batch
	options Options
	cluster string
	lag     time.Duration // how long files may take to show
	limit   int           // tasks in an array; 0 until asked for
	book    *ledger
	tasks   []task
	jobs    []string
	newest  string // ID of the newest array that is alive on the cluster
}

func newDriver(b Batch, o Options) (*driver, error) {
	cluster, err := chosenCluster(o.Extra)
	if err != nil {
		return nil, err
	}
	book, err := readLedger(b.Dir)
	if err != nil {
		return nil, err
	}
	atomicfile.Clean(book.folder)
	d := &driver{
		batch: b, options: o, cluster: cluster, book: book,
		lag:   lagPauses * cmp.Or(o.Poll, longestPause),
		tasks: make([]task, b.Tasks),
	}
	for _, a := range book.open() {
		for index, number := range a.Tasks {
			if number < b.Tasks {
				d.tasks[number] = task{array: a, index: index}
			}
		}
	}
	return d, nil
}

func (d *driver) run(ctx context.Context) error {
	failures, patience := 0, failuresAtStart
	for pause := firstPause; ctx.Err() == nil; pause = min(pause+pause/8, longestPause) {
		// The queue is read before the files, so a task that is missing from it has finished writing.
		if seen, err := readQueue(ctx, d.book.open()); err == nil {
			failures, patience = 0, failuresLater
			if err := d.advance(ctx, seen); err != nil || d.finished() {
				return err
			}
		} else if failures++; failures == patience {
			return fmt.Errorf("%w; the jobs carry on, and repeating the command attaches to them", err)
		}
		select {
		case <-ctx.Done():
		case <-time.After(cmp.Or(d.options.Poll, pause)):
		}
	}
	return ctx.Err()
}

// advance acts on one look at the queue.
func (d *driver) advance(ctx context.Context, seen map[*array]listing) error {
	for a, listed := range seen {
		a.ID = listed.id
	}
	for number := range d.tasks {
		t := &d.tasks[number]
		if err := d.update(number, seen[t.array].states[t.index]); err != nil {
			return err
		}
	}
	d.review(seen)
	if err := d.book.save(); err != nil {
		return err
	}
	if err := d.submitDue(ctx); err != nil {
		return err
	}
	if d.options.Progress != nil {
		d.options.Progress(d.status())
	}
	return nil
}

// update moves a task on, given its state in the queue.
func (d *driver) update(number int, state jobState) error {
	t := &d.tasks[number]
	if state.alive() {
		*t = task{phase: pending, array: t.array, index: t.index, watched: true}
		if state.running() {
			t.phase = running
		}
		return nil
	}
	if t.phase == due || t.phase == done || t.phase == failed {
		return nil
	}
	if t.left.IsZero() {
		t.left, t.end = time.Now(), state
	}
	files := d.batch.State(number)
	switch {
	case files.Done:
		t.phase = done
	case t.watched:
		d.judge(number, files)
	case files.Failure == "" && d.inDoubt(t):
		t.phase = settling
	default:
		t.phase = due
		if files.Failure != "" {
			return d.batch.Retry(number)
		}
	}
	return nil
}

// judge decides on a task that left the queue unfinished during this call.
func (d *driver) judge(number int, files TaskState) {
	t := &d.tasks[number]
	progressed := files.Progress > t.array.Progress[t.index]
	settled := time.Since(t.left) >= d.lag
	switch {
	case files.Failure != "":
		t.phase, t.reason = failed, files.Failure
	case progressed && (settled || t.end.stopped()): // One that Slurm stopped has no result to wait for.
		t.phase = due
	case settled:
		job := fmt.Sprintf("%s_%d", t.array.ID, t.index)
		t.phase, t.reason = failed, obituary(d.book.folder, number, job, t.end)
	default:
		t.phase = settling
	}
}

// inDoubt reports whether it is too early to submit a task of an earlier call again: it has just
// exited with success, or the sbatch of a killed call may still be talking to the controller.
func (d *driver) inDoubt(t *task) bool {
	if t.array == nil || time.Since(t.left) >= d.lag {
		return false
	}
	return t.end == "COMPLETED" || t.array.ID == "" && time.Since(t.array.Submitted) < d.lag
}

// review notes the arrays that are alive, and closes those with nothing left to wait for.
func (d *driver) review(seen map[*array]listing) {
	unsettled := map[*array]bool{}
	for _, t := range d.tasks {
		if t.phase == settling {
			unsettled[t.array] = true
		}
	}
	d.newest = ""
	for _, a := range d.book.open() {
		if seen[a].alive() {
			d.attach(a)
		} else {
			a.Closed = !unsettled[a]
		}
	}
}

func (d *driver) attach(a *array) {
	if d.cluster == "" || d.cluster == a.Cluster {
		d.newest = a.ID
	}
	if !slices.Contains(d.jobs, a.ID) {
		d.jobs = append(d.jobs, a.ID)
	}
}

// submitDue submits the tasks that are due, in as few arrays as the cluster allows.
//
// Slurm throttles each array by itself, so under a throttle each array waits for the one before.
// Tasks that come due one by one would then run one by one; they are gathered until the queue is empty.
func (d *driver) submitDue(ctx context.Context) (err error) {
	var numbers []int
	gather := d.options.Parallel > 0 && d.newest != "" && !d.options.Detach
	for number, t := range d.tasks {
		if t.phase == due && (!gather || !t.watched) {
			numbers = append(numbers, number)
		}
	}
	if len(numbers) == 0 {
		return nil
	}
	if d.limit == 0 {
		if d.limit, err = arrayLimit(ctx, d.cluster); err != nil {
			return err
		}
	}
	for chunk := range slices.Chunk(numbers, d.limit) {
		if err := ctx.Err(); err != nil {
			return err
		}
		after := ""
		if d.options.Parallel > 0 {
			after = d.newest
		}
		a, err := d.book.submit(ctx, d.batch, d.options, d.cluster, after, chunk)
		if err != nil {
			return err
		}
		d.attach(a)
		for index, number := range chunk {
			d.tasks[number] = task{phase: pending, array: a, index: index, watched: true}
		}
	}
	return nil
}

// finished reports whether Run may return.
func (d *driver) finished() bool {
	return !slices.ContainsFunc(d.tasks, func(t task) bool {
		if d.options.Detach {
			return t.phase == settling && !t.watched
		}
		return t.phase != done && t.phase != failed
	})
}

func (d *driver) status() Status {
	status := Status{Jobs: slices.Clone(d.jobs), Failures: map[int]string{}}
	for number, t := range d.tasks {
		switch t.phase {
		case done:
			status.Done++
		case failed:
			status.Failed++
			status.Failures[number] = t.reason
		case running, settling:
			status.Running++
		case unknown, due, pending:
			status.Pending++
		}
	}
	return status
}
