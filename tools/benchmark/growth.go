package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"time"
)

// growth runs the real command at two sizes, and shows how its time and memory grow.
func (b *bench) growth() {
	binary := sync.OnceValue(func() string {
		path := filepath.Join(b.dir, "polarforge")
		must(exec.Command("go", "build", "-o", path, "./cmd/polarforge").Output())
		return path
	})
	const (
		brief      = "\nevaluate: {ebn0_db: 0, max_frames: 1, baselines: []}"
		mlp        = "code: {n: 16, k: 8}\nmodel: mlp\n"
		simulation = "code: {n: %d, k: %d}\nevaluate: {ebn0_db: 3, min_frame_errors: 0, max_frames: %d}"
		unfolded   = "code: {n: %d, k: %d}\nmodel: neural-bp\ntrain: {steps: 100}" + brief
	)
	t := table{title: "Whole commands on one thread, at two sizes.", header: "Growth | Seconds | Ratio | Peak MB"}
	for _, c := range []struct{ name, command, small, large string }{
		{"MLP training, batch 256 to 2560", "train", mlp + "train: {steps: 1000}" + brief, mlp + "train: {steps: 1000, batch: 2560}" + brief},
		{"MLP training, 2000 to 20,000 steps", "train", mlp + "train: {steps: 2000}" + brief, mlp + "train: {steps: 20000}" + brief},
		{"SC simulation, 1e6 to 1e7 frames, n = 128", "evaluate", fmt.Sprintf(simulation, 128, 64, 1000000), fmt.Sprintf(simulation, 128, 64, 10000000)},
		{"SC simulation, n = 128 to 1024", "evaluate", fmt.Sprintf(simulation, 128, 64, 1000000), fmt.Sprintf(simulation, 1024, 512, 1000000)},
		{"neural-bp training, n = 128 to 1024", "train", fmt.Sprintf(unfolded, 128, 64), fmt.Sprintf(unfolded, 1024, 512)},
	} {
		if b.only.MatchString("growth " + c.command) {
			seconds, megabytes := b.whole(binary(), c.command, c.small)
			moreSeconds, moreMegabytes := b.whole(binary(), c.command, c.large)
			t.row(c.name, fmt.Sprintf("%.2f to %.2f", seconds, moreSeconds), fmt.Sprintf("%.1f×", moreSeconds/seconds), megabytes+" to "+moreMegabytes)
		}
	}
	if b.only.MatchString("start-up") {
		seconds := b.secondsPerCall(func() error { return exec.Command(binary(), "inspect", "mlp-16-8").Run() })
		fmt.Printf("\n`polarforge inspect mlp-16-8` takes %.1f ms from start to exit.\n", 1e3*seconds)
	}
	if b.only.MatchString("long run") {
		times := withThreads(1, func() float64 {
			times := stepTimes(stageOf(workloads[0].experiment), 1, 20, 5000)
			return times[17:].median() / times[:3].median()
		})
		fmt.Printf("\nIn 100,000 steps of W1, the last steps take %.2f× the time of the first.\n", times())
	}
}

// whole runs a command on an experiment, and returns its time and its peak memory.
func (b *bench) whole(binary, verb, experiment string) (seconds float64, megabytes string) {
	dir := must(os.MkdirTemp(b.dir, "run"))
	path := filepath.Join(dir, "growth.yaml")
	must(0, os.WriteFile(path, []byte(experiment), 0o666))
	var output strings.Builder
	command, start := exec.Command(binary, verb, path, "--threads", "1", "--quiet", "--out", filepath.Join(dir, "out")), time.Now()
	command.Stderr = &output
	must(0, command.Start())
	peak := watchMemory(command.Process.Pid)
	if err := command.Wait(); err != nil {
		log.Fatalf("%s: %v\n%s", experiment, err, output.String())
	}
	return time.Since(start).Seconds(), <-peak
}

// watchMemory gives the last peak that Linux reports for a process, in MB, and "–" elsewhere.
// The figure that wait returns would include this process's own memory at the fork.
func watchMemory(pid int) <-chan string {
	peak := make(chan string, 1)
	go func() {
		megabytes := "–"
		for ; ; time.Sleep(5 * time.Millisecond) {
			status, _ := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
			_, line, _ := strings.Cut(string(status), "VmHWM:")
			var kilobytes int
			if _, err := fmt.Sscan(line, &kilobytes); err != nil {
				peak <- megabytes
				return
			}
			megabytes = fmt.Sprint(kilobytes / 1024)
		}
	}()
	return peak
}
