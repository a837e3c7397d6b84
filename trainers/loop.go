package trainers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// ErrDiverged is returned, wrapped, when the loss or the weights stop being numbers.
var ErrDiverged = errors.New("training diverged")

// trainer trains one stage.
type trainer struct {
	*Stage
	state
	custody
	session *session
	index   int
	team    *team
	data    Data
	batches *prefetcher

	unsaved   bool // the state has changed since the last checkpoint
	savedBest int  // the step of the best weights on disk

	started, reported time.Time // when the stage would have begun without interruptions, and its last report
}

// run is the work of a stage's own goroutine.
func (t *trainer) run(ctx context.Context) error {
	var saved *state
	if err := t.unguarded(func() (err error) {
		if saved, err = t.session.load(t.session.folder, t.Stage, t.session.warn); err != nil || saved != nil && saved.Finished || t.Fit != nil {
			return err
		}
		return t.named(t.prepare(saved))
	}); err != nil {
		return err
	}
	if saved != nil && saved.Finished {
		return t.session.publish(t.index, saved.result(t.Stage), false)
	}
	if t.Fit != nil {
		return t.fit(ctx)
	}
	if t.Step > t.Steps || t.Step == t.Steps && t.LossSteps == 0 { // no step and no validation is left
		t.Finished = true
		return t.save()
	}
	if err := t.unguarded(func() error { return t.openData(ctx) }); err != nil {
		return err
	}
	return t.loop(ctx)
}

// named adds the stage's name to an error. It keeps nil.
func (t *trainer) named(err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("stage %s: %w", t.Name, err)
}

// prepare builds the graph and sets the weights: saved ones, or else the starting ones.
func (t *trainer) prepare(saved *state) (err error) {
	parameters := graph.NewParameters(uint64(random.New(t.session.Seed, random.Weights).Named(t.Name)))
	model := t.Model
	if t.Shaped != nil {
		model = t.Shaped(t.session.weightsOf)
	}
	if t.team, err = newTeam(model, parameters, cmp.Or(t.Chunk, 256), t.Batch, &t.abandoned); err != nil {
		return err
	}
	t.team.keepsOutput = t.ScoreBatches && t.Score != nil
	for _, parameter := range parameters.All() {
		t.weights = append(t.weights, checkpoints.Tensor(parameter))
	}
	t.mean, t.square, t.best = zerosLike(t.weights), zerosLike(t.weights), zerosLike(t.weights)
	if saved != nil {
		t.savedBest = saved.BestStep
		return t.restore(saved)
	}
	t.log = newHistoryLog(t.session.Dir, t.Name)
	if t.After != "" {
		t.session.inherit(t.weights, t.After)
	}
	if t.Start != nil {
		t.Start(t.weights)
	}
	return nil
}

func (t *trainer) openData(ctx context.Context) (err error) {
	if t.data, err = t.Data(ctx, t.collector()); err != nil {
		return err
	}
	return t.named(t.team.accept(t.data))
}

func (t *trainer) collector() Collector {
	s := t.session
	return Collector{Dir: s.Dir, Identity: t.Identity, Threads: s.threads, Warn: s.warn, Progress: func(done, total int) {
		s.report(t.index, Progress{Collecting: true, Done: done, Total: total})
	}}
}

// fit does the whole of a stage that has no graph.
func (t *trainer) fit(ctx context.Context) error {
	var fitted Fitted
	if err := t.unguarded(func() (err error) {
		fitted, err = t.Fit(ctx, t.collector(), t.Skip+t.Steps)
		return err
	}); err != nil {
		return err
	}
	t.weights, t.log = fitted.Weights, newHistoryLog(t.session.Dir, t.Name)
	for _, record := range fitted.History {
		if record.Step -= t.Skip; record.Step > 0 && record.Step <= t.Steps {
			t.History, t.Seconds = append(t.History, record), record.Seconds
		}
	}
	t.Step, t.Finished = t.Steps, true
	return t.save()
}

// loop is the training loop.
func (t *trainer) loop(ctx context.Context) (err error) {
	t.batches = prefetch(t.data, t.team, t.Batch, t.Skip+t.Step, t.Skip+t.Steps)
	dropout := random.New(t.session.Seed, random.Dropout).Named(t.Name)
	validateEvery := t.validationInterval()
	validationDue := func() bool { return t.LossSteps > 0 && (t.Step == t.Steps || t.Step%validateEvery == 0) }
	t.started = time.Now().Add(-time.Duration(t.Seconds * float64(time.Second)))

	for !t.Finished && err == nil {
		if ctx.Err() != nil {
			return cmp.Or(t.saveIfNew(), ctx.Err())
		}
		if !validationDue() { // one is due at the start, if the stage was abandoned in it
			err = t.step(dropout)
		}
		if err == nil && validationDue() {
			err = t.validate()
		}
		if err == nil && (t.Finished || t.CheckpointEvery > 0 && t.Step%t.CheckpointEvery == 0) {
			err = t.save()
		}
	}
	return err
}

// step updates the weights from the next batch.
func (t *trainer) step(dropout random.Key) error {
	var loss float64
	var gradients [][]float32
	var scores map[string]float64
	if err := t.unguarded(func() error {
		inputs, targets, err := t.batches.next()
		if err == nil {
			loss, gradients, err = t.team.differentiate(inputs, targets, dropout.At(int64(t.Step)), t.session.share())
		}
		if err == nil && t.team.keepsOutput && finite(loss) {
			scores = t.Score(t.team.output, targets)
		}
		return t.named(err)
	}); err != nil {
		return err
	}
	if !finite(loss) {
		return t.diverged("the loss is " + fmt.Sprint(loss))
	}
	if err := t.addScores(scores); err != nil {
		return err
	}
	if t.Clip > 0 {
		clip(gradients, t.Clip)
	}
	t.update(gradients)

	now := time.Now()
	t.LossSum += loss
	t.LossSteps++
	t.Seconds, t.unsaved = now.Sub(t.started).Seconds(), true
	if t.Step < t.Steps && now.Sub(t.reported) < 100*time.Millisecond {
		return nil
	}
	t.reported = now
	return t.unguarded(func() error {
		t.session.report(t.index, Progress{Done: t.Step, Loss: t.LossSum / float64(t.LossSteps)})
		return nil
	})
}

// leastShare is the fewest weights whose update is worth a thread.
const leastShare = 1 << 15

// update moves the weights and counts the step. Threads that shared the batch share each tensor too.
func (t *trainer) update(gradients [][]float32) {
	rate, weights := t.rate(t.Step), 0
	t.Step++
	for _, gradient := range gradients {
		weights += len(gradient)
	}
	coefficients := t.Optimizer.at(t.Step, rate)
	members := max(1, min(t.session.share(), (t.Batch+t.team.chunk-1)/t.team.chunk, weights/leastShare))
	t.team.crew.run(members, func(member int) {
		for i, gradient := range gradients {
			size := (len(gradient)/members + kernel.Lanes) &^ (kernel.Lanes - 1) // whole cache lines
			part := func(values []float32) []float32 {
				return values[min(member*size, len(values)):min((member+1)*size, len(values))]
			}
			t.regularise(part(t.weights[i].Data), part(gradient), rate)
			t.Optimizer.update(part(t.weights[i].Data), part(gradient), part(t.mean[i].Data), part(t.square[i].Data), coefficients)
		}
	})
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func (t *trainer) diverged(symptom string) error {
	return fmt.Errorf("%w in stage %s: %s at step %d. Start anew with a lower learning rate (it was %g), a warm-up or gradient clipping",
		ErrDiverged, t.Name, symptom, t.Step, t.Optimizer.LearningRate)
}
