package families_test

import (
	"bytes"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// machine is a build of the command, and how to run it.
type machine struct {
	name, set string
	command   []string
}

// machines returns this processor with each of its sets, and then the builds whose compiler may fuse
// multiplications with additions.
func machines(t *testing.T) (all []machine) {
	build := func(settings ...string) string {
		path := filepath.Join(t.TempDir(), "polarforge")
		command := exec.CommandContext(t.Context(), testenv.Program(t, "go"), "build", "-o", path, "./cmd/polarforge")
		command.Dir, command.Env = testenv.Root(), append(os.Environ(), append(settings, "CGO_ENABLED=0")...)
		if output, err := command.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, output)
		}
		return path
	}
	emulator, plain := testenv.Program(t, "qemu-aarch64"), build("GOAMD64=v1")
	for _, set := range kernel.Available() {
		all = append(all, machine{set, set, []string{plain}})
	}
	if v3 := "GOAMD64=v3"; runtime.GOARCH == "amd64" && len(all) > 1 {
		path := build(v3)
		all = append(all, machine{v3 + " portable", "portable", []string{path}}, machine{v3 + " avx2", "avx2", []string{path}})
	}
	return append(all, machine{"emulated neon", "neon", []string{emulator, build("GOARCH=arm64")}})
}

// incidental matches what a run folder says of the machine and the time.
var incidental = map[string]*regexp.Regexp{
	"run.json":    regexp.MustCompile(`"kernels":"\w+"`),
	"metrics.csv": regexp.MustCompile(`(?m)^((?:[^,]*,){5})[^,]*`), // the seconds
}

// run returns the files that an experiment leaves, but for its checkpoints, which hold times.
func (m machine) run(t *testing.T, verb, experiment string) map[string][]byte {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "e.yaml"), []byte(experiment), 0o666))
	command := exec.CommandContext(t.Context(), m.command[0], append(m.command[1:len(m.command):len(m.command)], verb, "e.yaml", "--out", "run", "--threads", "1", "-q")...)
	command.Dir, command.Env = dir, append(os.Environ(), "POLARFORGE_ISA="+m.set)
	if output, err := command.CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", m.name, err, output)
	}
	folder, files := os.DirFS(filepath.Join(dir, "run")), map[string][]byte{}
	for _, pattern := range []string{"*.safetensors", "*.csv", "*.json"} {
		names, err := fs.Glob(folder, pattern)
		must(t, err)
		for _, name := range names {
			files[name], err = fs.ReadFile(folder, name)
			if must(t, err); incidental[name] != nil {
				files[name] = incidental[name].ReplaceAll(files[name], []byte("$1"))
			}
		}
	}
	if !bytes.Contains(files["evaluation.json"], []byte("frame_errors")) || verb == "train" && files["weights.safetensors"] == nil {
		t.Fatalf("%s left no counts or no weights", m.name)
	}
	return files
}

// everyBaseline lists each decoder that needs no training on a channel code, and the forms with other arithmetic.
func everyBaseline() string {
	list := []string{
		"{type: sc, check: exact}", "{type: scl, check: exact, list: 32}", "{type: scl, adaptive: true}", "{type: dscf, order: 2}",
		"{type: bp, check: exact, iterations: 5}", "{type: partition-ml, join: bp, partition: 8}",
		"{type: sc, quantize: 6}", "{type: scl, quantize: 6}", "{type: bp, quantize: 8}",
	}
	for _, kind := range decoders.Types() {
		if !kind.Learned && kind.Name != "tl-bp" { // which is among the baselines of jscc
			list = append(list, kind.Name)
		}
	}
	return strings.Join(list, ", ")
}

// everyLink has each way of making a code and its LLRs. A network is trained on each, since its weights
// show a change in the last bit of an LLR, which counts seldom do.
var everyLink = []struct{ name, link, baselines string }{
	{"fading", "code: {n: 64, k: 20, construction: ga}\nchannel: rayleigh", "sc"},
	{"nr on 64qam", "code: {nr: uci, k: 24, e: 108}\nchannel: {modulation: 64qam}", "scl"},
	{"fading 16qam", "code: {n: 64, k: 20, e: 56, construction: bhattacharyya}\nchannel: {type: rayleigh, modulation: 16qam, interleave: true}", "sc"},
	{"16qam", "code: {n: 16, k: 5, construction: tal-vardy}\nchannel: {modulation: 16qam}", "map"},
	{"bsc", "code: {n: 32, k: 8}\nchannel: bsc", "bp"},
	{"echoes", "code: {n: 16, k: 5, bit_reversed: true}\nchannel: {taps: [0.8, 0.5, 0.3], nonlinearity: [1, 0.2], correlation: 0.4}", "ml, {type: scl, list: 2, front: joint}"},
	{"bursts", "code: {n: 16, k: 5, bit_reversed: true}\nchannel: {bursts: {enter: 0.1, leave: 0.3, variance: 20}, adc: {bits: 4, range: 3}}", "map, {type: sc, front: joint}"},
}

func TestEveryMachineGivesTheSameBytes(t *testing.T) {
	testenv.Slow(t, "builds the command three times, and emulates an Arm processor")
	all := machines(t)
	compare := func(name, verb, experiment string) {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			want := all[0].run(t, verb, experiment)
			for _, m := range all[1:] {
				got := m.run(t, verb, experiment)
				for file := range want {
					if !bytes.Equal(got[file], want[file]) {
						t.Errorf("%s differs between %s and %s", file, all[0].name, m.name)
					}
				}
			}
		})
	}
	for _, f := range everyFamily {
		compare(f.name, "train", f.experiment+"\nevaluate: {ebn0_db: 1, max_frames: 200}")
	}
	compare("trellis by EM", "train", `
code: {n: 16, k: 8}
channel: {taps: [0.8, 0.6], correlation: 0.3}
model: {type: trellis, fit: em, memory: 2, modes: 2}
train: {frames: 60}
evaluate: {ebn0_db: 1, max_frames: 100}`)
	compare("baselines", "evaluate", fmt.Sprintf(`
code: {n: 32, k: 6, crc: 6}
evaluate: {ebn0_db: [0, 3], min_frame_errors: 0, max_frames: 500, per_bit: true, baselines: [%s]}`, everyBaseline()))
	for _, row := range everyLink {
		compare(row.name, "train", fmt.Sprintf(`%s
model: {type: mlp, hidden: [8], input: llr}
train: {steps: 8, batch: 50, weight_decay: 0.1}
evaluate: {max_frames: 100, baselines: [%s]}`, row.link, row.baselines))
	}
}
