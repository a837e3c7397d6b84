package main

import (
	"fmt"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// cachedFrames is the frames of a call that measures a decoder alone.
const cachedFrames = 64

// words sets decoders in 8 bits beside their floating-point forms. Both sides are whole calls of Decode, from floats.
func (b *bench) words() {
	t := table{
		title:  fmt.Sprintf("Thousands of frames a second on one thread, in floating point and in 8 bits. VNNI: %t.", kernel.HasVNNI()),
		header: "Work | Frames | Floats | 8 bits | Ratio",
	}
	for _, c := range []struct {
		name, experiment string
		frames           int
	}{
		{"MLP of W2", workloads[1].experiment, 1024},
		{"LSTM of W3", workloads[3].experiment, 128},
		{"SC, 5G (512,256)", plainCode + "evaluate: {baselines: sc}", cachedFrames},
		{"CRC-aided SCL-8, 5G (512,256)", crcCode + "evaluate: {baselines: scl}", cachedFrames},
		{"BP, 5G (512,256)", plainCode + "evaluate: {baselines: bp}", cachedFrames},
	} {
		if !b.only.MatchString("8 bits " + c.name) {
			continue
		}
		floats := modelOf(c.experiment)
		s := b.inTurn(b.decoding(floats, c.frames), b.decoding(inEightBits(floats), c.frames))
		rate := func(seconds samples) string { return samples{1 / seconds.median()}.show(1e-3 * float64(c.frames)) }
		t.row(c.name, fmt.Sprint(c.frames), rate(s[0]), rate(s[1]), s[0].over(s[1]).spread())
	}
}

func inEightBits(model *inference.Model) *inference.Model {
	return must(must(model.With(must(decoders.ParseSpec(model.Spec.String() + ",quantize=8")))).Calibrated())
}

// scOnWords measures the frames a second of the SC decoder alone in 8 bits, on the terms of AFF3CT's module. It gets
// rounded LLRs, a frame after another, and gives each message bit in a byte. So the time includes putting the frames
// in lanes and taking the messages out, but not the rounding.
func (b *bench) scOnWords() func() float64 {
	model := inEightBits(modelOf(plainCode + "evaluate: {baselines: sc}"))
	link, scales := model.Link, fixed.Scales(model.Scales[0])
	var traffic polar.Traffic
	link.Send(&traffic, cachedFrames, 1, link.Sigma(3))
	llrs := must(must(model.Decoder()).Inputs(inference.Received(traffic.Received, link.Sigma(3))))
	batch := decoders.Batch{
		N: link.Length(), K: link.MessageLength(), Frames: cachedFrames,
		Words: scales.Format(8).RoundAll(llrs), Messages: make([]uint8, len(traffic.Messages)),
	}
	engine := model.Spec.Settings().(fixed.Quantizer[decoders.Engine]).PrepareFixed(link, nil, scales)()
	return func() float64 {
		return cachedFrames / b.secondsPerCall(func() error {
			engine.Decode(&batch)
			return nil
		})
	}
}
