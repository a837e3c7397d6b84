package export

import (
	"path/filepath"
	"slices"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/polar"
)

// planC gives NAME.c and NAME.h, and NAME_test.c if there are to be test vectors.
func planC(path string, model *inference.Model, o Options) ([]atomicfile.Output, error) {
	options := csource.Options{Stem: stem(filepath.Base(path)), Title: o.Title}
	if o.Chosen {
		options.Point = &o.EbN0
	}
	unit, err := csource.New(model, options)
	if err != nil {
		return nil, err
	}
	outputs := []atomicfile.Output{bytesOutput(path, []byte(unit.Source())), bytesOutput(stem(path)+".h", []byte(unit.Header()))}
	if o.Vectors == 0 {
		return outputs, nil
	}
	decoder, frames, err := vectorFrames(model, o)
	if err == nil && !unit.Fixed() {
		frames, err = firmFrames(decoder, frames, o)
	}
	if err != nil {
		return nil, err
	}
	vectors, err := csource.Answer(model, decoder, frames)
	if err != nil {
		return nil, err
	}
	return append(outputs, bytesOutput(stem(path)+"_test.c", []byte(unit.Test(vectors)))), nil
}

// firmFrames replaces the frames whose message rounding could change, since a compiler may round otherwise.
// Those are rare, but for a frame on which BP does not settle.
func firmFrames(decoder *inference.Decoder, frames inference.Frames, o Options) (inference.Frames, error) {
	const mostDraws = 20
	link, key := decoder.Link(), random.New(o.Seed, random.Evaluation).Named("firm vectors")
	wanted, firm := len(frames.Values), []float32{}
	for draw := range int64(mostDraws) {
		frail, err := frailFrames(decoder, frames, key.At(draw))
		if err != nil {
			return frames, err
		}
		for i, row := range slices.Collect(slices.Chunk(frames.Values, link.Samples())) {
			if !frail[i] && len(firm) < wanted {
				firm = append(firm, row...)
			}
		}
		if len(firm) == wanted {
			return inference.Received(firm, frames.Sigma), nil
		}
		var traffic polar.Traffic
		link.Send(&traffic, 16+2*(wanted-len(firm))/link.Samples(), uint64(key.At(draw).Named("frames")), frames.Sigma)
		frames = inference.Received(traffic.Received, frames.Sigma)
	}
	return frames, fault.Inputf("at this noise level, rounding decides most frames, so they cannot test a port; choose less noise, or set quantize")
}

// frailFrames marks the frames whose message changes in any of several tries with slightly other LLRs or samples.
func frailFrames(decoder *inference.Decoder, frames inference.Frames, key random.Key) ([]bool, error) {
	const tries, change = 6, 1e-4
	var first, again inference.Result
	if err := decoder.Decode(&first, frames); err != nil {
		return nil, err
	}
	k, stream := decoder.Link().MessageLength(), key.Stream()
	frail, shaken := make([]bool, len(first.Messages)/k), inference.Received(make([]float32, len(frames.Values)), frames.Sigma)
	for range tries {
		for i, x := range frames.Values {
			shaken.Values[i] = x * float32(1+float64(float64(change*float64(int32(stream.Uint64())))/(1<<31)))
		}
		if err := decoder.Decode(&again, shaken); err != nil {
			return nil, err
		}
		for i := range frail {
			frail[i] = frail[i] || !slices.Equal(first.Messages[i*k:][:k], again.Messages[i*k:][:k])
		}
	}
	return frail, nil
}
