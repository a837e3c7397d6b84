package main

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/trainers"
)

// workload is a training step, as torch_bench.py and jax_bench.py define it.
type workload struct {
	name, peerName, experiment string
	multiplyAdds               float64 // in the step's matrix products
}

// dense returns the multiply-adds of an MLP's step. The first layer needs no input gradient.
func dense(batch int, widths ...int) (count float64) {
	for i, width := range widths[1:] {
		count += float64(min(i+2, 3) * batch * width * widths[i])
	}
	return count
}

const largeMLP = "code: {n: 16, k: 16}\nmodel: {type: mlp, hidden: [512, 256, 128]}\n"

func net(batch int, layers string) string {
	return fmt.Sprintf("code: {n: 64, k: 16}\nmodel: {type: net, layers: [%s]}\ntrain: {batch: %d, loss: bce}", layers, batch)
}

var workloads = []workload{
	{"W1, small MLP", "W1", "code: {n: 32, k: 12}\nmodel: mlp\ntrain: {batch: 128, loss: mse}", dense(128, 32, 128, 64, 32, 12)},
	{"W2, large MLP, batch 512", "W2_512", largeMLP + "train: {batch: 512, loss: bce}", dense(512, 16, 512, 256, 128, 16)},
	{"W2, large MLP, batch 10000", "W2_10000", largeMLP + "train: {batch: 10000, loss: bce}", dense(10000, 16, 512, 256, 128, 16)},
	// The state is zero before the first symbol, so 31 of the 32 need the recurrent products.
	{"W3, LSTM", "W3", "code: {n: 32, k: 12}\nmodel: {type: lstm, units: 256}\ntrain: {batch: 128, loss: mse}", 3 * 128 * 31 * 256 * 1024},
	{"W4, unfolded BP", "W4", "code: {n: 256, k: 128}\nmodel: {type: neural-bp, iterations: 12, sharing: global}\ntrain: {batch: 30, gradient: full}", 0},
	{
		"W5, conv + GRU", "W5",
		net(128, "{conv: 32, kernel: 5, activation: relu}, {conv: 32, kernel: 5, dilation: 2, activation: relu}, {gru: 32, bidirectional: true}, {dense: 128, activation: gelu}"),
		// Taps that read beyond the frame's ends count for nothing.
		128 * (2*(64*5-6)*32 + 3*((64*5-12)*32*32+2*64*96*(32+32)+4096*128+128*16)),
	},
	{
		"W6, residual", "W6",
		net(256, "{dense: 128, activation: gelu}, {residual: [{norm: layer}, {dense: 256, activation: gelu}, {dense: 128}], repeat: 4}"),
		dense(256, 64, 128, 256, 128, 256, 128, 256, 128, 256, 128, 16),
	},
	{
		"W7, residual conv", "W7",
		net(128, "{conv: 64, activation: relu}, {residual: [{conv: 64, activation: relu}, {conv: 64}], repeat: 3}"),
		128 * (2*(64*3-2)*64 + 3*(6*(64*3-2)*64*64+4096*16)),
	},
}

func (b *bench) training() {
	t := table{
		title:  "Milliseconds a training step. A ratio is to the faster peer.",
		header: "Work | Ours | PyTorch | JAX | Ratio | Share of FMA peak | Ours, 2 threads | PyTorch, 2 threads | JAX, 2 threads | Ratio | 2 threads over 1",
	}
	hasJAX := sync.OnceValue(b.hasJAX)
	for _, w := range workloads {
		if !b.only.MatchString(w.name) {
			continue
		}
		stage := stageOf(w.experiment)
		steps := max(2, int(b.seconds/5/stepTimes(stage, 1, 2, 2)[1]))
		sides := func(threads int) []func() float64 {
			ours := withThreads(threads, func() float64 { return stepTimes(stage, threads, 6, steps)[1:].median() })
			var jax func() float64
			if hasJAX() {
				jax = b.peerStep("jax_bench.py", w.peerName, threads)
			}
			return []func() float64{ours, b.peerStep("torch_bench.py", w.peerName, threads), jax}
		}
		s := b.inTurn(slices.Concat([]func() float64{peak}, sides(1), sides(2))...)
		peaks, one, two := s[0], s[1:4], s[4:]
		share := "–"
		if w.multiplyAdds > 0 && peaks.median() > 0 {
			share = fmt.Sprintf("%.0f%% of %.0f GFLOP/s", 100*2*w.multiplyAdds/one[0].median()/peaks.median(), peaks.median()/1e9)
		}
		t.row(slices.Concat([]string{w.name}, stepCells(one[0], one[1], one[2]), []string{share},
			stepCells(two[0], two[1], two[2]), []string{one[0].over(two[0]).spread()})...)
	}
}

// stepCells shows each side's time, and our lead over the peer whose median is lower.
func stepCells(ours, torch, jax samples) []string {
	faster := torch
	if len(jax) > 0 && jax.median() < torch.median() {
		faster = jax
	}
	return []string{ours.show(1e3), torch.show(1e3), jax.show(1e3), faster.over(ours).spread()}
}

// hasJAX reports whether JAX can be measured, and prints why not.
func (b *bench) hasJAX() bool {
	switch {
	case b.python == "":
	case runtime.GOOS != "linux":
		fmt.Println("\nJAX is not measured: only on Linux can it be held to our threads.")
	case exec.Command(b.python, "-c", "import jax").Run() != nil:
		fmt.Printf("\nJAX is not measured: %s cannot import it.\n", b.python)
	default:
		return true
	}
	return false
}

// peak returns the core's floating-point operations a second, at best.
func peak() (best float64) {
	for range 20 {
		start := time.Now()
		best = max(best, kernel.Spin(2e6)/time.Since(start).Seconds())
	}
	return best
}

func load(experiment string) *config.Experiment {
	return must(config.Load(config.File{Name: "benchmark", Text: []byte(experiment)}, nil))
}

func planOf(e *config.Experiment) *planner.Plan {
	return must(planner.New(planner.Job{Seed: 1, Link: e.Link, Spec: e.Model.Spec, Train: e.Train}))
}

// stageOf returns the stage that polarforge train would run, with the peer's optimiser and no validation.
func stageOf(experiment string) trainers.Stage {
	stage := planOf(load(experiment)).Stages[0]
	open := stage.Data
	stage.Optimizer, stage.Schedule = trainers.Adam(1e-3), trainers.Constant
	stage.Data = func(ctx context.Context, c trainers.Collector) (trainers.Data, error) {
		data, err := open(ctx, c)
		return unvalidated{data}, err
	}
	return stage
}

type unvalidated struct{ trainers.Data }

func (unvalidated) Validation() (inputs, targets []float32) { return nil, nil }

// stepTimes trains for some spans of so many steps, data generation included, and returns the
// seconds a step took in each.
func stepTimes(stage trainers.Stage, threads, spans, steps int) (times samples) {
	stage.Steps, stage.ValidateEvery = spans*steps, steps
	run := trainers.Run{Stages: []trainers.Stage{stage}, Seed: 1, Threads: threads}
	before := 0.0
	for _, record := range must(run.Train(context.Background()))[0].History {
		times, before = append(times, (record.Seconds-before)/float64(steps)), record.Seconds
	}
	return times
}

// script runs a Python script of this folder, and reads the JSON line that it prints.
func (b *bench) script(name string, args ...any) map[string]any {
	command := exec.Command(b.python, "tools/benchmark/"+name, "--seconds", fmt.Sprint(b.seconds))
	for _, arg := range args {
		command.Args = append(command.Args, fmt.Sprint(arg))
	}
	command.Env = append(os.Environ(),
		"JAX_COMPILATION_CACHE_DIR="+b.dir,                        // so that only the first round compiles
		"MALLOC_MMAP_MAX_=0", "MALLOC_TRIM_THRESHOLD_=2000000000") // or glibc returns a step's memory, and the next step faults it in again
	if command.Stderr = os.Stderr; kernel.Active() == "avx2" {
		command.Env = append(command.Env, "ATEN_CPU_CAPABILITY=avx2", "MKL_ENABLE_INSTRUCTIONS=AVX2", "ONEDNN_MAX_CPU_ISA=AVX2",
			"XLA_FLAGS=--xla_cpu_max_isa=AVX2")
	}
	var figures map[string]any
	err := json.Unmarshal(must(command.Output()), &figures)
	return must(figures, err)
}

// peerStep measures the seconds of a workload's step in a peer's script.
func (b *bench) peerStep(script, name string, threads int) func() float64 {
	return given(b.python, func() float64 {
		return b.script(script, "--threads", threads, name)["wall_median_ms"].(float64) / 1e3
	})
}
