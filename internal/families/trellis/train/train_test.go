package train_test

import (
	"math"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/polar"
)

func expectNear(t *testing.T, what string, got, want, slack float64) {
	t.Helper()
	if !(math.Abs(got-want) <= slack) {
		t.Errorf("%s is %.4g, want %.4g", what, got, want)
	}
}

func TestACaptureOfAnyGainGivesTheChannel(t *testing.T) {
	for name, want := range map[string]struct {
		channel     string
		ebn0        float64
		taps        []float64
		correlation float64
		runs        []float64 // of the noise's modes
		rival       string
	}{
		"isi":    {isi, 4.5, []float64{0.407, 0.815, 0.407}, 0, []float64{0}, "scl,front=joint"},
		"ar":     {ar, -3.5, []float64{1, 0}, 0.8, []float64{0}, "scl,front=joint"},
		"bursts": {burst + ", interleave: true", 3, []float64{1}, 0, []float64{50, 5}, "scl,check=exact"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			link := open(t, want.channel, want.ebn0).Link()
			capture := send(link, 100, 1, want.ebn0)
			capture.Received = distort(capture.Received)
			r := train(t, open(t, want.channel, want.ebn0, writeCapture(t, link, capture), "evaluate.max_frames=1"))
			found := r.learned(t)
			taps, noise := found["taps"].([]float64), found["noise"].([]trellis.Mode)
			if len(taps) != len(want.taps) || len(noise) != len(want.runs) || found["joint"] != strings.Contains(want.rival, "joint") {
				t.Fatalf("it chose %v", found)
			}
			for i, tap := range taps {
				expectNear(t, "a tap", tap/-50, want.taps[i], 0.05)
			}
			for i, mode := range noise {
				expectNear(t, "a run", mode.Run, want.runs[i], want.runs[i]/4)
				expectNear(t, "a deviation", mode.Deviation/50/link.Sigma(want.ebn0)/math.Pow(10, float64(i)), 1, 0.08)
			}
			expectNear(t, "the offset", found["offset"].(float64), 300, 6)
			expectNear(t, "the correlation", found["correlation"].(float64), want.correlation, 0.03)
			if regexp.MustCompile("capture|badly|order").MatchString(r.warnings) {
				t.Errorf("it warns: %s", r.warnings)
			}

			fresh := send(link, 1600, 2, want.ebn0)
			ours := frameErrors(r.model, distort(fresh.Received), 0, fresh.Messages)
			if best := frameErrors(classical(link, want.rival), fresh.Received, link.Sigma(want.ebn0), fresh.Messages); best < 50 || 4*ours > 5*best {
				t.Errorf("%d frames are wrong, and %d for the receiver that knows the channel", ours, best)
			}
		})
	}
}

func TestPoorCapturesAndOrdersGetAWarning(t *testing.T) {
	spoiled := func(spoil func(frame int, samples []float32)) string {
		link := open(t, isi, 6).Link()
		capture := send(link, 40, 1, 6)
		for frame := range 40 {
			spoil(frame, capture.Received[frame*128:][:128])
		}
		return writeCapture(t, link, capture)
	}
	backwards := spoiled(func(_ int, samples []float32) { slices.Reverse(samples) })
	slipping := spoiled(func(frame int, samples []float32) {
		if frame%8 == 0 {
			copy(samples, samples[5:])
		}
	})
	for name, row := range map[string]struct {
		e    *experiments.Experiment
		want string
	}{
		"few frames":                {open(t, isi, 6, "train.frames=3"), "too short: 3 frames of 128 samples, where this model wants at least 10"},
		"few frames for a network":  {open(t, isi, 6, "model.fit=net", "train.steps=2"), "wants at least 1000 frames; capture more, or choose fit: em"},
		"the wrong order":           {open(t, isi, 6, backwards), "fits badly: on held-out frames it leaves"},
		"some rows cut wrongly":     {open(t, isi, 6, slipping), "from frame to frame"},
		"too much noise":            {open(t, isi, -2), "too noisy for this code"},
		"too little memory":         {open(t, isi, 9, "model.memory=1"), "memory: 2 with modes: 1 leaves"},
		"echoes in natural order":   {open(t, isi, 5, "code.bit_reversed=false"), "wrong with code.bit_reversed: true"},
		"bursts that are not split": {open(t, burst, 5), "wrong with channel.interleave: true"},
		"keys that EM ignores":      {open(t, "", 3, "train.clip=1"), "train.clip will have no effect"},
		"no frames to measure on":   {open(t, "", 6, slipping), "set evaluate.data"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			r := train(t, row.e)
			if !strings.Contains(r.warnings, row.want) {
				t.Errorf("the warnings are %q, want %q", r.warnings, row.want)
			}
			if page := must(os.ReadFile(filepath.Join(r.Dir, "report.html"))); !strings.Contains(string(page), "The learned channel") {
				t.Error("the report lacks the learned channel")
			}
		})
	}
}

func TestTheWeightsServeOtherCodesAndDecoders(t *testing.T) {
	r := train(t, open(t, isi, 6))
	weights := filepath.Join(r.Dir, "weights.safetensors")
	const measure = "evaluate={ebn0_db: 6, min_frame_errors: 0, max_frames: 512, baselines: ['scl,front=joint']}"
	for name, e := range map[string]*experiments.Experiment{
		"a run folder":  must(experiments.Open(r.Dir, "code.n=64", "code.k=34", "channel.rate=0.5", measure)),
		"a weight file": must(experiments.Open(weights, "code.n=64", "code.k=34", "channel.rate=0.5", measure)),
		"a baseline": open(t, isi, 6, "model=null", "code.n=64", "code.k=34", "channel.rate=0.5", measure,
			"evaluate.baselines=[{weights: "+weights+", joint: true}, 'scl,front=joint']"),
	} {
		errors, _ := counts(must(e.Evaluate(t.Context(), filepath.Join(t.TempDir(), "out"), experiments.Options{})))
		if len(errors) != 2 || errors[1] < 20 || errors[0] > 1.25*errors[1] {
			t.Errorf("as %s: the trellis and the true channel's get %v frames wrong", name, errors)
		}
	}

	fresh := send(r.model.Link, 320, 2, 6)
	wrongWith := func(overrides ...string) int {
		return frameErrors(must(must(experiments.Open(r.Dir, overrides...)).Model(t.Context())), fresh.Received, 0, fresh.Messages)
	}
	list, single, llrs, belief := wrongWith(), wrongWith("model.decoder.list=1"), wrongWith("model.joint=false"), wrongWith("model.decoder={type: bp}")
	if list >= single || single >= llrs || llrs >= belief {
		t.Errorf("%d frames are wrong with a list, %d without, %d through LLRs and %d with bp", list, single, llrs, belief)
	}
}

func TestWhatDoesNotCombineIsRefusedByName(t *testing.T) {
	for overrides, want := range map[string]string{
		"model.memory=8": "is neither auto nor a whole number from 0 to 7",
		"model.joint=true;code.bit_reversed=false":         "model.joint: joint needs the bits in bit-reversed order",
		"model.joint=true;channel.interleave=true":         "channel.interleave sends them in another",
		"model.joint=true;model.decoder=bp":                "bp cannot decode on the channel's trellis",
		"model.joint=true;model.memory=6":                  "64 states",
		"model.decoder={type: scl, lists: 2}":              `did you mean "model.decoder.list"`,
		"model.decoder=scl,front=naive":                    "the trellis is the front end",
		"model.decoder=scl,quantize=8":                     "no fixed-point form",
		"model.decoder=ml":                                 "model.decoder",
		"model.quantize=8":                                 "no fixed-point form",
		"train.per_ebn0=true":                              "train.per_ebn0: does not apply to trellis",
		"train.frames=1":                                   "leaves no frame to hold out",
		"channel={modulation: 16qam, taps: []}":            "one sample for each bit",
		"evaluate.baselines=['bp,front=joint']":            "joint is for sc and scl",
		"evaluate.baselines=['sc,front=joint,quantize=8']": "does not combine with quantize",
		"evaluate.baselines=['sc,front=joint'];code.e=120;code.rate_matching=shorten": "does not combine with rate matching",
		"evaluate.baselines=['sc,front=joint'];evaluate.channel={type: rayleigh}":     "has none",
	} {
		_, err := tryOpen(t, isi, 6, strings.Split(overrides, ";")...)
		if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: %v, want %s", overrides, err, want)
		}
	}

	r := train(t, open(t, isi, 6, "code={n: 32, k: 8}"))
	for _, override := range []string{"model.memory=3", "model.modes=2", "model.fit=net"} {
		if _, err := must(experiments.Open(r.Dir, override)).Model(t.Context()); !fault.IsInput(err) || !strings.Contains(err.Error(), "needs training anew") {
			t.Errorf("%s: %v", override, err)
		}
	}
	for i, tensor := range r.model.Tensors {
		for _, spoiled := range [][]float32{nil, append(slices.Clone(tensor.Data), 1), slices.Repeat([]float32{float32(math.NaN())}, len(tensor.Data))} {
			damaged := *r.model
			damaged.Tensors = slices.Clone(damaged.Tensors)
			if damaged.Tensors[i].Data = spoiled; !fault.IsInput(damaged.Check()) {
				t.Errorf("%s may hold %v", tensor.Name, spoiled)
			}
		}
	}
	flat := polar.Traffic{Received: make([]float32, 2*128), Messages: make([]uint8, 2*64)}
	_, err := open(t, isi, 6, writeCapture(t, open(t, isi, 6).Link(), flat)).Train(t.Context(), filepath.Join(t.TempDir(), "run"), experiments.Options{})
	if !fault.IsInput(err) || !strings.Contains(err.Error(), "nothing to learn") {
		t.Errorf("a silent capture: %v", err)
	}
}

func TestAFitIsAStageLikeAnyOther(t *testing.T) {
	const small = "code={n: 32, k: 8}"
	short, long := train(t, open(t, burst, 5, small, "train.steps=2")), train(t, open(t, burst, 5, small, "train.steps=4"))
	rows := func(r run) int {
		return strings.Count(string(must(os.ReadFile(filepath.Join(r.Dir, "metrics.csv")))), "\n") - 1
	}
	if rows(short) != 2 || rows(long) != 4 {
		t.Errorf("the learning curves have %d and %d rows", rows(short), rows(long))
	}
	must(experiments.Resume(t.Context(), short.Dir, []string{"train.steps=4"}, experiments.Options{}))
	if got, want := short.learned(t)["noise"].([]trellis.Mode), long.learned(t)["noise"].([]trellis.Mode); rows(short) != 4 || !slices.Equal(got, want) {
		t.Errorf("extended, it has %d rows and the noise %v, want %v", rows(short), got, want)
	}
}
