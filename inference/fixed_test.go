package inference_test

import (
	"fmt"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// inWholeNumbers returns a decoder whose words have a step of 1, so that the textbook's floats are its words.
func inWholeNumbers(code *polar.Code, spec string, weight float32) *inference.Decoder {
	model := fill(bareModel(code, spec), func([]int) float32 { return weight })
	model.Scales = []map[string]float32{{"input": 1}}
	return must(model.Decoder())
}

// overRandomWords is overRandomCodes on one kernel set, with words that saturate in the smaller formats.
func overRandomWords(t *testing.T, l limits, property func(c trial)) {
	for seed := range l.codes {
		rng := seeded(seed)
		c := trial{Code: randomCode(rng, 2<<(seed%l.stages), l), count: 17 + rng.IntN(4), rng: rng}
		c.frames = send(c.Code, c.count, seed, 0.9)
		c.frames.Values = scaled(c.frames.Values, 2)
		round(c.frames.Values)
		if property(c); t.Failed() {
			t.Fatalf("on code %d, %+v", seed, c.Description())
		}
	}
}

func TestFixedSCAndListMatchTextbook(t *testing.T) {
	overRandomWords(t, limits{codes: 30, stages: 6}, func(c trial) {
		bits, size := 4+c.rng.IntN(3), 1+c.rng.IntN(9)
		plain := textbook.SC{Code: c.plain(), Check: textbook.MinSum, Fixed: textbook.Fixed{Integer: bits - 1}}
		words := func(frame int) []float32 {
			values := c.llrs(frame)
			for i, x := range values {
				values[i] = plain.Fixed.Round(x)
			}
			return values
		}
		wantPlain(t, decode(t, inWholeNumbers(c.Code, fmt.Sprint("sc,quantize=", bits), 0), c.frames), c.count, func(frame int) textbook.Result {
			result := plain.Decode(words(frame))
			if _, llrs := plain.Pass(words(frame), nil); !plain.Systematic {
				result.Soft = llrs[:plain.K]
			}
			return result
		})
		list := inWholeNumbers(c.Code, fmt.Sprintf("scl,list=%d,quantize=%d", size, bits), 0)
		wantPlain(t, decode(t, list, c.frames), c.count, func(frame int) textbook.Result {
			return textbook.List{SC: plain, Size: size}.Decode(words(frame))
		})
	})
}

// Without soft outputs SC takes shortcuts, and up to 8 bits it decodes thirty-two frames at a time.
func TestFixedSCWithShortcutsMatchesTextbook(t *testing.T) {
	defer kernel.Use(kernel.Active())
	for seed := range 60 {
		rng := seeded(seed)
		c := trial{Code: randomCode(rng, 8<<(seed%6), limits{}), count: 48 + rng.IntN(32), rng: rng}
		bits := []int{4, 6, 8, 8, 9}[seed%5]
		plain := textbook.SC{Code: c.plain(), Check: textbook.MinSum, Fixed: textbook.Fixed{Integer: bits - 1}}
		c.frames = send(c.Code, c.count, seed, 0.4+0.5*rng.Float64())
		c.frames.Values = scaled(c.frames.Values, []float32{0.5, 2, 8, 30}[rng.IntN(4)])
		var want []uint8
		for frame := range c.count {
			values := c.llrs(frame)
			for i, x := range values {
				values[i] = plain.Fixed.Round(x)
			}
			want = append(want, plain.Decode(values).Message...)
		}
		for _, set := range kernel.Available() {
			kernel.Use(set)
			var result inference.Result
			if err := inWholeNumbers(c.Code, fmt.Sprint("sc,quantize=", bits), 0).Decode(&result, c.frames); err != nil || !slices.Equal(result.Messages, want) {
				t.Fatalf("%s, %d bits, code %d, %+v: other messages than the textbook's, or %v", set, bits, seed, c.Description(), err)
			}
		}
	}
}

// Where nothing saturates and nothing is rounded, integers must do what floats do.
func TestLongWordsMatchFloatingPoint(t *testing.T) {
	overRandomWords(t, limits{codes: 24, stages: 6, crc: true}, func(c trial) {
		for _, spec := range []string{"bp,iterations=4", "neural-bp,form=offset", "scf,order=2,attempts=9", "nscf,lists=staged,attempts=9"} {
			floating := must(fill(bareModel(c.Code, spec), func([]int) float32 { return 2 }).Decoder())
			got, want := decode(t, inWholeNumbers(c.Code, spec+",quantize=16", 2), c.frames), decode(t, floating, c.frames)
			if got.Soft, want.Soft = nil, nil; !reflect.DeepEqual(got, want) { // a bit beyond doubt has the largest word
				t.Errorf("%s gives\n%v, want\n%v", spec, got, want)
			}
		}
	})
}

// Tables and factors cannot be exact, but with fine steps their results must be close.
func TestFineStepsComeCloseToFloatingPoint(t *testing.T) {
	code := nr(polar.Description{N: 32, K: 10, CRC: crc6})
	frames := send(code, 200, 1, 1)
	for _, spec := range []string{"sc,check=exact", "bp,check=exact,scale=0.8,iterations=2,early_stop=false", "scl,check=exact,list=2", "dscf,order=2", "nscf,metric=softplus"} {
		model := randomModel(code, spec+",quantize=16")
		model.Scales = []map[string]float32{{"input": 1.0 / 256}}
		got, want := decode(t, must(model.Decoder()), frames), decode(t, must(randomModel(code, spec).Decoder()), frames)
		differing := 0
		for frame := range 200 {
			near := slices.EqualFunc(row(got.Soft, frame, 200), row(want.Soft, frame, 200), func(a, b float32) bool { return math.Abs(float64(a-b)) < 0.06 })
			if !near || !slices.Equal(row(got.Messages, frame, 200), row(want.Messages, frame, 200)) || got.Attempts[frame] != want.Attempts[frame] {
				differing++
			}
		}
		if differing > 6 {
			t.Errorf("%s: %d of 200 frames differ", spec, differing)
		}
	}
}

func TestAQuantisedFileKeepsItsScalesAndItsWordsOnEveryKernelSet(t *testing.T) {
	link := polar.Link{Transmitter: cut(45, polar.Scheme5G)}
	file := must(nearNeutral(link, "neural-bp,iterations=2,quantize=6", 1, 9).File())
	if file.Version != 2 || !strings.HasPrefix(file.Metadata["scales"], `[{"input":`) {
		t.Fatalf("format %d, with the scales %s", file.Version, file.Metadata["scales"])
	}
	file.Metadata["scales"] = `[{"input":0.3},{"input":7}]` // which no calibration gives
	path, frames := write(t, file), send(link.Transmitter, 100, 1, 1)
	frames.Sigma = link.Sigma(1)
	var first *inference.Result
	onEachKernelSet(t, func(t *testing.T) {
		result := decode(t, must(inference.Load(path)), frames)
		if first == nil {
			first = &result
		}
		if !reflect.DeepEqual(result, *first) {
			t.Error("the results differ from those of the first set")
		}
	})
	for _, soft := range first.Soft {
		if word := float32(math.Round(float64(soft / 0.3))); word*0.3 != soft || word > 31 || word < -31 {
			t.Fatalf("%g is no word of 6 bits with the file's step", soft)
		}
	}

	for scales, complaint := range map[string]string{
		`[{"input":1}]`: "2 sets", `[{"input":0},{"input":1}]`: "is 0", `[{},{}]`: "missing", `[{"input":1,"x":1},{"input":1}]`: "no use", `7`: "its scales",
	} {
		file.Metadata["scales"] = scales
		_, err := inference.Load(write(t, file))
		wantRefusal(t, err, complaint)
	}
}

func TestFloatingPointFilesDoNotMentionQuantize(t *testing.T) {
	quantised := must(randomModel(nr(polar.Description{N: 16, K: 8}), "neural-bp,quantize=8").Calibrated())
	file := must(must(quantised.With(must(inference.ParseSpec("neural-bp,quantize=false")))).File())
	if file.Version > 1 || file.Metadata["scales"] != "" || strings.Contains(file.Metadata["model"], "quantize") {
		t.Errorf("format %d, with %v", file.Version, file.Metadata)
	}
	if other := must(quantised.With(must(inference.ParseSpec("neural-bp,quantize=4")))); other.Scales != nil {
		t.Errorf("4 bits keep the scales of 8, %v", other.Scales)
	}
}

func TestCalibrationSuitsTheLink(t *testing.T) {
	code := nr(polar.Description{N: 64, K: 26, CRC: crc6})
	for _, row := range []struct {
		link  polar.Link
		spec  string
		point float64
	}{
		{polar.Link{Transmitter: code}, "sc", 3},
		{polar.Link{Transmitter: code, Rayleigh: true}, "nscf,order=1", 5},
		{over(code, `{"type": "bec"}`), "sc", 0.35},
		{over(code, `{"modulation": "64qam"}`), "scl,list=2", 8},
	} {
		var traffic polar.Traffic
		const frames = 3000
		row.link.Send(&traffic, frames, 1, row.link.Sigma(row.point))
		var errors [2]int
		for i, spec := range []string{row.spec, row.spec + ",quantize=8"} {
			result := decode(t, must(nearNeutral(row.link, spec).Decoder()), decoders.Received(traffic.Received, row.link.Sigma(row.point)))
			for frame := range frames {
				if !slices.Equal(result.Messages[26*frame:][:26], traffic.Messages[26*frame:][:26]) {
					errors[i]++
				}
			}
		}
		if errors[0] < 50 || float64(errors[1]) > 1.2*float64(errors[0]) {
			t.Errorf("%s on %s: %d errors in floating point, and %d in 8 bits", row.spec, row.link.ChannelInUse(), errors[0], errors[1])
		}
	}
}

func TestQuantizeIsRefusedByName(t *testing.T) {
	code := nr(polar.Description{N: 16, K: 4, CRC: crc6})
	for spec, complaint := range map[string]string{
		"ml,quantize=8": "ml has no fixed-point form", "map,quantize=8": "map has no", "partition-ml,quantize=8": "partition-ml has no",
		"ideal-flip,quantize=8": "genie", "sc,quantize=3": "4 to 16", "bp,quantize=17": "4 to 16", "scl,quantize=true": "4 to 16",
		"sc,quantize=[3,3]": "4 to 16", "scf,quantize=2": "4 to 16",
	} {
		_, err := inference.New(code, spec)
		wantRefusal(t, err, "quantize", complaint)
	}
}

// Here the mean LLR is huge, and says nothing of the small ones that decide a frame.
func TestCalibrationSuitsFadedQAM(t *testing.T) {
	const frames, k = 4000, 112
	link := over(nr(polar.Description{N: 128, K: k}), `{"type": "rayleigh", "modulation": "256qam"}`)
	var traffic polar.Traffic
	sigma := link.Sigma(27)
	link.Send(&traffic, frames, 1, sigma)
	count := func(spec string) int {
		sent := inference.Frames{Values: traffic.Received, Received: true, Sigma: sigma, Sent: traffic.Messages}
		errors, _ := tally(decode(t, must(nearNeutral(link, spec).Decoder()), sent), sent, frames)
		return errors
	}
	floating := count("sc")
	for bits, allowed := range map[int]float64{8: 1.15, 6: 1.5, 5: 2} {
		errors := count(fmt.Sprint("sc,quantize=", bits))
		t.Logf("%d errors in floating point, and %d in %d bits", floating, errors, bits)
		if floating < 40 || float64(errors) > allowed*float64(floating) {
			t.Errorf("%d bits lose more than a factor of %g", bits, allowed)
		}
	}
}
