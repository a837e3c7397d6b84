package train

import (
	"fmt"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/polar"
)

// Review looks for message bits that the decoder gets wrong even with next to no noise.
func (family) Review(m *decoders.Model, points []float64, seed uint64) (review train.Review) {
	const frames = 1024
	sigma, told := 0.3, 0.3
	if m.Link.Channel != nil { // no one level is low for every channel, and LLRs must keep their usual size
		sigma, told = 0, m.Link.Sigma(points[len(points)/2])
	}
	var traffic polar.Traffic
	var result decoders.Result
	m.Link.Send(&traffic, frames, uint64(random.New(seed, random.Evaluation).Named("review")), sigma)
	if decoder, err := m.Decoder(); err != nil || decoder.Decode(&result, decoders.Received(traffic.Received, told)) != nil {
		return review
	}
	k := m.Link.MessageLength()
	errors, unlearned := make([]int, k), []int{}
	for i, bit := range result.Messages {
		errors[i%k] += int(bit ^ traffic.Messages[i])
	}
	for bit, count := range errors {
		if count > frames/4 {
			unlearned = append(unlearned, bit)
		}
	}
	if len(unlearned) > 0 {
		review.Warnings = []string{fmt.Sprintf("the decoder for k = %d never learned the message bits %v (counting from 0): it gets them wrong on clean frames too. "+
			"Try train.curriculum: true, a train.chain from a smaller k, more steps or a larger network; for k above %d, model.type nsc", k, unlearned, learnableBits)}
	}
	return review
}
