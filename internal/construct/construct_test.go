package construct_test

import (
	"context"
	"errors"
	"math/bits"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func open(t *testing.T, text string, overrides ...string) *experiments.Experiment {
	path := filepath.Join(t.TempDir(), "e.yaml")
	must(0, os.WriteFile(path, []byte(text), 0o666))
	return must(experiments.Open(path, overrides...))
}

// chosen runs construct, and returns the link of the experiment that names its file.
func chosen(t *testing.T, text string, search experiments.Search) (*experiments.Construction, polar.Link) {
	path := filepath.Join(t.TempDir(), "order.txt")
	construction := must(open(t, text).Construct(t.Context(), path, search, experiments.Options{}))
	if left := must(os.ReadDir(filepath.Dir(path))); len(left) != 1 {
		t.Errorf("it left %v", left)
	}
	return construction, open(t, text, "code.order_file="+path).Link()
}

func infoSet(link polar.Link) []int { return link.ChannelCode().Description().InfoSet }

// measure simulates on other noise than any that construct has seen.
func measure(t *testing.T, link polar.Link, spec string, point float64, errors int64) simulate.Counts {
	s, counts := simulate.Simulation{Link: link, Seed: 99, Stop: simulate.Stop{MinFrameErrors: errors, MaxFrames: 4e6}}, make([]simulate.Counts, 1)
	must(0, s.Run(t.Context(), point, []simulate.Decoder{must(inference.New(link, spec))}, counts))
	return counts[0]
}

// On the erasure channel, each position's probability of an erasure follows from a recursion.
func TestTheGenieRanksAsTheRecursionDoesOnErasures(t *testing.T) {
	construction, _ := chosen(t, "code: {n: 32, k: 1}\nchannel: bec\nevaluate: {probability: 0.5}", experiments.Search{Frames: 1e6})
	erasures := []float64{0.5}
	for len(erasures) < 32 {
		var next []float64
		for _, z := range erasures {
			next = append(next, 2*z-z*z, z*z)
		}
		erasures = next
	}
	for i, position := range construction.Order[1:] {
		if before := construction.Order[i]; erasures[before] > erasures[position]+0.015 {
			t.Errorf("%d with %.3f comes before %d with %.3f", before, erasures[before], position, erasures[position])
		}
	}
}

func TestAPoorSetIsReplacedOnAnyLink(t *testing.T) {
	for name, row := range map[string]struct {
		text, spec string
		point      float64
	}{
		"BP on AWGN":       {"code: {n: 16, k: 5, info_set: [3, 8, 13, 14, 15]}", "bp,iterations=5", 3},
		"a list on echoes": {"code: {n: 16, k: 5, info_set: [3, 8, 13, 14, 15], bit_reversed: true}\nchannel: {taps: [0.7, 0.7]}", "scl,list=2,front=joint", 3},
		"shortened 16-QAM": {"code: {n: 16, k: 3, e: 13, rate_matching: shorten, info_set: [1, 4, 11]}\nchannel: {modulation: 16qam, interleave: true}", "sc", 5},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			construction, link := chosen(t, row.text, experiments.Search{Decoder: row.spec, Point: &row.point, Frames: 1e5})
			before, after := measure(t, open(t, row.text).Link(), row.spec, row.point, 500), measure(t, link, row.spec, row.point, 500)
			if !construction.Changed || after.FER() > 0.6*before.FER() {
				t.Errorf("the FER went from %g to %g: %s", before.FER(), after.FER(), construction)
			}
		})
	}
}

func TestTheOldSetStaysUnlessTheNewOneIsBetter(t *testing.T) {
	for _, ebn0 := range []float64{3, 25} { // it is the best; and no set has errors to show otherwise
		text := "code: {n: 8, k: 4, info_set: [3, 5, 6, 7]}"
		if ebn0 == 25 {
			text = "code: {n: 8, k: 4, info_set: [1, 5, 6, 7]}"
		}
		construction, link := chosen(t, text, experiments.Search{Decoder: "ml", Point: &ebn0, Frames: 5e4})
		if construction.Changed || !slices.Equal(infoSet(link), infoSet(open(t, text).Link())) || !strings.Contains(construction.String(), "old one is kept") {
			t.Errorf("at %g dB the set became %v: %s", ebn0, infoSet(link), construction)
		}
	}
}

func TestInterruptionsAndThreadsChangeNothing(t *testing.T) {
	e, search := open(t, "code: {n: 32, k: 16}\nevaluate: {ebn0_db: 3}"), experiments.Search{Decoder: "bp,iterations=3", Frames: 2e5}
	path, reports := filepath.Join(t.TempDir(), "order.txt"), 0
	want := must(e.Construct(t.Context(), path, search, experiments.Options{Threads: 1, Progress: func(experiments.Progress) { reports++ }}))
	must(0, os.Remove(path))
	for attempt := 0; ; attempt++ {
		ctx, cancel := context.WithCancel(t.Context())
		left := 3 + attempt*reports/8 // so that it ends only if each attempt carries on from the last
		got, err := e.Construct(ctx, path, search, experiments.Options{Threads: 3, Progress: func(experiments.Progress) {
			if left--; left == 0 {
				cancel()
			}
		}})
		cancel()
		if _, interrupted := errors.AsType[*experiments.Interrupted](err); !interrupted {
			if err != nil || attempt < 3 || attempt > 5 || got.String() != want.String() || !reflect.DeepEqual(got.Order, want.Order) {
				t.Errorf("attempt %d gave %v, %v; want %s", attempt, got, err, want)
			}
			return
		}
		if _, err := os.Stat(path); err == nil {
			t.Fatal("an interrupted search wrote its order")
		}
	}
}

func TestLearnedDecodersMustOutliveTheirSet(t *testing.T) {
	for model, want := range map[string]string{"neural-bp": "", "{type: mlp, hidden: [32]}": "decode only the information set that they were trained for"} {
		dir := filepath.Join(t.TempDir(), "run")
		must(open(t, "code: {n: 16, k: 4}\nmodel: "+model+"\ntrain: {steps: 150, batch: 64}\nevaluate: {ebn0_db: 3, max_frames: 16}").Train(t.Context(), dir, experiments.Options{}))
		_, err := must(experiments.Open(dir)).Construct(t.Context(), filepath.Join(t.TempDir(), "order.txt"), experiments.Search{Frames: 2e4}, experiments.Options{})
		if want == "" && err != nil || want != "" && (!fault.IsInput(err) || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s: %v", model, err)
		}
	}
}

func TestBadRequestsAreRefused(t *testing.T) {
	dir := t.TempDir()
	must(0, os.WriteFile(filepath.Join(dir, "notes.progress"), []byte("mine"), 0o666))
	for _, row := range []struct{ text, spec, out, want string }{
		{"code: {nr: uci, k: 20, e: 64}", "", "a", "the standard fixes"},
		{"code: {n: 16, k: 8}\nsource: {n: 16, p: 0.05}", "", "a", "remove the source"},
		{"code: {n: 16, k: 8}", "scl,lists=2", "a", `did you mean "list"`},
		{"code: {n: 16, k: 8}\nmodel: trellis", "", "a", "has not been trained"},
		{"code: {n: 16, k: 8}", "", ".", "give the name of a file"},
		{"code: {n: 16, k: 8}", "", "notes", "holds something else"},
	} {
		_, err := open(t, row.text).Construct(t.Context(), filepath.Join(dir, row.out), experiments.Search{Decoder: row.spec}, experiments.Options{})
		if !fault.IsInput(err) || !strings.Contains(err.Error(), row.want) {
			t.Errorf("%s: %v, want %s", row.text, err, row.want)
		}
	}
	if left := must(os.ReadDir(dir)); len(left) != 1 {
		t.Errorf("the refusals left %v", left)
	}
}

// This measures the figures of docs/receivers.md, which -v prints.
func TestSetsForAWGN(t *testing.T) {
	if os.Getenv("POLARFORGE_SLOW") == "" {
		t.Skip("takes minutes; set POLARFORGE_SLOW=1")
	}
	var reedMuller []int
	for position := range 128 {
		if bits.OnesCount(uint(position)) >= 4 {
			reedMuller = append(reedMuller, position)
		}
	}
	const half, fewer, ebn0 = "code: {n: 128, k: 64}", "code: {n: 128, k: 48}", 4.0
	for name, row := range map[string]struct {
		text, spec, rival string
		errors            int64
		ratio             float64
	}{
		"BP":                   {half, "bp,iterations=5", "code.construction=5g", 5000, 0.7},
		"a list":               {half, "scl", "code.info_set=" + keys.Inline(reedMuller), 300, 1.3},
		"a list at a low rate": {fewer, "scl", "code.construction=5g", 300, 0.15},
	} {
		t.Run(name, func(t *testing.T) {
			started := time.Now()
			construction, link := chosen(t, row.text, experiments.Search{Decoder: row.spec, Point: new(ebn0)})
			t.Logf("in %.0f s: %s", time.Since(started).Seconds(), construction)
			fer := func(what string, link polar.Link, spec string, errors int64) float64 {
				counts := measure(t, link, spec, ebn0, errors)
				t.Logf("%s: %.3g (%d errors in %d frames)", what, counts.FER(), counts.FrameErrors, counts.Frames)
				return counts.FER()
			}
			if ratio := fer("the chosen set", link, row.spec, row.errors) / fer(row.rival, open(t, row.text, row.rival).Link(), row.spec, row.errors); ratio > row.ratio {
				t.Errorf("it has %.2f times the FER, want %g", ratio, row.ratio)
			}
			if row.spec == "scl" {
				fer("the 5G set", open(t, row.text).Link(), "scl", row.errors)
				for _, crc := range []string{"6", "11"} {
					fer("the 5G set with CRC "+crc, open(t, row.text, "code.crc="+crc).Link(), "scl", 100)
				}
			}
		})
	}
}
