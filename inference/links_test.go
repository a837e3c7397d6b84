package inference_test

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/polar"
	fiveg "github.com/polarforge/polarforge/polar/nr"
)

// cut returns a code of e bits, with a CRC, from a mother of 32.
func cut(e int, scheme polar.Scheme) *polar.RateMatched {
	matching := polar.Matching{E: e, Scheme: scheme}
	order := matching.Rerank(must(polar.Order(polar.Construction5G, 32, 0)), 32, 11)
	return must(polar.NewRateMatched(must(polar.New(polar.Description{N: 32, K: 5, CRC: crc6, InfoSet: order[:11]})), matching))
}

// pairing is a link, and the words with which it refuses some types. It takes all others.
type pairing struct {
	link    polar.Link
	refuses map[string]string
}

func pairings() map[string]pairing {
	short := nr(polar.Description{N: 32, K: 5, CRC: crc6})
	const noLikelihood, tooLong, segments = "likelihood of whole words", "weigh all codewords", "several segments"
	return map[string]pairing{
		"punctured":          {link: polar.Link{Transmitter: cut(27, polar.SchemePuncture)}},
		"shortened, QPSK":    {link: over(cut(26, polar.SchemeShorten), qpsk)},
		"repeated, fading":   {link: polar.Link{Transmitter: cut(45, polar.Scheme5G), Rayleigh: true}},
		"parity checks":      {link: over(chain(fiveg.UCI, 12, 55, 0), qpsk)},
		"downlink, 16-QAM":   {link: over(chain(fiveg.DCI, 9, 54, 0xBEEF), `{"modulation": "16qam"}`)},
		"broadcast":          {over(chain(fiveg.BCH, 32, 864, 0), qpsk), map[string]string{"map": tooLong, "ml": tooLong}},
		"two segments":       {over(chain(fiveg.UCI, 361, 1089, 0), qpsk), map[string]string{"map": tooLong, "ml": tooLong, "mlp": segments, "net": segments, "lstm": segments}},
		"256-QAM, fading":    {over(short, `{"type": "rayleigh", "modulation": "256qam"}`), map[string]string{"map": noLikelihood, "ml": noLikelihood}},
		"flips, interleaved": {link: over(short, `{"type": "bsc", "interleave": true}`)},
		"erasures":           {link: over(cut(26, polar.SchemeShorten), `{"type": "bec"}`)},
		"a source, 16-QAM":   {link: over(must(polar.NewRateMatched(jointCode(16, 16), polar.Matching{E: 40, Scheme: polar.Scheme5G})), `{"modulation": "16qam"}`)},
	}
}

// randomOn is randomModel on a link.
func randomOn(link polar.Link, spec string) *inference.Model {
	rng := seeded(1)
	return fill(&inference.Model{Link: link, Spec: must(inference.ParseSpec(spec))}, func([]int) float32 { return rng.Float32() })
}

// The classical types must decode clean frames. The learned ones must come back whole from a weight file.
func TestEveryTypeTakesEveryLinkOrRefusesIt(t *testing.T) {
	for name, p := range pairings() {
		_, joint := p.link.Mother().(*polar.JointCode)
		for _, kind := range inference.Types() {
			t.Run(name+"/"+kind.Name, func(t *testing.T) {
				refusal := p.refuses[kind.Name]
				if kind.Joint != joint {
					refusal = "source"
				} else if kind.AnyCode && p.link.Samples() != p.link.Length() {
					refusal = "one sample for each bit"
				}
				if _, err := (&inference.Model{Link: p.link, Spec: must(inference.ParseSpec(kind.Name))}).Describe(); refusal != "" {
					wantRefusal(t, err, refusal)
					return
				}
				model, frames := randomOn(p.link, kind.Name), clean(p.link, 3, 1)
				result := decode(t, must(model.Decoder()), frames)
				if !kind.Learned {
					if !slices.Equal(result.Messages, frames.Sent) || slices.Contains(result.Verdicts, false) {
						t.Errorf("clean frames decode to %v with the verdicts %v, want %v", result.Messages, result.Verdicts, frames.Sent)
					}
					return
				}
				path := filepath.Join(t.TempDir(), "weights.safetensors")
				must(0, os.WriteFile(path, must(must(model.File()).Bytes()), 0o666))
				if version := must(checkpoints.ReadForeign(path)).Metadata["format_version"]; version != "2" {
					t.Errorf("the file has format %s, which a reader of format 1 would decode wrongly", version)
				}
				if again := decode(t, must(inference.Load(path)), frames); !reflect.DeepEqual(again, result) {
					t.Error("the weight file decodes otherwise")
				}
			})
		}
	}
}

func TestSamplesAndTheirLLRsDecodeAlike(t *testing.T) {
	for name, p := range pairings() {
		if _, joint := p.link.Mother().(*polar.JointCode); joint {
			continue
		}
		level := 0.9
		if p.link.ByProbability() {
			level = 0.25
		}
		var traffic polar.Traffic
		p.link.Send(&traffic, 20, 1, level)
		llrs := inference.Frames{Values: make([]float32, len(traffic.Codewords)), Sigma: level}
		p.link.ChannelInUse().LLRs(llrs.Values, traffic.Received, "", []float64{level})
		for _, spec := range []string{"bp,check=exact,iterations=3", "mlp,input=llr"} {
			decoder := must(randomOn(p.link, spec).Decoder())
			if !reflect.DeepEqual(decode(t, decoder, llrs), decode(t, decoder, inference.Received(traffic.Received, level))) {
				t.Errorf("%s: %s differs", name, spec)
			}
		}
	}
}

// sc takes its frames straight from the lanes of rate recovery, and the others as rows.
func TestDecodersOnALinkEqualThoseOfItsMotherCode(t *testing.T) {
	reversed := nr(polar.Description{N: 32, K: 9, BitReversed: true})
	links := []polar.Link{over(reversed, `{"interleave": true}`)}
	for _, p := range pairings() {
		if _, joint := p.link.Mother().(*polar.JointCode); !joint && p.link.Layout().Segments == 1 {
			links = append(links, p.link)
		}
	}
	for _, link := range links {
		const count = 37
		llrs, rng := inference.LLRs(make([]float32, count*link.Length())), seeded(1)
		var recovered inference.Frames
		for frame := range slices.Chunk(llrs.Values, link.Length()) {
			for i := range frame {
				frame[i] = 4*rng.Float32() - 2
			}
			recovered.Values = append(recovered.Values, textbook.Recover(link.Layout(), link.Mother().Length(), frame, polar.Certain)...)
		}
		for _, spec := range []string{"sc", "scl,list=2"} {
			decoder, result := must(inference.New(link, spec)), inference.Result{}
			if !reflect.DeepEqual(decode(t, decoder, llrs), decode(t, must(inference.New(link.Mother(), spec)), recovered)) {
				t.Errorf("%s differs on %d bits over %s", spec, link.Length(), link.ChannelInUse())
			}
			if allocations := testing.AllocsPerRun(2, func() { must(0, decoder.Decode(&result, llrs)) }); allocations > 0 {
				t.Errorf("%s allocates %g times on %d bits over %s", spec, allocations, link.Length(), link.ChannelInUse())
			}
		}
	}
}

// A flip decoder's β is in the unit of BPSK's received values, which is σ²/2 times an LLR on every link.
func TestEnginesGetWhatTheyWereTrainedOn(t *testing.T) {
	for name, p := range pairings() {
		if _, joint := p.link.Mother().(*polar.JointCode); joint || p.link.Layout().Segments > 1 {
			continue
		}
		for _, spec := range []string{"nscf", "nsc", "mlp"} {
			const level = 0.3
			model := randomOn(p.link, spec)
			var whole, seen polar.Traffic
			p.link.Send(&whole, 5, 1, level)
			inner := must(model.Inner()).Link
			inner.Send(&seen, 5, 1, level)
			got := must(model.Receive(inference.Received(whole.Received, level)))
			if !got.Received {
				got.Values = scaled(got.Values, float32(1/inner.Factor(level)))
			}
			if !slices.EqualFunc(got.Values, seen.Received, func(a, b float32) bool { return math.Abs(float64(a-b)) <= 1e-5*(1+math.Abs(float64(b))) }) {
				t.Errorf("%s: %s decodes other values than it trains on", name, spec)
			}
		}
	}
}

// On 16-QAM the likeliest word is the nearest, and the bits' LLRs do not always find it.
func TestBoundsUseTheTrueLikelihood(t *testing.T) {
	const k, count, sigma = 9, 60, 0.9
	link := over(must(polar.NewRateMatched(must(polar.NR(16, k)), polar.Matching{E: 18, Scheme: polar.SchemePuncture})), `{"modulation": "16qam", "interleave": true}`)
	var traffic, all polar.Traffic
	link.Send(&traffic, count, 1, sigma)
	for number := range k << k {
		all.Messages = append(all.Messages, uint8(number/k>>(number%k)&1))
	}
	must(0, link.Transmit(&all, 0))
	frames := inference.Received(traffic.Received, sigma)
	ml, posteriors := decode(t, must(inference.New(link, "ml")), frames), decode(t, must(inference.New(link, "map")), frames)
	for frame := range count {
		var logs []float64
		for word := range 1 << k {
			var distance float64
			for i, y := range row(traffic.Received, frame, count) {
				distance += math.Pow(float64(y-row(all.Received, word, 1<<k)[i]), 2)
			}
			logs = append(logs, -distance/(2*sigma*sigma/4)) // N0/2 is σ² over the four bits of a symbol
		}
		if best := slices.Index(logs, slices.Max(logs)); !slices.Equal(row(ml.Messages, frame, count), row(all.Messages, best, 1<<k)) {
			t.Errorf("frame %d: ml missed the nearest word", frame)
		}
		for bit, got := range row(posteriors.Soft, frame, count) {
			var sums [2]float64
			for word, log := range logs {
				sums[word>>bit&1] += math.Exp(log)
			}
			if want := math.Log(sums[0] / sums[1]); math.Abs(float64(got)-want) > 1e-3 {
				t.Errorf("frame %d, bit %d: map gives %g, want %g", frame, bit, got, want)
			}
		}
	}
	if slices.Equal(decode(t, must(inference.New(link, "ml,front=naive")), frames).Messages, ml.Messages) {
		t.Error("the bits' LLRs give the same words, so these frames show nothing")
	}
}

func TestFramesThatDoNotSuitALink(t *testing.T) {
	link := over(cut(26, polar.SchemeShorten), `{"modulation": "16qam"}`) // 14 samples
	try := func(link polar.Link, spec string, frames inference.Frames) error {
		return must(randomOn(link, spec).Decoder()).Decode(new(inference.Result), frames)
	}
	wantRefusal(t, try(link, "sc", inference.LLRs(make([]float32, 32))), "e = 26")
	wantRefusal(t, try(link, "sc", inference.Received(make([]float32, 26), 1)), "14 samples")
	wantRefusal(t, try(link, "sc", inference.Received(make([]float32, 14), 0)), "noise level")
	wantRefusal(t, try(link, "sc", inference.Received(append(make([]float32, 27), float32(math.Inf(1))), 1)), "frame 1, value 13")
	wantRefusal(t, try(link, "mlp", inference.Frames{Values: make([]float32, 26), Sigma: 1}), "cannot be made from LLRs")
	wantRefusal(t, try(over(link.Transmitter, `{"type": "bsc"}`), "sc", inference.Received(make([]float32, 26), 0.5)), "no probability")
	for spec, words := range map[string]string{"mlp,front=naive": "reads the samples", "bp,front=joint": "front"} {
		_, err := (&inference.Model{Link: link, Spec: must(inference.ParseSpec(spec))}).Describe()
		wantRefusal(t, err, words)
	}
}
