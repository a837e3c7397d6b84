package trainers

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"time"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/graph"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// ErrDiverged is returned, wrapped, when the loss or the weights stop being numbers.
var ErrDiverged = errors.New("training diverged")

// trainer trains one stage.
type trainer struct {
	*Stage
	state
	session *session
	index   int
	team    *team
	data    Data
	savedAt int // the step of the last checkpoint
}

// train brings a stage to its end, from wherever it was saved.
func (s *session) train(ctx context.Context, index int) (err error) {
	defer fault.Recover(&err, "stage "+s.Stages[index].Name)
	t := &trainer{Stage: &s.Stages[index], session: s, index: index}
	saved, err := s.load(t.Stage, s.warn)
	if err != nil {
		return err
	}
	if saved != nil && saved.Finished {
		return s.publish(index, saved.result(t.Stage), false)
	}
	if err := t.prepare(saved); err != nil {
		return fmt.Errorf("stage %s: %w", t.Name, err)
	}
	if t.Step >= t.Steps {
		t.Finished = true
		return t.save()
	}
	t.data, err = t.Data(ctx, Collector{Dir: s.Dir, Identity: t.Identity, Threads: s.threads, Warn: s.warn, Progress: func(done, total int) {
		s.report(index, Progress{Collecting: true, Done: done, Total: total})
	}})
	if err != nil {
		return err
	}
	if err := t.team.accept(t.data); err != nil {
		return fmt.Errorf("stage %s: %w", t.Name, err)
	}
	return t.loop(ctx)
}

// prepare builds the graph and sets the weights: saved ones, or else the starting ones.
func (t *trainer) prepare(saved *state) (err error) {
	s := t.session
	parameters := graph.NewParameters(uint64(random.New(s.Seed, random.Weights).Named(t.Name)))
	if t.team, err = newTeam(t.Model, parameters, cmp.Or(t.Chunk, 256), t.Batch); err != nil {
		return err
	}
	for _, parameter := range parameters.All() {
		t.weights = append(t.weights, checkpoints.Tensor(parameter))
	}
	t.mean, t.square, t.best = zerosLike(t.weights), zerosLike(t.weights), zerosLike(t.weights)
	if saved != nil {
		t.savedAt = saved.Step
		return t.restore(saved)
	}
	if t.After != "" {
		s.mutex.Lock()
		adopt(t.weights, s.results[s.index(t.After)].Weights)
		s.mutex.Unlock()
	}
	if t.Start != nil {
		t.Start(t.weights)
	}
	return nil
}

// loop is the training loop.
func (t *trainer) loop(ctx context.Context) error {
	batches := prefetch(t.data, t.team, t.Batch, t.Skip+t.Step, t.Skip+t.Steps)
	defer batches.stop()
	dropout := random.New(t.session.Seed, random.Dropout).Named(t.Name)
	validateEvery := t.validationInterval()
	started := time.Now().Add(-time.Duration(t.Seconds * float64(time.Second)))
	var reported time.Time

	for !t.Finished {
		if ctx.Err() != nil {
			return cmp.Or(t.saveIfNew(), ctx.Err())
		}
		inputs, targets, err := batches.next()
		if err != nil {
			return fmt.Errorf("stage %s: %w", t.Name, err)
		}
		loss, gradients, err := t.team.differentiate(inputs, targets, dropout.At(int64(t.Step)), t.session.share())
		if err != nil {
			return fmt.Errorf("stage %s: %w", t.Name, err)
		}
		if !finite(loss) {
			return t.diverged("the loss is " + fmt.Sprint(loss))
		}
		if t.Clip > 0 {
			clip(gradients, t.Clip)
		}
		rate := t.rate(t.Step)
		t.Step++
		for i, gradient := range gradients {
			t.regularise(t.weights[i].Data, gradient, rate)
			t.Optimizer.update(t.weights[i].Data, gradient, t.mean[i].Data, t.square[i].Data, t.Step, rate)
		}

		now := time.Now()
		t.LossSum += loss
		t.LossSteps++
		t.Seconds = now.Sub(started).Seconds()
		t.Finished = t.Step == t.Steps
		if t.Finished || now.Sub(reported) > 100*time.Millisecond {
			t.session.report(t.index, Progress{Done: t.Step, Loss: t.LossSum / float64(t.LossSteps)})
			reported = now
		}
		if t.Finished || t.Step%validateEvery == 0 {
			err = t.validate(rate)
		}
		if err == nil && (t.Finished || t.CheckpointEvery > 0 && t.Step%t.CheckpointEvery == 0) {
			err = t.save()
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func finite(x float64) bool { return math.Abs(x) <= math.MaxFloat64 }

func (t *trainer) diverged(symptom string) error {
	return fmt.Errorf("%w in stage %s: %s at step %d. Start anew with a lower learning rate (it was %g), a warm-up or gradient clipping",
		ErrDiverged, t.Name, symptom, t.Step, t.Optimizer.LearningRate)
}

func (t *trainer) validationInterval() int {
	switch {
	case t.ValidateEvery > 0:
		return t.ValidateEvery
	case t.data.Rows() > 0:
		return max(1, t.data.Rows()/t.Batch)
	}
	return max(1, t.Steps/20)
}

// validate adds a record to the learning curve, keeps the best weights, and stops early when they are old.
func (t *trainer) validate(rate float64) error {
	record := Record{Step: t.Step, Loss: t.LossSum / float64(t.LossSteps), LearningRate: rate, Seconds: t.Seconds}
	if rows := t.data.Rows(); rows > 0 {
		record.Epoch = float64(t.Step) / float64(max(1, rows/t.Batch))
	}
	score := record.Loss
	if inputs, targets := t.data.Validation(); len(inputs) > 0 {
		loss, output, err := t.team.predict(inputs, targets, t.session.share())
		if err != nil {
			return fmt.Errorf("stage %s: %w", t.Name, err)
		}
		if !finite(loss) {
			return t.diverged("the validation loss is " + fmt.Sprint(loss))
		}
		record.Validation = map[string]float64{"loss": loss}
		if t.Score != nil {
			maps.Copy(record.Validation, t.Score(output, targets))
		}
		if score, err = t.rank(record.Validation); err != nil {
			return err
		}
	}
	t.History = append(t.History, record)
	t.LossSum, t.LossSteps = 0, 0

	switch {
	case float64(t.Step) <= t.Settle*float64(t.Steps) && !t.Finished: // too early to count
	case t.BestStep == 0 || score < t.BestScore:
		t.BestStep, t.BestScore, t.Stale = t.Step, score, 0
		adopt(t.best, t.weights)
	default:
		t.Stale++
		t.Finished = t.Finished || t.Stale == t.Patience
	}
	return nil
}

// rank returns the number by which validations are compared; lower is better.
func (t *trainer) rank(scores map[string]float64) (float64, error) {
	for name, score := range scores {
		if !finite(score) {
			return 0, fmt.Errorf("stage %s: the score %q is %v at step %d", t.Name, name, score, t.Step)
		}
	}
	if t.Maximise == "" {
		return scores["loss"], nil
	}
	score, found := scores[t.Maximise]
	if !found {
		return 0, fmt.Errorf("stage %s: there is no score %q to maximise among %v", t.Name, t.Maximise, scores)
	}
	return -score, nil
}

func (t *trainer) saveIfNew() error {
	if t.Step == t.savedAt {
		return nil
	}
	return t.save()
}

// save writes a checkpoint, unless that would replace a good one by a diverged one.
func (t *trainer) save() error {
	for _, tensor := range t.weights {
		if !kernel.Finite(tensor.Data) {
			return t.diverged(tensor.Name + " is not finite")
		}
	}
	if t.session.Dir == "" {
		return t.session.publish(t.index, t.result(t.Stage), false)
	}
	series := checkpoints.NewFolder(t.session.Dir).Series(t.Name, t.Identity)
	file, err := t.file()
	if err == nil && t.BestStep > t.savedAt {
		err = series.SaveBest(&checkpoints.File{Tensors: t.best, Metadata: map[string]string{"step": fmt.Sprint(t.BestStep)}})
	}
	if err == nil {
		err = series.Save(t.Step, file)
	}
	if err != nil {
		return fmt.Errorf("saving step %d of stage %s; the checkpoints before it are intact: %w", t.Step, t.Name, err)
	}
	t.savedAt = t.Step
	return t.session.publish(t.index, t.result(t.Stage), true)
}
