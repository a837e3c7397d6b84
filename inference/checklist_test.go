package inference_test

import (
	"errors"
	"math"
	"runtime/debug"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/familytest"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
)

// variants holds the options to check a type with, where they are not just its defaults.
var variants = map[string][]string{
	"mlp":          {"", ",hidden=[9],views=3", ",hidden=[9],views=2,quantize=8"},
	"lstm":         {",units=5,quantize=12", ",units=9"},
	"nsc":          {",partition=8,hidden=[20]", ",partition=8,hidden=[9],quantize=8", ",partition=4,constituent=lstm,units=5,everywhere=true", ",partition=8,constituent=net,layers=[{gru:3}]", ",hidden=[9],views=3"},
	"net":          {",layers=[{conv:3},{gru:2,bidirectional:true},{residual:[{norm:layer},{lstm:4}]},{dense:9,activation:gelu}]", ",input=syndrome", ",input=syndrome,layers=[{dense:9}],quantize=8", ",input=syndrome,layers=[{dense:9}],views=2,quantize=8"},
	"mlp-bp":       {",iterations=3", ",iterations=3,feedback=hard,check=min-sum", ",iterations=2,hidden=[9],quantize=8"},
	"nscf":         {"", ",metric=softplus,lists=staged,quantize=true"},
	"neural-bp":    {"", ",form=offset,per_iteration=true", ",quantize=8"},
	"sc":           {"", ",check=exact", ",quantize=6"},
	"scl":          {"", ",list=20,adaptive=true", ",list=3,check=exact", ",list=2,adaptive=true,quantize=8"},
	"bp":           {"", ",check=exact,iterations=4,early_stop=false"},
	"dscf":         {"", ",order=2,quantize=true", ",quantize=8"},
	"trellis":      {"", ",fit=net,memory=1,modes=2,decoder=bp"},
	"partition-ml": {"", ",partition=4,join=bp"},
}

// subject is a decoder on the checklist.
type subject struct {
	inference.Type
	*inference.Decoder
	spec string
	n, k int
}

// TestChecklist holds every type to the promises of Decoder. A new type joins by being in Types.
func TestChecklist(t *testing.T) {
	checks := []struct {
		name      string
		classical bool
		run       func(*testing.T, subject)
	}{
		{"as users' decoders", false, func(t *testing.T, s subject) { familytest.CheckDecoder(t, s.Decoder) }},
		{"bad input", false, checkBadInput},
		{"infinities", true, checkInfinities},
		{"noise level", false, checkNoiseLevel},
		{"no allocations", false, checkAllocations},
		{"known frames", true, checkKnownFrames},
		{"ties", true, checkTies},
		{"noiseless frames", true, checkNoiseless},
	}
	for _, kind := range inference.Types() {
		var transmitter polar.Transmitter = nr(polar.Description{N: 32, K: 10, CRC: crc6})
		if kind.Joint {
			transmitter = jointCode(16, 12)
		}
		options := variants[kind.Name]
		if options == nil {
			options = []string{""}
		}
		for _, option := range options {
			model := randomModel(transmitter, kind.Name+option)
			if learned := len(model.Tensors) > 0; learned != kind.Learned {
				t.Errorf("%s has %d tensors, but Learned is %v", kind.Name, len(model.Tensors), kind.Learned)
			}
			s := subject{kind, must(model.Decoder()), kind.Name + option, transmitter.Length(), transmitter.MessageLength()}
			for _, check := range checks {
				if !check.classical || !kind.Learned {
					t.Run(s.spec+"/"+check.name, func(t *testing.T) { check.run(t, s) })
				}
			}
		}
	}
}

func (s subject) noisy(count int) inference.Frames { return send(s.Link().Transmitter, count, 1, 0.8) }

func checkBadInput(t *testing.T, s subject) {
	for _, test := range []struct {
		name  string
		spoil func(*inference.Frames)
		words []string
	}{
		{"a value short", func(f *inference.Frames) { f.Values = f.Values[1:] }, []string{"639 values", "n = 32"}},
		{"NaN", func(f *inference.Frames) { f.Values[18*s.n+7] = float32(math.NaN()) }, []string{"frame 18", "value 7", "NaN"}},
		{"negative sigma", func(f *inference.Frames) { f.Sigma = -1 }, []string{"-1"}},
		{"NaN sigma", func(f *inference.Frames) { f.Sigma = math.NaN() }, []string{"NaN"}},
		{"infinite sigma", func(f *inference.Frames) { f.Sigma = math.Inf(1) }, []string{"Inf"}},
	} {
		t.Run(test.name, func(t *testing.T) {
			frames := s.noisy(20)
			test.spoil(&frames)
			wantRefusal(t, s.Decode(&inference.Result{}, frames), test.words...)
		})
	}
	for _, output := range []inference.Outputs{inference.Verdicts, inference.Soft} {
		if s.Gives()&output == 0 {
			wantRefusal(t, s.Decode(&inference.Result{Want: output}, s.noisy(1)), s.Name, "gives no")
		}
	}
}

// checkInfinities makes every symbol of clean frames certain, or every third, which must change no decision.
func checkInfinities(t *testing.T, s subject) {
	const count = 20
	frames := send(s.Link().Transmitter, count, 1, 0)
	finite := decode(t, s.Decoder, frames)
	for i := range frames.Values {
		if i/s.n%2 == 0 || i%3 == 0 {
			frames.Values[i] *= float32(math.Inf(1))
		}
	}
	if result := decode(t, s.Decoder, frames); !s.Joint && !slices.Equal(result.Messages, finite.Messages) {
		t.Errorf("got %v, want %v", result.Messages, finite.Messages)
	}
}

// checkNoiseLevel wants a decoder that asks for σ to say which decoder it is.
func checkNoiseLevel(t *testing.T, s subject) {
	for _, received := range []bool{true, false} {
		frames := s.noisy(1)
		frames.Received, frames.Sigma = received, 0
		if err := s.Decode(&inference.Result{}, frames); errors.Is(err, inference.ErrNoiseLevel) {
			wantRefusal(t, err, s.Name)
		}
	}
}

func checkAllocations(t *testing.T, s subject) {
	if build, ok := debug.ReadBuildInfo(); ok && slices.Contains(build.Settings, debug.BuildSetting{Key: "-race", Value: "true"}) {
		t.Skip("the race detector allocates")
	}
	frames := s.noisy(40)
	result := decode(t, s.Decoder, frames)
	for range 10 { // flip lists grow until each has met a hard frame
		_ = s.Decode(&result, frames)
	}
	if allocations := testing.AllocsPerRun(3, func() { _ = s.Decode(&result, frames) }); allocations > 0 {
		t.Errorf("%v allocations a call", allocations)
	}
}

func digits(text string) (bits []uint8) {
	for _, digit := range text {
		bits = append(bits, uint8(digit-'0'))
	}
	return bits
}

// checkKnownFrames pins the conventions on the (8,4) code with the information set {3, 5, 6, 7}.
func checkKnownFrames(t *testing.T, s subject) {
	if s.Joint {
		_, err := inference.New(must(polar.NR(8, 4)), s.spec)
		wantRefusal(t, err, "needs a source")
		return
	}
	for _, test := range []struct {
		name, codeword, payload string
		systematic, reversed    bool
		crc                     polar.CRC // which the payload happens to end in, for decoders that need one
	}{
		{"bit order and LLR sign", "10100101", "1011", false, false, polar.CRC{Bits: 3, Polynomial: 3}},
		{"bit order", "00111100", "1100", false, false, polar.CRC{Bits: 1, Polynomial: 1}},
		{"bit reversal", "01100110", "1100", false, true, polar.CRC{Bits: 1, Polynomial: 1}},
		{"systematic", "00110011", "1011", true, false, polar.CRC{Bits: 3, Polynomial: 3}},
	} {
		d := polar.Description{N: 8, K: 4, InfoSet: []int{3, 5, 6, 7}, Systematic: test.systematic, BitReversed: test.reversed}
		decoder, err := inference.New(must(polar.New(d)), s.spec)
		if err != nil {
			wantRefusal(t, err, "CRC")
			d.K, d.CRC = 4-test.crc.Bits, test.crc
			decoder = must(inference.New(must(polar.New(d)), s.spec))
		}
		frames := inference.Frames{Sigma: 1, Sent: digits(test.payload[:d.K])}
		for _, bit := range digits(test.codeword) {
			frames.Values = append(frames.Values, 4-8*float32(bit))
		}
		if result := decode(t, decoder, frames); !slices.Equal(result.Messages, frames.Sent) || slices.Contains(result.Verdicts, false) {
			t.Errorf("%s: got %s, want %v", test.name, outputs(result, 0, 1), frames.Sent)
		}
	}
}

func checkTies(t *testing.T, s subject) {
	for _, zero := range []float32{0, float32(math.Copysign(0, -1))} {
		frames := inference.Frames{Values: slices.Repeat([]float32{zero}, s.n), Sigma: 1, Sent: make([]uint8, s.k)}
		if got := decode(t, s.Decoder, frames).Messages; slices.Max(got) != 0 {
			t.Errorf("LLRs of %v gave %v", zero, got)
		}
	}
}

func checkNoiseless(t *testing.T, s subject) {
	for seed := range 16 {
		n := 2 << (seed % 8)
		var transmitter polar.Transmitter = randomCode(seeded(seed), n, limits{payload: 12, crc: true})
		if s.Joint {
			transmitter = jointCode(n, n) // which loses nothing
		}
		frames := send(transmitter, 20, seed, 0)
		frames.Sigma = 0.1
		result := decode(t, must(inference.New(transmitter, s.spec)), frames)
		if !slices.Equal(result.Messages, frames.Sent) || slices.Contains(result.Verdicts, false) {
			t.Errorf("wrong on %+v", transmitter.ChannelCode().Description())
		}
	}
}
