// Command benchmark times polarforge and its peers in turn on this machine, and prints the tables of
// docs/performance.md. Run it from the checkout, with nothing else running:
//
//	go run ./tools/benchmark -python PYTHON -aff3ct AFF3CT
//
// PYTHON has PyTorch, JAX and onnxruntime. With POLARFORGE_ISA=avx2, PyTorch and JAX are held to AVX2 as well.
package main

import (
	"cmp"
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/polarforge/polarforge/internal/vector/kernel"
)

type bench struct {
	python, aff3ct string
	aff3ct8        string // a build that has 8-bit words
	rounds         int
	seconds        float64 // of one measurement
	only           *regexp.Regexp
	dir            string // scratch
}

func main() {
	log.SetFlags(0)
	var b bench
	flag.StringVar(&b.python, "python", os.Getenv("POLARFORGE_PYTHON"), "a Python with PyTorch, JAX and onnxruntime")
	flag.StringVar(&b.aff3ct, "aff3ct", "", "the path of an aff3ct binary, version 3.0.2")
	flag.StringVar(&b.aff3ct8, "aff3ct8", "", "an aff3ct for its 8-bit decoders, built for AVX2 with every precision; the default is -aff3ct")
	flag.IntVar(&b.rounds, "rounds", 3, "how often each side is measured")
	flag.Float64Var(&b.seconds, "seconds", 0.5, "the length of one measurement")
	only := flag.String("only", "", "a regular expression that picks rows, as in W1|SC")
	flag.Parse()
	b.aff3ct8 = cmp.Or(b.aff3ct8, b.aff3ct)
	b.only, b.dir = must(regexp.Compile(*only)), must(os.MkdirTemp("", "polarforge-benchmark"))
	defer os.RemoveAll(b.dir)

	fmt.Printf("%s/%s, %d cores, %s kernels, %s. A ratio is the median of %d rounds, with its range.\n",
		runtime.GOOS, runtime.GOARCH, runtime.NumCPU(), kernel.Active(), runtime.Version(), b.rounds)
	if b.python == "" {
		fmt.Println("\nNo -python was given, so PyTorch, JAX and onnxruntime are not measured.")
	}
	if b.aff3ct == "" {
		fmt.Println("\nNo -aff3ct binary was given, so AFF3CT is not measured.")
	}
	b.training()
	b.inference()
	b.words()
	b.simulation()
	b.chains()
	b.joint()
	b.growth()
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

// table prints Markdown rows as they come, after a header if there are any.
type table struct {
	title, header string
	started       bool
}

func (t *table) row(cells ...string) {
	if !t.started {
		fmt.Printf("\n%s\n\n| %s |\n|%s\n", t.title, t.header, strings.Repeat("---|", len(cells)))
	}
	t.started = true
	fmt.Printf("| %s |\n", strings.Join(cells, " | "))
}

// samples is one figure from each round. It is empty where a peer is absent.
type samples []float64

// inTurn measures each side once a round, so that a slow spell of the machine hits all alike.
// A nil side stays empty.
func (b *bench) inTurn(sides ...func() float64) []samples {
	all := make([]samples, len(sides))
	for range b.rounds {
		for i, side := range sides {
			if side != nil {
				all[i] = append(all[i], side())
			}
		}
	}
	return all
}

// given returns side if the program that it needs was given.
func given(program string, side func() float64) func() float64 {
	if program == "" {
		return nil
	}
	return side
}

func (s samples) median() float64 {
	sorted := slices.Sorted(slices.Values(s))
	return (sorted[len(s)/2] + sorted[(len(s)-1)/2]) / 2
}

// show writes the median, times a factor, to three digits.
func (s samples) show(factor float64) string {
	if len(s) == 0 {
		return "–"
	}
	if value := s.median() * factor; value >= 100 {
		return fmt.Sprintf("%.0f", value)
	}
	return fmt.Sprintf("%.3g", s.median()*factor)
}

// over returns the ratios of s to other, round by round.
func (s samples) over(other samples) (ratios samples) {
	for i := range min(len(s), len(other)) {
		ratios = append(ratios, s[i]/other[i])
	}
	return ratios
}

func (s samples) spread() string {
	if len(s) == 0 {
		return "–"
	}
	return fmt.Sprintf("%s× (%s–%s)", s.show(1), samples{slices.Min(s)}.show(1), samples{slices.Max(s)}.show(1))
}

// withThreads measures on so many threads, background work included.
func withThreads(threads int, measure func() float64) func() float64 {
	return func() float64 {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		return measure()
	}
}

// secondsPerCall warms a function up, then calls it for the length of a measurement.
func (b *bench) secondsPerCall(call func() error) float64 {
	err, calls, start := call(), 0, time.Now()
	for ; time.Since(start).Seconds() < b.seconds; calls++ {
		err = cmp.Or(err, call())
	}
	return must(time.Since(start).Seconds()/float64(calls), err)
}
