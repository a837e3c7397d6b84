package main

import (
	"context"
	"fmt"
	"log"
	"strconv"
	"time"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

// Both sides use the systematic 5G (512,256) code at 3 dB, since AFF3CT's fast decoders need a
// systematic one.
const (
	plainCode = "code: {n: 512, k: 256, systematic: true}\n"
	crcCode   = "code: {n: 512, k: 256, systematic: true, crc: 24c}\n"
)

func (b *bench) simulation() {
	t := table{title: "Thousands of frames a second, 5G (512,256) at 3 dB.", header: "Work | Ours | AFF3CT, floats | AFF3CT, 8 bits | Ratio to the faster | 2 threads over 1"}
	for _, c := range []struct {
		name, experiment, peer string
		peerRate               float64 // about, to size its run
	}{
		{"whole SC simulation", plainCode + "evaluate: {baselines: sc}", peerSC, 2e5},
		{"whole CRC-aided SCL-8 simulation", crcCode + "evaluate: {baselines: scl}", peerCRC + "--dec-type SCL --dec-implem FAST --dec-simd INTRA -L 8", 1.3e4},
		{"whole (1,10) flip simulation: nscf, and SC-Flip", crcCode + "model: {type: nscf, order: 1, beta: 0.95}", peerCRC + "--dec-type SCF --dec-implem NAIVE --dec-flips 10", 4e4},
	} {
		if !b.only.MatchString(c.name) {
			continue
		}
		model := modelOf(c.experiment)
		s := b.inTurn(b.simulating(model, 1), b.aff3ctWhole(false, c.peer, c.peerRate), b.aff3ctWhole(true, c.peer, c.peerRate), b.simulating(model, 2))
		t.row(c.name, s[0].show(1e-3), s[1].show(1e-3), s[2].show(1e-3), s[0].over(higher(s[1], s[2])).spread(), s[3].over(s[0]).spread())
	}
	if name := "SC decoder alone, "; b.only.MatchString(name+"floats") || b.only.MatchString(name+"8 bits") {
		call := b.decoding(modelOf(plainCode+"evaluate: {baselines: sc}"), cachedFrames)
		s := b.inTurn(func() float64 { return cachedFrames / call() }, b.aff3ctAlone(false), b.scOnWords(), b.aff3ctAlone(true))
		row := func(arithmetic string, ours samples) {
			t.row(name+arithmetic, ours.show(1e-3), s[1].show(1e-3), s[3].show(1e-3), ours.over(higher(s[1], s[3])).spread(), "–")
		}
		row("floats", s[0])
		row("8 bits", s[2])
	}
}

// higher returns the rates of the faster of two peers, of which either may be absent.
func higher(a, b samples) samples {
	if len(a) == 0 || len(b) > 0 && b.median() > a.median() {
		return b
	}
	return a
}

// chains sets whole 5G links beside their mother codes.
func (b *bench) chains() {
	t := table{
		title:  "Thousands of frames a second on one thread: a whole 5G link on QPSK, and its mother code on BPSK at the same Eb/N0.",
		header: "Work | n | Whole link | Mother code | Ratio",
	}
	for _, c := range []struct {
		name, code string
		esn0       float64 // where SC's FER is about 1e-2
	}{
		{"uci (216,56)", "{nr: uci, k: 56, e: 216}", 1},
		{"uci (864,512)", "{nr: uci, k: 512, e: 864}", 4},
		{"dci (108,40)", "{nr: dci, k: 40, e: 108}", 4.5},
		{"bch (864,32)", "{nr: bch}", -6},
	} {
		for _, decoder := range []string{"sc", "scl"} {
			name := fmt.Sprintf("5G %s, %s", c.name, decoder)
			if !b.only.MatchString(name) {
				continue
			}
			whole := modelOf(fmt.Sprintf("code: %s\nevaluate: {baselines: %s}", c.code, decoder))
			mother, ebn0 := &inference.Model{Link: polar.Link{Transmitter: whole.Link.Mother()}, Spec: whole.Spec}, c.esn0-whole.Link.SymbolGain()
			s := b.inTurn(b.simulatingAt(whole, 1, ebn0), b.simulatingAt(mother, 1, ebn0))
			t.row(name, strconv.Itoa(mother.Link.Length()), s[0].show(1e-3), s[1].show(1e-3), s[0].over(s[1]).spread())
		}
	}
}

// modelOf returns an experiment's model at its starting weights, or else its first baseline.
func modelOf(experiment string) *inference.Model {
	e := load(experiment)
	if e.Model.Given() {
		return must(planOf(e).Untrained(context.Background()))[0].Model
	}
	return &inference.Model{Link: e.Link, Spec: e.Evaluate.Baselines[0].Spec}
}

// simulating measures the frames a second of the whole chain, at 3 dB.
func (b *bench) simulating(model *inference.Model, threads int) func() float64 {
	return b.simulatingAt(model, threads, 3)
}

func (b *bench) simulatingAt(model *inference.Model, threads int, ebn0 float64) func() float64 {
	decoders := []simulate.Decoder{must(model.Decoder())}
	return withThreads(threads, func() float64 {
		ctx, cancel := context.WithTimeout(context.Background(), time.Duration(b.seconds*float64(time.Second)))
		defer cancel()
		s, counts, start := simulate.Simulation{Link: model.Link, Threads: threads, Stop: simulate.Stop{MaxFrames: 1e15}}, make([]simulate.Counts, 1), time.Now()
		if err := s.Run(ctx, ebn0, decoders, counts); ctx.Err() == nil {
			log.Fatal(err)
		}
		return float64(counts[0].Frames) / time.Since(start).Seconds()
	})
}
