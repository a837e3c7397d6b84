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
	reason  string    // why it is pending, or why it failed
}

// driver holds the state of one call of Run.
type driver struct {
	batch   Batch
	options Options
	cluster string
	lag     time.Duration // how long files may take to show
	book    *ledger
	tasks   []task

	dependency dependency      // the user's, until it is known to be met
	arrays     []*array        // those that this call submitted or attached to
	submitted  map[*array]bool // the former
	newest     *array          // the newest that is alive, or nil

	limit int    // most tasks in an array; 0 until asked for
	size  int    // tasks to try in the next array
	full  string // the submit limit that this call has met, if any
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
		tasks: make([]task, b.Tasks), submitted: map[*array]bool{},
	}
	d.dependency, d.options.Extra = takeDependency(o.Extra)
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
		listed := seen[t.array]
		if err := d.update(number, listed.states[t.index], listed.reasons[t.index]); err != nil {
			return err
		}
		// A task that ran shows the user's dependency to be met. Later arrays go without it,
		// since sbatch refuses to depend on a job that the controller has forgotten.
		if d.submitted[t.array] && (t.phase == running || t.phase == done) {
			d.dependency = ""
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

// update moves a task on, given its state in the queue and the reason for that.
func (d *driver) update(number int, state jobState, reason string) error {
	t := &d.tasks[number]
	if state.alive() {
		*t = task{phase: pending, array: t.array, index: t.index, watched: true, reason: reason}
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
	d.newest = nil
	for _, a := range d.book.open() {
		if seen[a].alive() {
			d.attach(a)
		} else {
			a.Closed = !unsettled[a]
		}
	}
}

func (d *driver) attach(a *array) {
	d.newest = a
	if !slices.Contains(d.arrays, a) {
		d.arrays = append(d.arrays, a)
	}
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
