package trainers

import (
	"fmt"
	"maps"
)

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
func (t *trainer) validate() error {
	record := Record{Step: t.Step, Loss: t.LossSum / float64(t.LossSteps), LearningRate: t.rate(t.Step - 1), Seconds: t.Seconds}
	if rows := t.data.Rows(); rows > 0 {
		record.Epoch = float64(t.Step) / float64(max(1, rows/t.Batch))
	}
	record.Training = t.meanScores()
	err := t.unguarded(func() (err error) {
		record.Validation, err = t.measure()
		return err
	})
	score := record.Loss
	if err == nil && record.Validation != nil {
		score, err = t.rank(record.Validation)
	}
	if err != nil {
		return err
	}
	t.History = append(t.History, record)
	t.LossSum, t.LossSteps, t.ScoreSums, t.ScoreSteps = 0, 0, nil, 0
	t.Finished, t.unsaved = t.Step == t.Steps, true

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

// measure returns the loss and the stage's scores on the validation samples, or nil if there are none.
func (t *trainer) measure() (map[string]float64, error) {
	inputs, targets := t.data.Validation()
	if len(inputs) == 0 {
		return nil, nil
	}
	loss, output, err := t.team.predict(inputs, targets, t.session.share())
	if err != nil {
		return nil, t.named(err)
	}
	if !finite(loss) {
		return nil, t.diverged("the validation loss is " + fmt.Sprint(loss))
	}
	scores := map[string]float64{"loss": loss}
	if t.Score != nil {
		maps.Copy(scores, t.Score(output, targets))
	}
	return scores, nil
}

// rank returns the number by which validations are compared; lower is better.
func (t *trainer) rank(scores map[string]float64) (float64, error) {
	if err := t.checkScores(scores); err != nil {
		return 0, err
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

func (t *trainer) checkScores(scores map[string]float64) error {
	for name, score := range scores {
		if !finite(score) {
			return fmt.Errorf("stage %s: the score %q is %v at step %d", t.Name, name, score, t.Step)
		}
	}
	return nil
}

// addScores counts the scores of a training batch, if it has any.
func (t *trainer) addScores(scores map[string]float64) error {
	if err := t.checkScores(scores); err != nil || len(scores) == 0 {
		return err
	}
	if t.ScoreSums == nil {
		t.ScoreSums = map[string]float64{}
	}
	for name, score := range scores {
		t.ScoreSums[name] += score
	}
	t.ScoreSteps++
	return nil
}

// meanScores returns those of the batches since the last record, or nil.
func (t *trainer) meanScores() map[string]float64 {
	means := maps.Clone(t.ScoreSums)
	for name := range means {
		means[name] /= float64(t.ScoreSteps)
	}
	return means
}
