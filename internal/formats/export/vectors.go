package export

import (
	"math"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/arrays"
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
func testVectors(model *inference.Model, o Options) ([]arrays.Array, error) {
	frames, n, k := o.Vectors, model.Link.Length(), model.Link.MessageLength()
	switch most := maxVectorValues / (2*n + 3*k); {
	case frames == 0:
		return nil, nil
	case frames < 0 || frames > most:
		return nil, fault.Inputf("%d test vectors are out of range; this code allows 1 to %d, which take %d MiB", frames, most, 4*maxVectorValues>>20)
	case !(math.Abs(o.EbN0) <= maxVectorEbN0):
		return nil, fault.Inputf("the test vectors' Eb/N0 of %g dB is out of range; give %d to %d", o.EbN0, -maxVectorEbN0, maxVectorEbN0)
	}
	decoder, err := model.Decoder()
	if err != nil {
		return nil, err
	}
	sigma := float64(float32(model.Link.Sigma(o.EbN0))) // as the file will hold it
	var traffic polar.Traffic
	model.Link.Send(&traffic, frames, uint64(random.New(o.Seed, random.Evaluation).Named("vectors")), sigma)
	result := inference.Result{Want: decoder.Gives() & inference.Soft}
	if err := decoder.Decode(&result, inference.Frames{Values: traffic.Received, Received: true, Sigma: sigma, Sent: traffic.Messages}); err != nil {
		return nil, err
	}
	llr := make([]float32, frames*n)
	model.Link.ChannelInUse().LLRs(llr, traffic.Received, model.Spec.Front(), []float64{sigma})
	vectors := []arrays.Array{
		{Name: "vectors.sigma", Data: []float32{float32(sigma)}},
		{Name: "vectors.received", Shape: []int{frames, model.Link.Samples()}, Data: traffic.Received},
		{Name: "vectors.llr", Shape: []int{frames, n}, Data: llr},
		{Name: "vectors.sent", Shape: []int{frames, k}, Data: asFloats(traffic.Messages)},
		{Name: "vectors.messages", Shape: []int{frames, k}, Data: asFloats(result.Messages)},
	}
	if !linkfile.Plain(model.Link) {
		inputs, err := model.Receive(inference.Frames{Values: traffic.Received, Received: true, Sigma: sigma, Sent: traffic.Messages})
		if err != nil {
			return nil, err
		}
		rows := frames * model.Link.Layout().Segments
		vectors = append(vectors, arrays.Array{Name: "vectors.inputs", Shape: []int{rows, len(inputs.Values) / rows}, Data: inputs.Values})
	}
	if result.Want != 0 {
		vectors = append(vectors, arrays.Array{Name: "vectors.soft", Shape: []int{frames, k}, Data: result.Soft})
	}
	return vectors, nil
}

func asFloats(bits []uint8) []float32 {
	values := make([]float32, len(bits))
	for i, bit := range bits {
		values[i] = float32(bit)
	}
	return values
}
