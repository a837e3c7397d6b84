// Command instructions counts the Arm instructions that simulations execute for a frame. It compares the
// portable kernels of one arm64 build of polarforge with the NEON kernels of another, and needs
// qemu-aarch64 and a C compiler.
//
//	go run ./tools/instructions PORTABLE_BINARY NEON_BINARY
package main

import (
	_ "embed"
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
)

//go:embed plugin/counter.c
var pluginSource string

var simulations = []struct {
	name, crc, decoder string
	frames             int
}{
	{"SC", "none", "sc", 4096},
	{"CRC-aided SCL-8", "11", "scl", 512},
	{"BP", "none", "bp", 256},
}

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: instructions PORTABLE_BINARY NEON_BINARY")
	}
	dir := must(os.MkdirTemp("", "polarforge-instructions"))
	defer os.RemoveAll(dir)
	plugin := filepath.Join(dir, "counter.so")
	compile := exec.Command("cc", "-O2", "-shared", "-fPIC", "-o", plugin, "-x", "c", "-")
	compile.Stdin = strings.NewReader(pluginSource)
	output(compile)

	fmt.Println("| Simulation | Portable | NEON | Share |\n|---|---|---|---|")
	for _, s := range simulations {
		// The difference between two runs leaves out the start and the report.
		perFrame := func(binary, set string) float64 {
			count := func(frames int) float64 {
				return executed(plugin, binary, set, fmt.Sprintf("code: {n: 256, k: 128, crc: %s}\n"+
					"evaluate: {ebn0_db: 3, min_frame_errors: 0, max_frames: %d, baselines: %s}", s.crc, frames, s.decoder))
			}
			return (count(3*s.frames) - count(s.frames)) / float64(2*s.frames)
		}
		portable, neon := perFrame(os.Args[1], "portable"), perFrame(os.Args[2], "neon")
		fmt.Printf("| %s | %.0f | %.0f | %.0f%% |\n", s.name, portable, neon, 100*neon/portable)
	}
}

// executed evaluates an experiment on one thread, and returns the instructions of the whole process.
func executed(plugin, binary, set, experiment string) float64 {
	dir := must(os.MkdirTemp(filepath.Dir(plugin), "run"))
	path := filepath.Join(dir, "e.yaml")
	must(0, os.WriteFile(path, []byte(experiment), 0o666))
	command := exec.Command("qemu-aarch64", "-plugin", plugin, binary, "evaluate", path, "--threads", "1", "--quiet", "--out", filepath.Join(dir, "out"))
	command.Env = append(os.Environ(), "POLARFORGE_ISA="+set, "GOMAXPROCS=1", "GOGC=off", "GODEBUG=asyncpreemptoff=1")
	count := regexp.MustCompile(`instructions: (\d+)`).FindStringSubmatch(output(command))
	if count == nil {
		log.Fatal("qemu's plugin printed no count")
	}
	return must(strconv.ParseFloat(count[1], 64))
}

func output(command *exec.Cmd) string {
	text, err := command.CombinedOutput()
	if err != nil {
		log.Fatalf("%s: %v\n%s", command, err, text)
	}
	return string(text)
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
