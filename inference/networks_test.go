package inference_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/polar"
)

// affine returns weight·x + bias in float64, or nil if the model has no such weight.
func affine(model *inference.Model, weight, bias string, x []float64) (y []float64) {
	w, _ := checkpoints.Find(model.Tensors, weight)
	b, _ := checkpoints.Find(model.Tensors, bias)
	for i, start := range b.Data {
		sum := float64(start)
		for j, value := range x {
			sum += float64(w.Data[i*len(x)+j]) * value
		}
		y = append(y, sum)
	}
	return y
}

// forward is a one-shot network as PyTorch defines it.
func forward(model *inference.Model, frame []float32) (x []float64) {
	for _, value := range frame {
		x = append(x, float64(value))
	}
	if recurrent, found := checkpoints.Find(model.Tensors, "lstm.weight_hh_l0"); found {
		units := recurrent.Shape[1]
		hidden, cell := make([]float64, units), make([]float64, units)
		sigmoid := func(x float64) float64 { return 1 / (1 + math.Exp(-x)) }
		for _, symbol := range x {
			fromInput := affine(model, "lstm.weight_ih_l0", "lstm.bias_ih_l0", []float64{symbol})
			fromState := affine(model, "lstm.weight_hh_l0", "lstm.bias_hh_l0", hidden)
			for u := range units {
				gate := func(g int) float64 { return fromInput[g*units+u] + fromState[g*units+u] }
				cell[u] = sigmoid(gate(1))*cell[u] + sigmoid(gate(0))*math.Tanh(gate(2))
				hidden[u] = sigmoid(gate(3)) * math.Tanh(cell[u])
			}
		}
		x = hidden
	}
	for layer := 0; ; layer++ {
		input := slices.Clone(x)
		for i := 0; layer > 0 && i < len(input); i++ {
			input[i] = max(0, input[i])
		}
		y := affine(model, fmt.Sprintf("layers.%d.weight", layer), fmt.Sprintf("layers.%d.bias", layer), input)
		if y == nil {
			return x
		}
		x = y
	}
}

func TestOneShotMatchesForwardPass(t *testing.T) {
	const count = 140
	code := nr(polar.Description{N: 16, K: 7, BitReversed: true})
	frames := send(code, count, 1, 0.8)
	for spec, scale := range map[string]float32{
		"mlp": 1, "mlp,hidden=[]": 1, "mlp,hidden=[1,67],input=llr": 2, "lstm,units=1": 1, "lstm,units=14,input=llr": 2, "lstm,units=33": 1,
	} {
		t.Run(spec, func(t *testing.T) {
			onEachKernelSet(t, func(t *testing.T) {
				model := randomModel(code, spec)
				got := decode(t, must(model.Decoder()), frames)
				for frame := range count {
					for i, logit := range forward(model, scaled(row(frames.Values, frame, count), scale)) {
						soft, bit := float64(row(got.Soft, frame, count)[i]), row(got.Messages, frame, count)[i]
						if math.Abs(soft+logit) > 1e-4*(1+math.Abs(logit)) || (bit == 1) != (soft < 0) {
							t.Fatalf("frame %d, bit %d: got %d with the LLR %g for the logit %g", frame, i, bit, soft, logit)
						}
					}
				}
			})
		})
	}
}

func TestJoinsDecideAlike(t *testing.T) {
	overRandomCodes(t, limits{codes: 28, stages: 7}, func(t *testing.T, c trial) {
		for _, size := range []int{2, 4, 8} {
			spec := fmt.Sprintf("partition-ml,partition=%d,join=", size)
			if !slices.Equal(c.decode(t, spec+"sc").Messages, c.decode(t, spec+"bp").Messages) {
				t.Errorf("%ssc and bp differ", spec)
			}
		}
		for _, options := range []string{",partition=8,hidden=[12]", ",partition=4,constituent=lstm,units=2,input=syndrome,everywhere=true"} {
			nsc := randomModel(c.Code, "nsc"+options)
			pnn := must(nsc.With(must(inference.ParseSpec("pnn" + options))))
			if !slices.Equal(decode(t, must(nsc.Decoder()), c.frames).Messages, decode(t, must(pnn.Decoder()), c.frames).Messages) {
				t.Errorf("nsc and pnn differ with %s", options)
			}
		}
	})
}

func TestPartitionMLMatchesTextbook(t *testing.T) {
	const size = 8
	overRandomCodes(t, limits{codes: 60, stages: 6}, func(t *testing.T, c trial) {
		if c.integers || c.Length() < size || c.plain().Systematic { // the oracle reads u, and breaks ties at rate 1 otherwise
			return
		}
		plain := textbook.SC{Code: c.plain(), Check: textbook.MinSum}
		got := c.decode(t, "partition-ml,partition=8")
		for frame := range c.count {
			var u, payload []uint8
			for offset := 0; offset < plain.N; offset += size {
				block := textbook.Code{N: size}
				for _, position := range plain.InfoSet {
					if position/size == offset/size {
						block.K, block.InfoSet = block.K+1, append(block.InfoSet, position%size)
					}
				}
				message := textbook.NewCodebook(block).ML(plain.Node(plain.Natural(c.llrs(frame)), u, size)).Message
				u, payload = append(u, make([]uint8, size)...), append(payload, message...)
				for i, position := range block.InfoSet {
					u[offset+position] = message[i]
				}
			}
			if !slices.Equal(row(got.Messages, frame, c.count), payload[:plain.K]) {
				t.Errorf("frame %d differs", frame)
			}
		}
	})
}

// TestExactConstituents cuts a code into pairs. The only pair that needs a network is the repetition
// code, which one linear layer decodes exactly, so the whole must decide as a classical decoder does.
func TestExactConstituents(t *testing.T) {
	code := must(polar.NR(64, 30))
	frames := send(code, 200, 1, 0.9)
	frames.Values = scaled(frames.Values, 0.25) // to stay below the networks' clipping
	for _, test := range []struct {
		spec, classical string
		weight, bias    []float32
	}{
		{"nsc,input=llr", "sc", []float32{0, 0, -1, -1}, []float32{0, 0}},                // u₁ = 1 if the sum is negative
		{"nsc,input=syndrome", "sc", []float32{-1, 1, -2, 1, -1, -2}, []float32{-2, -2}}, // if they disagree, the weaker is wrong
		{"nsc,input=raw", "sc", []float32{0, 0, -1, -1}, []float32{0, 0}},
		{"pnn,input=llr", "sc", []float32{0, 0, -1, -1}, []float32{0, 0}},
		{"mlp-bp,iterations=6,early_stop=false", "bp,check=exact,iterations=6,early_stop=false", []float32{0, 1, 1, 0}, []float32{0, 0}}, // each tells the other
	} {
		t.Run(test.spec, func(t *testing.T) {
			model := randomModel(code, test.spec+",partition=2,hidden=[]")
			for i := 0; i < len(model.Tensors); i += 2 {
				model.Tensors[i].Data, model.Tensors[i+1].Data = test.weight, test.bias
			}
			got, want := decode(t, must(model.Decoder()), frames), decode(t, must(inference.New(code, test.classical)), frames)
			if !slices.Equal(got.Messages, want.Messages) {
				t.Errorf("it decides otherwise than %s", test.classical)
			}
		})
	}
}

func TestMLPBPStopsOnTheCRC(t *testing.T) {
	code := nr(polar.Description{N: 32, K: 10, CRC: crc6})
	for _, feedback := range []string{"soft", "hard"} {
		got := decode(t, must(randomModel(code, "mlp-bp,partition=2,hidden=[],iterations=5,feedback="+feedback).Decoder()), send(code, 500, 1, 0.8))
		for frame, attempts := range got.Attempts {
			if attempts < 5 && !got.Verdicts[frame] {
				t.Errorf("%s: frame %d stopped after %d iterations with a wrong CRC", feedback, frame, attempts)
			}
		}
		if slices.Min(got.Attempts) != 1 || slices.Max(got.Attempts) != 5 {
			t.Errorf("%s: iterations range from %d to %d, want 1 to 5", feedback, slices.Min(got.Attempts), slices.Max(got.Attempts))
		}
	}
}

// On the (4,3) code in pairs, the second pair has no frozen bit. If it is silent, the first hears the channel
// alone in every iteration. Otherwise its decisions come back, and change some frames.
func TestSilentRate1(t *testing.T) {
	code := must(polar.NR(4, 3))
	frames := send(code, 500, 1, 1)
	decide := func(options string) []uint8 {
		model := randomModel(code, "mlp-bp,feedback=hard,input=raw,partition=2,hidden=[],check=min-sum,early_stop=false,"+options)
		model.Tensors[0].Data, model.Tensors[1].Data = []float32{0, 0, -1, -0.25}, []float32{0, 0}
		messages := decode(t, must(model.Decoder()), frames).Messages
		for frame := range 500 {
			messages[frame] = messages[3*frame] // the first pair's bit
		}
		return messages[:500]
	}
	for _, quantize := range []string{",quantize=false", ",quantize=12"} {
		once := decide("iterations=1" + quantize)
		if !slices.Equal(once, decide("iterations=4,silent_rate_1=true"+quantize)) || slices.Equal(once, decide("iterations=4"+quantize)) {
			t.Errorf("%s: more iterations must matter only if the second pair answers", quantize)
		}
	}
	_, err := bareModel(code, "mlp-bp,input=raw").Describe()
	wantRefusal(t, err, "input", "feedback hard")
}
