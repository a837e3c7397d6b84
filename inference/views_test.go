package inference_test

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/algorithms/views"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// inOtherOrder takes a frame from the order of sending to the natural one, or back.
func inOtherOrder[T any](code *polar.Code, frame []T) []T {
	if frame = slices.Clone(frame); code.Description().BitReversed {
		bitslice.Reverse(frame)
	}
	return frame
}

// likeliestOfViews is the plain twin of views. It has a decoder without them decode each view of a frame of
// received values, and returns the natural codeword that correlates best with that frame.
func likeliestOfViews(t *testing.T, code *polar.Code, single *inference.Decoder, drawn []views.View, frame []float32) (best []uint8) {
	t.Helper()
	n, natural, most := len(frame), inOtherOrder(code, frame), math.Inf(-1)
	for _, view := range drawn {
		shown, answer, candidate := make([]float32, n), make([]uint8, n), make([]uint8, n)
		for i, source := range view.Sources {
			shown[i] = natural[source] * (1 - 2*float32(view.Flips[i]&1))
		}
		must(0, code.Encode(answer, decode(t, single, inference.Received(inOtherOrder(code, shown), 1)).Messages))
		var correlation float64
		for i, bit := range inOtherOrder(code, answer) {
			source := view.Sources[i]
			candidate[source] = bit ^ uint8(view.Flips[i]&1)
			correlation += float64(natural[source]) * (1 - 2*float64(candidate[source]))
		}
		if correlation > most+1e-9 {
			best, most = candidate, correlation
		}
	}
	return best
}

func TestViewsKeepTheLikeliestAnswer(t *testing.T) {
	overRandomCodes(t, limits{codes: 24, stages: 5}, func(t *testing.T, c trial) {
		specs := []string{"mlp,hidden=[9]", "lstm,units=2,input=llr"}
		if d := c.Description(); d.CRC.Bits == 0 && d.K < d.N && !d.Systematic { // then a partition encodes as the whole code does
			specs = append(specs, "nsc,partition=32,hidden=[9],input=llr")
		}
		drawn := views.Count{Views: 5}.Draw(lanes.Of(c.Code).Codec, polar.Link{Transmitter: c.Code}.ChannelInUse().Traits(), true)
		for _, spec := range specs {
			single, got := must(randomModel(c.Code, spec).Decoder()), make([]uint8, len(c.frames.Values))
			must(0, c.Encode(got, decode(t, must(randomModel(c.Code, spec+",views=5").Decoder()), c.frames).Messages))
			for frame := range c.count {
				if want := likeliestOfViews(t, c.Code, single, drawn, c.received(frame)); !slices.Equal(inOtherOrder(c.Code, row(got, frame, c.count)), want) {
					t.Errorf("%s: frame %d does not decode to %v", spec, frame, want)
				}
			}
		}
	})
}

// A network of zeros answers each view with the word that flipped it, so enough views try every codeword.
func TestEnoughViewsAreML(t *testing.T) {
	short, long := nr(polar.Description{N: 32, K: 4, CRC: crc6, Systematic: true}), nr(polar.Description{N: 32, K: 16, BitReversed: true})
	for _, row := range []struct {
		code            *polar.Code
		spec, classical string
	}{
		{short, "mlp", "ml"},
		{long, "nsc,partition=4,input=llr", "partition-ml,partition=4"},
		{long, "pnn,partition=4,input=raw", "partition-ml,partition=4"},
	} {
		frames, model := send(row.code, 100, 1, 1), fill(bareModel(row.code, row.spec+",hidden=[],views=128"), func([]int) float32 { return 0 })
		if !slices.Equal(decode(t, must(model.Decoder()), frames).Messages, decode(t, must(inference.New(row.code, row.classical)), frames).Messages) {
			t.Errorf("%s decides otherwise than %s", row.spec, row.classical)
		}
	}
}

// A network that reads the syndrome makes the same decisions as a whole code's and as its one partition's.
func TestViewsOfASyndromeNetwork(t *testing.T) {
	code := nr(polar.Description{N: 32, K: 20, CRC: crc6, Systematic: true})
	frames := send(code, 100, 1, 0.6)
	decide := func(spec string) []uint8 {
		return decode(t, must(randomModel(code, spec+",input=syndrome,layers=[{dense:9}]").Decoder()), frames).Messages
	}
	if got := decide("net,views=4"); !slices.Equal(got, decide("nsc,partition=32,constituent=net,views=4")) || slices.Equal(got, decide("net,views=2")) {
		t.Error("it must equal nsc, and depend on the number of views")
	}
}

func TestViewsTakeEveryLinkOrRefuseIt(t *testing.T) {
	const dependent, samples, alike = "arrive independently", "input llr", "alike"
	short := nr(polar.Description{N: 32, K: 5, CRC: crc6})
	links := map[string]polar.Link{
		"plain": {Transmitter: short}, "QPSK": over(short, qpsk), "twice": {Transmitter: cut(64, polar.Scheme5G)},
		"echoes": over(short, `{"taps": [1, 0.5]}`), "bent": over(short, `{"nonlinearity": [1, 0.2]}`),
	}
	for name, p := range pairings() {
		if _, joint := p.link.Mother().(*polar.JointCode); !joint {
			links[name] = p.link
		}
	}
	specs := [...]string{"mlp,hidden=[9]", "lstm,units=2,input=llr", "net,input=syndrome,layers=[{dense:9}]", "nsc,hidden=[9]", "mlp-bp,feedback=hard,hidden=[9],iterations=2"}
	all, uneven := [...]string{dependent, dependent, dependent, dependent, dependent}, [...]string{samples, "", alike, "", ""}
	refusals := map[string][len(specs)]string{
		"plain": {}, "QPSK": {}, "twice": {samples}, "flips, interleaved": {samples}, "bent": {samples, alike},
		"punctured": uneven, "shortened, QPSK": uneven, "repeated, fading": uneven, "parity checks": uneven, "broadcast": uneven, "erasures": uneven,
		"two segments": {"several segments", "", alike}, "downlink, 16-QAM": all, "256-QAM, fading": all, "echoes": all,
	}
	for name, link := range links {
		for i, spec := range specs {
			t.Run(name+"/"+spec, func(t *testing.T) {
				_, err := (&inference.Model{Link: link, Spec: must(inference.ParseSpec(spec + ",views=8"))}).Describe()
				if refusal := refusals[name][i]; refusal != "" {
					wantRefusal(t, err, refusal)
					return
				} else if err != nil {
					t.Fatal(err)
				}
				// Untrained networks err often, and then views must change some answer.
				var traffic polar.Traffic
				level := 1.2
				if link.ByProbability() {
					level = 0.25
				}
				link.Send(&traffic, 32, 1, level)
				model, single, frames := randomModel(link.Mother(), spec+",views=8"), randomModel(link.Mother(), spec), inference.Received(traffic.Received, level)
				model.Link, single.Link = link, link
				result := decode(t, must(model.Decoder()), frames)
				if slices.Equal(result.Messages, decode(t, must(single.Decoder()), frames).Messages) {
					t.Error("the views changed nothing")
				}
				path := filepath.Join(t.TempDir(), "weights.safetensors")
				must(0, os.WriteFile(path, must(must(model.File()).Bytes()), 0o666))
				if must(model.File()).Version != 2 || !reflect.DeepEqual(decode(t, must(inference.Load(path)), frames), result) {
					t.Error("the weight file must have format 2, and decode alike")
				}
			})
		}
	}
}

func TestViewsAreRefusedByName(t *testing.T) {
	code := must(polar.NR(32, 16))
	for _, kind := range inference.Types() {
		if _, err := inference.ParseSpec(kind.Name + ",views=2"); !slices.Contains(strings.Fields("mlp lstm net nsc pnn mlp-bp"), kind.Name) {
			wantRefusal(t, err, "views", kind.Name+" has no network")
		} else if err != nil {
			t.Error(err)
		}
	}
	_, err := bareModel(code, "mlp-bp,views=2").Describe()
	wantRefusal(t, err, "views", "feedback soft")
	_, err = inference.ParseSpec("mlp,views=0")
	wantRefusal(t, err, "views", "1024")
	err = must(randomModel(code, "mlp,views=2").Decoder()).Decode(&inference.Result{Want: inference.Soft}, send(code, 1, 1, 1))
	wantRefusal(t, err, "soft", "views")
}

// The (32,16) code has networks in both its partitions of 16.
func TestViewsAreCounted(t *testing.T) {
	link := polar.Link{Transmitter: must(polar.NR(32, 16))}
	count := func(spec string) (steps int, operations float64) {
		model := bareModel(link.Transmitter, spec)
		_, worst := must(model.Algorithm()).(cost.Counter).Operations(link, cost.Sample{})
		return must(model.Describe()).TimeSteps, worst.Total()
	}
	for _, row := range []struct {
		spec           string
		steps          int     // that views add
		once, weighing float64 // the operations that views do not repeat, and those that four views add
	}{
		{"mlp", 2, 0, 4*32 + 3},
		{"nsc", 2 * 2, 2 * 16, 2 * (4*16 + 3)},
	} {
		steps, operations := count(row.spec)
		gotSteps, got := count(row.spec + ",views=4")
		if want := row.once + 4*(operations-row.once) + row.weighing; gotSteps != steps+row.steps || got != want {
			t.Errorf("%s takes %d steps and %g operations, want %d and %g", row.spec, gotSteps, got, steps+row.steps, want)
		}
	}
}
