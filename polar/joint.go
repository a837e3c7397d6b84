package polar

import (
	"errors"
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Source describes a Bernoulli source and its polar compression: of v = u F^⊗m, the bits at Kept are sent.
type Source struct {
	N    int     `json:"n"`
	P    float64 `json:"p"`    // the probability of a 1
	Kept []int   `json:"kept"` // the high-entropy positions, which are the least reliable of an Order
}

// JointCode is the Transmitter of joint source-channel coding. Its messages are source blocks,
// whose kept bits, ascending, are the message of a systematic channel code.
type JointCode struct {
	source Source
	code   *Code
}

// NewJoint returns the transmitter that compresses source to the k bits of code.
func NewJoint(source Source, code *Code) (*JointCode, error) {
	if err := checkLength(source.N); err != nil {
		return nil, err
	}
	switch {
	case code == nil:
		return nil, errors.New("joint source-channel coding needs a channel code")
	case !(source.P > 0 && source.P < 0.5):
		return nil, fmt.Errorf("the source's p = %g is not between 0 and 0.5", source.P)
	case len(source.Kept) != code.MessageLength():
		return nil, fmt.Errorf("the source keeps %d bits, but the code has k = %d", len(source.Kept), code.MessageLength())
	case !code.description.Systematic:
		return nil, errors.New("joint source-channel coding needs a systematic code")
	}
	var err error
	if source.Kept, err = sortedPositions(source.Kept, source.N); err != nil {
		return nil, err
	}
	return &JointCode{source, code}, nil
}

// Source returns a copy of the source's description, with the kept positions ascending.
func (j *JointCode) Source() Source {
	source := j.source
	source.Kept = slices.Clone(source.Kept)
	return source
}

// Length returns the channel code's n.
func (j *JointCode) Length() int { return j.code.Length() }

// MessageLength returns the length of a source block.
func (j *JointCode) MessageLength() int { return j.source.N }

// ChannelCode returns the code that protects the compressed bits.
func (j *JointCode) ChannelCode() *Code { return j.code }

// Draw fills messages with source bits.
func (j *JointCode) Draw(messages []uint8, seed uint64) {
	generator := random.Key(seed).Generator()
	var draws [256]float32
	for block := range slices.Chunk(messages, len(draws)) {
		generator.Uniform(draws[:(len(block)+kernel.Lanes-1)&-kernel.Lanes])
		for i := range block {
			block[i] = 0
			if draws[i] < float32(j.source.P) {
				block[i] = 1
			}
		}
	}
}

// Encode compresses and encodes source blocks, [frames][MessageLength], into codewords, [frames][n].
func (j *JointCode) Encode(codewords, messages []uint8) error {
	return encode(j, codewords, messages)
}

func (j *JointCode) encodeLanes(x, payload, block []bitslice.Mask) {
	kept := payload[:len(j.source.Kept)]
	bitslice.Transform(block)
	bitslice.Gather(kept, block, j.source.Kept)
	j.code.encodeLanes(x, payload, kept)
}
