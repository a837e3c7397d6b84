package trainers

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// state is all that a stage needs in order to carry on. Batches and dropout follow from Step.
type state struct {
	Step      int     `json:"step"`
	Finished  bool    `json:"finished"`
	Seconds   float64 `json:"seconds"`
	LossSum   float64 `json:"loss_sum"` // since the last record
	LossSteps int     `json:"loss_steps"`
	BestStep  int     `json:"best_step"` // 0 until a score has counted
	BestScore float64 `json:"best_score"`
	Stale     int     `json:"stale"` // validations since the best

	ScoreSums  map[string]float64 `json:"score_sums,omitempty"`  // of the batches since the last record
	ScoreSteps int                `json:"score_steps,omitempty"` // fewer than LossSteps, if the stage began without ScoreBatches

	// A checkpoint counts the records of the history, which are in the log. Those that were written
	// before there was a log hold the history itself, and no count.
	Records int      `json:"records"`
	History []Record `json:"history,omitempty"`
	log     historyLog

	weights, mean, square, best []checkpoints.Tensor
}

const stateKey = "training"

// group is a list of tensors, and the prefix of their names in a checkpoint.
type group struct {
	prefix  string
	tensors *[]checkpoints.Tensor
}

func (s *state) groups() []group {
	return []group{{"weights.", &s.weights}, {"mean.", &s.mean}, {"square.", &s.square}, {"best.", &s.best}}
}

func (s *state) file() (*checkpoints.File, error) {
	stored := *s
	stored.Records, stored.History = len(s.History), nil
	text, err := json.Marshal(stored)
	file := &checkpoints.File{Metadata: map[string]string{stateKey: string(text)}}
	for _, group := range s.groups() {
		for _, tensor := range *group.tensors {
			tensor.Name = group.prefix + tensor.Name
			file.Tensors = append(file.Tensors, tensor)
		}
	}
	return file, err
}

func readState(file *checkpoints.File) (*state, error) {
	s := &state{}
	if err := json.Unmarshal([]byte(file.Metadata[stateKey]), s); err != nil {
		return nil, fmt.Errorf("the checkpoint holds no training state: %w", err)
	}
	for _, group := range s.groups() {
		for _, tensor := range file.Tensors {
			if name, found := strings.CutPrefix(tensor.Name, group.prefix); found {
				tensor.Name = name
				*group.tensors = append(*group.tensors, tensor)
			}
		}
	}
	return s, nil
}

// restore takes over a saved state, keeping its own memory, which the graphs point to.
func (s *state) restore(saved *state) error {
	own := *s
	*s = *saved
	for i, group := range own.groups() {
		target := s.groups()[i].tensors
		if len(*target) != len(*group.tensors) || adopt(*group.tensors, *target) != len(*target) {
			return fmt.Errorf("the checkpoint of step %d is of another model; was the experiment changed?", saved.Step)
		}
		*target = *group.tensors
	}
	return nil
}

// adopt copies the tensors of src that agree in name and shape to dst, and counts them.
func adopt(dst, src []checkpoints.Tensor) (copied int) {
	byName := checkpoints.ByName(src)
	for _, tensor := range dst {
		if other, found := byName[tensor.Name]; found && slices.Equal(other.Shape, tensor.Shape) {
			copy(tensor.Data, other.Data)
			copied++
		}
	}
	return copied
}

// result shares the history instead of copying it. That is safe, since records are only ever appended.
func (s *state) result(stage *Stage) Result {
	result := Result{Name: stage.Name, Step: s.Step, Finished: s.Finished, History: slices.Clip(s.History)}
	if s.Finished {
		result.Weights = s.weights
		if stage.Patience > 0 && s.BestStep > 0 {
			result.Weights = s.best
		}
	}
	return result
}

func zerosLike(tensors []checkpoints.Tensor) (zeros []checkpoints.Tensor) {
	for _, t := range tensors {
		zeros = append(zeros, checkpoints.Tensor{Name: t.Name, Shape: t.Shape, Data: kernel.Floats(len(t.Data))})
	}
	return zeros
}
