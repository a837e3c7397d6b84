package main

import (
	"math"

	"github.com/polarforge/polarforge/channel"
)

func init() {
	channel.Register(channel.Type{Name: "laplace", Doc: "BPSK in Laplace noise of variance σ².", Keys: func() channel.Keys { return &laplace{Gain: 1} }})
}

// laplace is both the keys and the medium.
type laplace struct {
	Gain float64 `key:"gain" range:"0.01,100" doc:"The amplitude of a symbol."`
	bits int
}

func (c *laplace) New(bits int) (channel.Medium, error) { return &laplace{c.Gain, bits}, nil }

func (*laplace) Traits() channel.Traits {
	return channel.Traits{Symmetric: true, Memoryless: true, Uniform: true}
}

func (c *laplace) Transmit(samples []float32, bits []uint8, batch channel.Batch) {
	batch.Uniform(samples, "noise")
	for i, uniform := range samples {
		u := 2*float64(uniform) - 1 + 0x1p-24 // inside (−1, 1)
		noise := math.Copysign(math.Log(1-math.Abs(u)), u) * batch.Levels.Of(i/c.bits) / math.Sqrt2
		samples[i] = float32(c.Gain*(1-2*float64(bits[i])) + noise)
	}
}

func (c *laplace) LLRs(llrs, samples []float32, levels channel.Levels) {
	for i, y := range samples { // (|y + gain| − |y − gain|) / scale, which clips y
		llrs[i] = float32(2 * max(-c.Gain, min(c.Gain, float64(y))) * math.Sqrt2 / max(levels.Of(i/c.bits), 1e-9))
	}
}
