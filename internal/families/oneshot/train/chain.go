package train

import (
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/familykit/stages"
	"github.com/polarforge/polarforge/polar"
)

// The transfer-learning chains of Lee et al. (2020).

// messagePositions returns the position of each message bit.
func messagePositions(code *polar.Code) []int { return code.MessagePositions() }

// chain returns the codes to train on in turn, and the position that each output stands for. In a
// chain those are in order of reliability, so that an output keeps its meaning as k grows.
func chain(j *train.Job) (codes []*polar.Code, outputs []int, err error) {
	code, lengths := j.Link.ChannelCode(), j.Chain
	switch {
	case len(lengths) == 0:
		return []*polar.Code{code}, messagePositions(code), nil
	case !slices.IsSorted(lengths) || len(slices.Compact(slices.Clone(lengths))) < len(lengths) || lengths[len(lengths)-1] != code.MessageLength():
		return nil, nil, decoders.Errorf("train.chain", "%v must rise, and end at code.k = %d, for its codes to be nested", lengths, code.MessageLength())
	case code.CRC().Bits > 0:
		return nil, nil, decoders.Errorf("train.chain", "codes with a CRC are not nested, since the CRC moves as k grows; set code.crc to none")
	}
	for i, k := range lengths {
		if code, outputs, err = j.Design(k); err != nil {
			return nil, nil, decoders.Errorf("train.chain", "%v", err)
		}
		if i > 0 && !stages.Nested(messagePositions(codes[i-1]), messagePositions(code)) {
			return nil, nil, decoders.Errorf("train.chain", "the codes are not nested: k = %d has %v, and k = %d has %v; "+
				"use code.construction 5g or a code.order_file, and with code.e, set code.rate_matching to puncture or shorten",
				lengths[i-1], messagePositions(codes[i-1]), k, messagePositions(code))
		}
		codes = append(codes, code)
	}
	return codes, outputs, nil
}

func isHead(tensor checkpoints.Tensor, head string) bool {
	return tensor.Name == head+".weight" || tensor.Name == head+".bias"
}

// pickRows returns the tensors with only the given outputs of the last layer.
func pickRows(tensors []checkpoints.Tensor, head string, rows []int) []checkpoints.Tensor {
	tensors = slices.Clone(tensors)
	for i, tensor := range tensors {
		if isHead(tensor, head) {
			width := len(tensor.Data) / tensor.Shape[0]
			tensors[i].Shape, tensors[i].Data = append([]int{len(rows)}, tensor.Shape[1:]...), nil
			for _, row := range rows {
				tensors[i].Data = append(tensors[i].Data, tensor.Data[row*width:][:width]...)
			}
		}
	}
	return tensors
}

// inheritByPosition is inherit, with each output of the last layer taken from the old one for the same position.
func inheritByPosition(j *train.Job, weights []checkpoints.Tensor, head string, outputs []int) {
	for _, tensor := range weights {
		old, found := j.Inherited(tensor.Name)
		if !isHead(tensor, head) {
			j.Inherit([]checkpoints.Tensor{tensor})
		} else if found && slices.Equal(old.Shape[1:], tensor.Shape[1:]) && old.Shape[0] == j.Start.Link.MessageLength() {
			width := len(tensor.Data) / len(outputs)
			for row, from := range stages.Indices(outputs, messagePositions(j.Start.Link.ChannelCode())) {
				if from >= 0 {
					copy(tensor.Data[row*width:][:width], old.Data[from*width:])
				}
			}
		}
	}
}
