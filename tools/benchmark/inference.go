package main

import (
	"context"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/export"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/polar"
)

func (b *bench) inference() {
	t := table{title: "Microseconds a call of a trained network, on one thread.", header: "Work | Frames | Ours | onnxruntime | Ratio"}
	for _, network := range [][2]string{
		{"MLP of W1", workloads[0].experiment}, {"MLP of W2", workloads[1].experiment}, {"LSTM of W3", workloads[3].experiment},
		{"conv + GRU of W5", workloads[5].experiment}, {"residual of W6", workloads[6].experiment}, {"residual conv of W7", workloads[7].experiment},
	} {
		if !b.only.MatchString("inference " + strings.Fields(network[0])[0]) {
			continue
		}
		model, path := must(planOf(load(network[1])).Untrained(context.Background()))[0].Model, filepath.Join(b.dir, "model.onnx")
		must(export.Write(path, model, export.Options{ONNX: planner.ONNX(model)}))
		for _, frames := range []int{1, 1024} {
			s := b.inTurn(b.decoding(model, frames), given(b.python, func() float64 {
				return b.script("onnx_bench.py", path, frames)["seconds_per_call"].(float64)
			}))
			t.row(network[0], fmt.Sprint(frames), s[0].show(1e6), s[1].show(1e6), s[1].over(s[0]).spread())
		}
	}
}

// decoding measures the seconds of a Decode call on so many frames at 3 dB.
func (b *bench) decoding(model *inference.Model, frames int) func() float64 {
	var traffic polar.Traffic
	var result inference.Result
	decoder, sigma := must(model.Decoder()), model.Link.Sigma(3)
	model.Link.Send(&traffic, frames, 1, sigma)
	return func() float64 {
		return b.secondsPerCall(func() error { return decoder.Decode(&result, inference.Received(traffic.Received, sigma)) })
	}
}
