package export

import (
	"math"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/formats/linkfile"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/polar"
)

const (
	maxVectorValues = 1 << 25 // of all test vectors together: 128 MiB
	maxVectorEbN0   = 100     // dB, either way
)

// testVectors sends random messages over the model's channel and decodes them. It returns
//
//	vectors.sigma     []           the noise level
//	vectors.received  [frames][n]  the link's samples: y, or h·y on a fading channel
//	vectors.llr       [frames][n]  the LLRs of the bits sent
//	vectors.inputs    [rows][n]    unless the link is plain: what the engine, or its ONNX form, reads
//	vectors.sent      [frames][k]  the true messages
//	vectors.messages  [frames][k]  the decoder's
//	vectors.soft      [frames][k]  its LLRs of them, if it gives any; ONNX's logits are their negatives
//
// A decoder in fixed point adds vectors.words, its input as whole numbers of vectors.step; and if it
// gives soft outputs, vectors.soft_words and vectors.soft_step.
func testVectors(model *inference.Model, o Options) ([]arrays.Array, error) {
	if o.Vectors == 0 {
		return nil, nil
	}
	decoder, sent, err := vectorFrames(model, o)
	if err != nil {
		return nil, err
	}
	frames, n, k, sigma := o.Vectors, model.Link.Length(), model.Link.MessageLength(), sent.Sigma
	result := inference.Result{Want: decoder.Gives() & inference.Soft}
	if err := decoder.Decode(&result, sent); err != nil {
		return nil, err
	}
	llr := make([]float32, frames*n)
	model.Link.ChannelInUse().LLRs(llr, sent.Values, model.Spec.Front(), []float64{sigma})
	vectors := []arrays.Array{
		{Name: "vectors.sigma", Data: []float32{float32(sigma)}},
		{Name: "vectors.received", Shape: []int{frames, model.Link.Samples()}, Data: sent.Values},
		{Name: "vectors.llr", Shape: []int{frames, n}, Data: llr},
		{Name: "vectors.sent", Shape: []int{frames, k}, Data: asFloats(sent.Sent)},
		{Name: "vectors.messages", Shape: []int{frames, k}, Data: asFloats(result.Messages)},
	}
	if !linkfile.Plain(model.Link) {
		inputs, err := model.Receive(sent)
		if err != nil {
			return nil, err
		}
		rows := frames * model.Link.Layout().Segments
		vectors = append(vectors, arrays.Array{Name: "vectors.inputs", Shape: []int{rows, len(inputs.Values) / rows}, Data: inputs.Values})
	}
	if result.Want != 0 {
		vectors = append(vectors, arrays.Array{Name: "vectors.soft", Shape: []int{frames, k}, Data: result.Soft})
	}
	answer, err := csource.Answer(model, decoder, sent)
	if answer.Words != nil {
		vectors = append(vectors, arrays.Array{Name: "vectors.step", Data: []float32{answer.Step}},
			arrays.Array{Name: "vectors.words", Shape: []int{frames, len(answer.Words) / frames}, Data: asFloats(answer.Words)})
	}
	if answer.SoftWords != nil {
		vectors = append(vectors, arrays.Array{Name: "vectors.soft_step", Data: []float32{answer.SoftStep}},
			arrays.Array{Name: "vectors.soft_words", Shape: []int{frames, k}, Data: asFloats(answer.SoftWords)})
	}
	return vectors, err
}

// vectorFrames returns the model's decoder, and the samples of the test vectors.
func vectorFrames(model *inference.Model, o Options) (*inference.Decoder, inference.Frames, error) {
	var frames inference.Frames
	switch most := maxVectorValues / (2*model.Link.Length() + 3*model.Link.MessageLength()); {
	case o.Vectors < 0 || o.Vectors > most:
		return nil, frames, fault.Inputf("%d test vectors are out of range; this code allows 1 to %d, which take %d MiB", o.Vectors, most, 4*maxVectorValues>>20)
	case !(math.Abs(o.EbN0) <= maxVectorEbN0):
		return nil, frames, fault.Inputf("the test vectors' Eb/N0 of %g dB is out of range; give %d to %d", o.EbN0, -maxVectorEbN0, maxVectorEbN0)
	}
	sigma := float64(float32(model.Link.Sigma(o.EbN0))) // as the file will hold it
	var traffic polar.Traffic
	model.Link.Send(&traffic, o.Vectors, uint64(random.New(o.Seed, random.Evaluation).Named("vectors")), sigma)
	decoder, err := model.Decoder()
	return decoder, inference.Frames{Values: traffic.Received, Received: true, Sigma: sigma, Sent: traffic.Messages}, err
}

func asFloats[T uint8 | int16](numbers []T) []float32 {
	values := make([]float32, len(numbers))
	for i, number := range numbers {
		values[i] = float32(number)
	}
	return values
}
