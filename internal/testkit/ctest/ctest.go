// Package ctest holds a decoder's exported C to the decoder itself.
//
// By default it is quick: one build with gcc, and a few hundred frames. With POLARFORGE_CI or
// POLARFORGE_SLOW it takes 10,000 frames, builds with gcc and with clang's sanitizers, and cross-compiles for a Cortex-M.
package ctest

import (
	"bytes"
	_ "embed"
	"encoding/binary"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

//go:embed driver.c.txt
var driver string

// Strict is the flags under which the C must compile.
var Strict = []string{"-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"}

// Thorough reports whether the whole check is wanted.
func Thorough() bool { return os.Getenv("POLARFORGE_CI") != "" || os.Getenv("POLARFORGE_SLOW") != "" }

// Check compares the C of a model with its decoder, on frames of which about a tenth come out wrong.
// In fixed point all words and results must be equal, on saturating and tied frames too. In floating
// point one frame in 1000 may differ.
func Check(t *testing.T, model *decoders.Model) { check(t, model, false) }

// CheckIterative is Check for a decoder that amplifies rounding. In floating point it asks for the same error rate.
func CheckIterative(t *testing.T, model *decoders.Model) { check(t, model, true) }

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// trial is a decoder's C in a folder, and frames with the decoder's results.
type trial struct {
	*testing.T
	dir       string
	unit      *csource.Unit
	want      csource.Vectors
	sent      []uint8
	frames    int
	iterative bool
}

func check(t *testing.T, model *decoders.Model, iterative bool) {
	t.Helper()
	testenv.Program(t, "gcc")
	model = must(model.Calibrated())
	decoder := must(model.Decoder())
	point := pointOfATenth(decoder)
	c := trial{T: t, dir: t.TempDir(), unit: must(csource.New(model, csource.Options{Stem: "dec", Point: &point})), frames: 200, iterative: iterative}
	if Thorough() {
		c.frames = 10000
	}
	frames := send(model.Link, c.frames, point)
	if c.unit.Fixed() {
		frames = roughen(model, decoder, frames, c.unit.Format)
	}
	c.want, c.sent = must(csource.Answer(model, decoder, frames)), frames.Sent
	for name, text := range map[string]string{"dec.c": c.unit.Source(), "dec.h": c.unit.Header(), "driver.c": driver} {
		if err := os.WriteFile(filepath.Join(c.dir, name), []byte(text), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if !Thorough() {
		c.buildAndCompare("gcc")
		return
	}
	c.buildAndCompare("gcc", "-O2")
	c.buildAndCompare("clang", "-O1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all")
	c.crossCompile()
}

// Run runs a program in a folder, and returns its standard output. Any failure ends the test.
func Run(t *testing.T, dir string, input []byte, program string, args ...string) []byte {
	t.Helper()
	if !filepath.IsAbs(program) {
		program = testenv.Program(t, program)
	}
	var complaints bytes.Buffer
	command := exec.CommandContext(t.Context(), program, args...)
	command.Dir, command.Stdin, command.Stderr = dir, bytes.NewReader(input), &complaints
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%.3000s", command, err, complaints.String())
	}
	return output
}

func (c *trial) buildAndCompare(compiler string, flags ...string) {
	flags = slices.Concat(Strict, flags, []string{"dec.c", "driver.c", "-o", "driver"})
	if c.want.Attempts != nil {
		flags = append(flags, "-DATTEMPTS")
	}
	if !c.unit.Fixed() {
		flags = append(flags, "-lm")
	}
	Run(c.T, c.dir, nil, compiler, flags...)
	output := Run(c.T, c.dir, c.input(), filepath.Join(c.dir, "driver"))
	numbers := make([]int32, len(output)/4)
	must(binary.Decode(output, binary.NativeEndian, numbers))
	if _, work := c.unit.Bytes(); int64(numbers[0]) != work {
		c.Errorf("the working memory has %d bytes, but is said to have %d", numbers[0], work)
	}
	c.compare(compiler, numbers[1:])
}

// input returns each frame's values, and then any words. Saturated words go beyond the limit, as a caller's may.
func (c *trial) input() (data []byte) {
	width := len(c.want.Values) / c.frames
	for frame := range c.frames {
		data = must(binary.Append(data, binary.NativeEndian, c.want.Values[frame*width:][:width]))
		for i := 0; i < width && c.unit.Fixed(); i++ {
			word := c.want.Words[frame*width+i]
			if word == c.unit.Format.Limit() {
				word = math.MaxInt16
			} else if word == -c.unit.Format.Limit() {
				word = math.MinInt16
			}
			data = binary.NativeEndian.AppendUint16(data, uint16(word))
		}
	}
	return data
}

func row[T any](values []T, frame, frames int) []T {
	return values[frame*len(values)/frames:][:len(values)/frames]
}

func widen[T uint8 | int16 | int32](values []T) (wide []int32) {
	for _, x := range values {
		wide = append(wide, int32(x))
	}
	return wide
}

func (c *trial) compare(compiler string, numbers []int32) {
	var differing, onlyOurs, onlyTheirs, ours int
	for frame := range c.frames {
		verdict, attempts := []int32{1}, row(c.want.Attempts, frame, c.frames)
		if c.want.Verdicts != nil && !c.want.Verdicts[frame] {
			verdict[0] = 0
		}
		message, sent := widen(row(c.want.Messages, frame, c.frames)), widen(row(c.sent, frame, c.frames))
		want := slices.Concat(verdict, attempts, message, widen(row(c.want.SoftWords, frame, c.frames)), widen(row(c.want.Words, frame, c.frames)))
		got := row(numbers, frame, c.frames)
		if len(got) != len(want) {
			c.Fatalf("%s: a frame gives %d numbers, want %d", compiler, len(got), len(want))
		}
		if !c.unit.Fixed() { // rounding may change the attempts, and not the answer
			copy(want[1:], got[1:1+len(attempts)])
		}
		if !slices.Equal(got, want) {
			if differing++; differing == 1 && c.unit.Fixed() {
				c.Errorf("%s: the verdict, attempts, message, soft words and input words of frame %d are\n%v, want\n%v", compiler, frame, got, want)
			}
		}
		weErr, theyErr := !slices.Equal(message, sent), !slices.Equal(got[1+len(attempts):][:len(sent)], sent)
		ours += count(weErr)
		onlyOurs += count(weErr && !theyErr)
		onlyTheirs += count(theyErr && !weErr)
	}
	c.Logf("%s: %d of %d frames differ; %d errors in Go, %d in C", compiler, differing, c.frames, ours, ours-onlyOurs+onlyTheirs)
	switch {
	case c.unit.Fixed() && differing > 0:
		c.Errorf("%s: %d of %d frames differ in fixed point", compiler, differing, c.frames)
	case !c.iterative && differing > (c.frames+999)/1000:
		c.Errorf("%s: %d of %d frames differ", compiler, differing, c.frames)
	case math.Abs(float64(onlyOurs-onlyTheirs)) > 3*math.Sqrt(float64(onlyOurs+onlyTheirs)) || differing > 2+2*ours:
		c.Errorf("%s: %d frames differ, of which only Go gets %d wrong, and only C %d", compiler, differing, onlyOurs, onlyTheirs)
	}
}

func count(truth bool) int {
	if truth {
		return 1
	}
	return 0
}

// What a compiler may call by itself in a freestanding program, and what floating point may.
var (
	compilerSupport = regexp.MustCompile(`^(mem(set|cpy|move)|__aeabi_\w+)$`)
	libm            = regexp.MustCompile(`^(exp|expm1|log|log1p|tanh|erf|sqrt)f$`)
)

// crossCompile builds for a Cortex-M4, and holds the object to having no variables and no dependencies.
func (c *trial) crossCompile() {
	Run(c.T, c.dir, nil, "arm-none-eabi-gcc", slices.Concat(Strict, []string{"-mcpu=cortex-m4", "-mthumb", "-Os", "-c", "dec.c"})...)
	for line := range strings.Lines(string(Run(c.T, c.dir, nil, "arm-none-eabi-nm", "--portability", "dec.o"))) {
		switch name, kind := strings.Fields(line)[0], strings.Fields(line)[1]; {
		case kind == "t" || kind == "r" || kind == "T" && strings.HasPrefix(name, "dec_decode"):
		case kind == "U" && (compilerSupport.MatchString(name) || libm.MatchString(name) && !c.unit.Fixed()):
		default:
			c.Errorf("the object has the symbol %s, of kind %s", name, kind)
		}
	}
}
