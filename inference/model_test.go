package inference_test

import (
	"encoding/json"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
)

// TestTimeSteps holds the latencies of Doan et al. (2018).
func TestTimeSteps(t *testing.T) {
	code := construct(polar.Description{N: 128, K: 64}, polar.ConstructionGA, polar.Sigma(5, 0.5))
	for spec, want := range map[string]int{"nsc": 46, "pnn": 80, "sc": 254, "bp,iterations=30": 420} {
		if got := must(bareModel(code, spec).Describe()).TimeSteps; got != want {
			t.Errorf("%s takes %d time steps, want %d", spec, got, want)
		}
	}
}

func TestRefusedDecoders(t *testing.T) {
	code, checked := must(polar.NR(128, 64)), nr(polar.Description{N: 128, K: 64, CRC: crc6})
	long := construct(polar.Description{N: polar.MaxLength, K: 100}, polar.ConstructionBhattacharyya, 1)
	for _, test := range []struct {
		transmitter polar.Transmitter
		spec        string
		words       []string
	}{
		{code, "map", []string{"k = 64", "use scl"}},
		{code, "ml", []string{"k = 64", "use scl"}},
		{code, "nscf", []string{"needs a CRC", "code.crc"}},
		{code, "scf", []string{"needs a CRC"}},
		{code, "scl,adaptive=true", []string{"adaptive", "CRC"}},
		{code, "mlp", []string{"trained weights"}},
		{code, "nsc,partition=12", []string{"partition", "12", "power of two"}},
		{code, "partition-ml,partition=64", []string{"partition", "smaller"}},
		{code, "jscc", []string{"needs a source"}},
		{jointCode(16, 12), "sc", []string{"jscc or tl-bp"}},
		{checked, "scf,order=3,attempts=[10,100]", []string{"attempts", "too few"}},
		{checked, "scf,order=2,attempts=[100,10]", []string{"attempts", "does not rise"}},
		{checked, "nscf,beta=[1,2]", []string{"beta", "too few"}},
		{checked, "scf,quantize=[0,0]", []string{"quantize", "fixed-point"}},
		{long, "mlp,hidden=[16384]", []string{"parameters", "limit"}},
		{code, "viterbi", []string{`"viterbi"`, "scl"}},
		{code, "", []string{"choose among"}},
		{code, "scl,lists=8", []string{`did you mean "list"`}},
		{code, "scl,list=0", []string{"list", "out of range"}},
		{code, "scl,8", []string{"KEY=VALUE"}},
		{nil, "sc", []string{"transmitter"}},
	} {
		t.Run(test.spec, func(t *testing.T) {
			_, err := inference.New(test.transmitter, test.spec)
			wantRefusal(t, err, test.words...)
		})
	}
}

func TestNeedsTheNoiseLevel(t *testing.T) {
	code := nr(polar.Description{N: 32, K: 10, CRC: crc6})
	for spec, want := range map[string]struct{ llrs, received bool }{
		"sc": {}, "scl": {}, "bp": {}, "ml": {}, "scf": {}, "nsc": {}, "neural-bp": {},
		"sc,check=exact": {received: true}, "map": {received: true}, "dscf": {received: true}, "mlp-bp": {received: true},
		"mlp,input=llr": {received: true}, "neural-bp,form=offset": {received: true},
		"mlp": {llrs: true}, "nscf": {llrs: true}, "scf,quantize=true": {llrs: true},
		"nscf,metric=softplus": {true, true}, "dscf,quantize=true": {true, true},
	} {
		decoder, values := must(randomModel(code, spec).Decoder()), make([]float32, 32)
		needs := func(frames inference.Frames) bool {
			return errors.Is(decoder.Decode(&inference.Result{}, frames), inference.ErrNoiseLevel)
		}
		if llrs, received := needs(inference.LLRs(values)), needs(inference.Received(values, 0)); llrs != want.llrs || received != want.received {
			t.Errorf("%s needs σ for LLRs: %v, and for received values: %v; want %+v", spec, llrs, received, want)
		}
	}
}

func TestNearestEbN0(t *testing.T) {
	// Each set of weights has the same soft output for any frame: its own Eb/N0.
	model := bareModel(must(polar.NR(2, 1)), "mlp,hidden=[],input=llr")
	model.EbN0, model.Link.Rate = []float64{4, -1, 2}, 0.3
	model.Tensors = []checkpoints.Tensor{
		{Name: "layers.0.weight", Shape: []int{3, 1, 2}, Data: make([]float32, 6)},
		{Name: "layers.0.bias", Shape: []int{3, 1}, Data: []float32{-4, 1, -2}},
	}
	decoder := must(inference.Load(write(t, must(model.File()))))
	for ebn0, want := range map[float64]float32{-20: -1, 0.4: -1, 0.6: 2, 2: 2, 2.9: 2, 3: 4, 3.1: 4, 30: 4} {
		if got := decode(t, decoder, inference.Received([]float32{1, 1}, model.Link.Sigma(ebn0))).Soft[0]; got != want {
			t.Errorf("at %g dB it used the weights for %g dB, want %g", ebn0, got, want)
		}
	}
	if err := decoder.Decode(&inference.Result{}, inference.LLRs([]float32{1, 1})); !errors.Is(err, inference.ErrNoiseLevel) {
		t.Errorf("without σ, got %v", err)
	}
}

func TestWith(t *testing.T) {
	code := nr(polar.Description{N: 32, K: 10, CRC: crc6})
	for _, test := range []struct{ from, to, refused string }{
		{"neural-bp", "neural-bp,iterations=40,early_stop=false", ""},
		{"nscf", "nscf,attempts=20,lists=staged,quantize=true", ""},
		{"nsc", "pnn", ""},
		{"mlp-bp", "mlp-bp,iterations=2,check=min-sum", ""},
		{"neural-bp,per_iteration=true", "neural-bp,per_iteration=true,iterations=6", "iterations: the weights were trained with iterations=5"},
		{"neural-bp", "neural-bp,iterations=6,sharing=stage", "sharing: "},
		{"neural-bp", "neural-bp,form=offset", "form: "},
		{"mlp", "mlp,hidden=[8]", "hidden: "},
		{"mlp", "mlp,input=llr", "input: "},
		{"nscf", "nscf,order=2", "order: "},
		{"nsc", "pnn,partition=8", "partition: "},
		{"nsc", "nsc,partition=12", "power of two"},
		{"mlp", "lstm", "are for mlp"},
		{"net,layers=[{dense:8,activation:relu}]", "net,layers=[{dense:8,activation:tanh}]", "layers: the weights were trained with layers=[{dense:8,activation:relu}]"},
		{"nsc,constituent=net,layers=[{gru:2}]", "pnn,constituent=net,layers=[{gru:2}]", ""},
	} {
		t.Run(test.from+" as "+test.to, func(t *testing.T) {
			model := randomModel(code, test.from)
			changed, err := model.With(must(inference.ParseSpec(test.to)))
			if test.refused != "" {
				wantRefusal(t, err, test.refused)
				return
			}
			frames := send(code, 50, 1, 0.9)
			got, want := decode(t, must(must(changed, err).Decoder()), frames), decode(t, must(randomModel(code, test.to).Decoder()), frames)
			if !slices.Equal(got.Messages, want.Messages) || !slices.Equal(got.Attempts, want.Attempts) || model.Spec.String() != test.from {
				t.Errorf("%s decodes unlike a model made that way, or the original became %s", changed.Spec, model.Spec)
			}
		})
	}
	_, err := randomModel(code, "mlp").With(inference.Spec{})
	wantRefusal(t, err, "are for mlp")
	_, err = new(inference.Model).With(must(inference.ParseSpec("sc")))
	wantRefusal(t, err, "needs a transmitter")
}

func TestDecoderKeepsItsOwnWeights(t *testing.T) {
	code := nr(polar.Description{N: 32, K: 10, CRC: crc6})
	for _, spec := range []string{"mlp", "lstm,units=4", "net" + variants["net"][0], "nsc", "mlp-bp,iterations=2", "nscf", "neural-bp"} {
		model, frames := randomModel(code, spec), send(code, 50, 1, 0.9)
		used, unused := must(model.Decoder()), must(model.Decoder())
		want := decode(t, used, frames)
		for _, tensor := range model.Tensors { // as a trainer would go on changing them
			copy(tensor.Data, scaled(tensor.Data, float32(math.NaN())))
		}
		if got := decode(t, unused, frames); outputs(got, 0, 1) != outputs(want, 0, 1) {
			t.Errorf("%s follows changes to the model's tensors", spec)
		}
	}
}

// FuzzParseSpec checks that any text is refused as bad input or survives both written forms.
func FuzzParseSpec(f *testing.F) {
	for _, kind := range inference.Types() {
		for _, option := range append(variants[kind.Name], "") {
			f.Add(kind.Name + option)
		}
	}
	for _, seed := range []string{
		" SCL , List = 0x10", "scf,order=2,attempts=[10, 100],quantize=q(4,2)", "scf,attempts=[]", "mlp,hidden=[]", "nscf,beta=[]",
		"jscc,alpha=[0.9,1e-7],beta=0.87", "bp,scale=nan", `sc,check="`, "scl,list=[[", "tl_bp,outer=1e3",
		"net,layers=[]", "net,layers={residual:[{conv:1, kernel: 2},{dropout:1e-7}],repeat:2}", "net,layers=[{dense:", "mlp-bp,constituent=net,layers=[]",
	} {
		f.Add(seed)
	}
	transmitters := []polar.Transmitter{nr(polar.Description{N: 16, K: 4, CRC: crc6}), jointCode(8, 5)}
	f.Fuzz(func(t *testing.T, text string) {
		spec, err := inference.ParseSpec(text)
		if err != nil {
			wantRefusal(t, err)
			return
		}
		var read inference.Spec
		if err := json.Unmarshal(must(json.Marshal(spec)), &read); err != nil || read.String() != spec.String() {
			t.Errorf("%s came back from JSON as %s, %v", spec, read, err)
		}
		if again, err := inference.ParseSpec(spec.String()); err != nil || again.String() != spec.String() {
			t.Errorf("%s came back as %s, %v", spec, again, err)
		}
		for _, transmitter := range transmitters {
			if d, err := bareModel(transmitter, text).Describe(); err != nil {
				wantRefusal(t, err)
			} else if d.Parameters < 1e5 && d.TimeSteps < 1e5 {
				decode(t, must(randomModel(transmitter, text).Decoder()), send(transmitter, 3, 1, 1))
			}
		}
	})
}
