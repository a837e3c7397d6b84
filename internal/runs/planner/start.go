package planner

import (
	"fmt"
	"math"
	"slices"

	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/familykit/stages"
	"github.com/polarforge/polarforge/internal/keys"
)

// misfit warns if the decoder of train.init_from has tensors of other shapes than the job's.
// A different first axis needs no warning, as it is expected when starting from a smaller k.
func misfit(j *train.Job) []string {
	if j.Start == nil {
		return nil
	}
	description, _ := (&inference.Model{Link: j.Link, Spec: j.Spec}).Describe()
	for _, wanted := range description.Tensors {
		if old, found := j.Inherited(wanted.Name); !found || !slices.Equal(old.Shape[1:], wanted.Shape[1:]) {
			return []string{fmt.Sprintf("train.init_from is %s, and has no %s of shape %v; what does not fit starts afresh",
				j.Start.Spec, wanted.Name, wanted.Shape)}
		}
	}
	return nil
}

// startingSet checks the decoder of train.init_from, and returns its weights that are nearest to an Eb/N0.
func startingSet(job Job, ebn0 float64) (*inference.Model, error) {
	if job.Start == nil {
		return nil, nil
	}
	if job.Spec.Type().AnyCode {
		return nil, keys.Errorf("train.init_from", "does not apply to %s, which is fitted afresh; remove it", job.Spec.Type().Name)
	}
	from, to := job.Start.Link.ChannelCode().Description(), job.Link.ChannelCode().Description()
	if !job.Start.Spec.SharesWeightsWith(job.Spec) {
		return nil, keys.Errorf("train.init_from", "holds weights of %s, which cannot start %s", job.Start.Spec.Type().Name, job.Spec.Type().Name)
	}
	if from.N != to.N || !stages.Nested(from.InfoSet, to.InfoSet) {
		return nil, keys.Errorf("train.init_from", "its code, n = %d with the information set %v, is not within this one, n = %d with %v",
			from.N, from.InfoSet, to.N, to.InfoSet)
	}
	nearest := 0
	for i, trained := range job.Start.EbN0 {
		if math.Abs(trained-ebn0) < math.Abs(job.Start.EbN0[nearest]-ebn0) {
			nearest = i
		}
	}
	return job.Start.Sets()[nearest], nil
}
