package netfixed

import (
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

var networks = []string{
	"[]",
	"[{dense:20,activation:relu},{dense:9,activation:relu}]",
	"[{dense:9,activation:sigmoid},{dense:70,activation:tanh},{norm:layer},{activation:gelu},{dropout:0.5},{activation:relu}]",
	"[{conv:17,kernel:4,dilation:3,activation:relu},{norm:layer},{conv:3,kernel:21,activation:gelu},{conv:2,kernel:2,dilation:7}]",
	"[{gru:5,bidirectional:true},{lstm:18,bidirectional:true},{gru:3,bidirectional:true,output:last}]",
	"[{residual:[{conv:4},{conv:1}]},{lstm:4},{residual:[{residual:[{gru:4},{norm:layer}],repeat:2},{conv:4}]}]",
	"[{residual:[{dropout:0.1}]},{lstm:2,output:last},{residual:[{dense:3},{dense:4},{dense:2}],repeat:3}]",
}

const frames, inputs, outputs = 141, 8, 3

// trial is a network with random weights, rounded, and what it gives for some frames before rounding.
type trial struct {
	*Network
	words   []int16
	want    []float32
	tensors []checkpoints.Tensor
}

// with returns the trial of a network without hidden layers, with other outputs.
func (c trial) with(out Output) trial {
	c.Network = New(c.Program, c.tensors, c.In, out, nil)
	return c
}

func newTrial(t *testing.T, text string, bits int, edit func([]checkpoints.Tensor)) trial {
	var layers network.Layers
	_, options, err := keys.ParseOptions("net,layers=" + text)
	if err == nil {
		err = layers.Set("layers", options["layers"])
	}
	if err != nil {
		t.Fatal(err)
	}
	program, err := layers.Compile("", inputs, outputs)
	if err != nil {
		t.Fatal(err)
	}
	random := rand.New(rand.NewPCG(1, 2))
	draw := func(size float32, shape ...int) (data []float32) {
		count := 1
		for _, length := range shape {
			count *= length
		}
		for range count {
			data = append(data, size*(random.Float32()-0.5))
		}
		return data
	}
	tensors := program.Tensors()
	for i := range tensors {
		tensors[i].Data = draw(1, tensors[i].Shape...)
	}
	if edit != nil {
		edit(tensors)
	}
	x, want, ranges, steps := draw(6, frames, inputs), make([]float32, frames*outputs), Ranges{}, fixed.Scales{}
	network.New(program, tensors).Run(want, x, &network.Workspace{Observe: ranges.Observe})
	ranges.Choose(steps, program, bits)
	in := fixed.Format{Bits: bits}
	in.Step = ranges.Step(program.InputName(), in.Limit())
	return trial{New(program, tensors, in, Output{Step: ranges.Step(program.Head(), in.Limit())}, steps), in.RoundAll(x), want, tensors}
}

func (c trial) run() []int16 {
	got := make([]int16, len(c.want))
	c.Run(got, c.words, new(Workspace))
	return got
}

// relativeError is that of the outputs, by their root mean squares.
func (c trial) relativeError() float64 {
	var noise, signal float64
	for i, word := range c.run() {
		noise += math.Pow(float64(float32(word)*c.Out.Step-c.want[i]), 2)
		signal += math.Pow(float64(c.want[i]), 2)
	}
	return math.Sqrt(noise / signal)
}

func TestLongerWordsComeCloserToFloatingPoint(t *testing.T) {
	for _, text := range networks {
		for bits, bound := range map[int]float64{6: 0.2, 8: 0.05, 12: 0.004, 16: 0.001} {
			if got := newTrial(t, text, bits, nil).relativeError(); !(got < bound) {
				t.Errorf("%s, %d bits: the relative error is %g", text, bits, got)
			}
		}
	}
}

func TestEachRowHasItsOwnStep(t *testing.T) {
	c := newTrial(t, "[{dense:4}]", 8, func(tensors []checkpoints.Tensor) {
		weights := tensors[0].Data
		kernel.Scale(weights[:inputs], weights[:inputs], 1e-3)
		kernel.Scale(weights[2*inputs:3*inputs], weights[2*inputs:], 1e-30) // only its bias counts
		clear(weights[3*inputs:])
	})
	for row, words := range slices.Collect(slices.Chunk(c.Layers["layers.0"].Matrices[0].Words, inputs)) {
		if got, want := max(slices.Max(words), -slices.Min(words)), []int16{127, 127, 0, 0}[row]; got > want || got < want-want/8 {
			t.Errorf("the largest word of row %d is %d, want about %d", row, got, want)
		}
	}
	if got := c.relativeError(); !(got < 0.02) {
		t.Errorf("the relative error is %g", got)
	}
}

func TestVectorKernelsGiveTheWordsOfPlainIntegers(t *testing.T) {
	defer kernel.Use(kernel.Active())
	for _, text := range networks {
		for _, bits := range []int{5, 8, 11, 16} {
			var want []int16
			for _, set := range kernel.Available() { // the first is portable
				kernel.Use(set)
				if got := newTrial(t, text, bits, nil).run(); want == nil {
					want = got
				} else if !slices.Equal(got, want) {
					t.Errorf("%s, %s, %d bits: the words differ", set, text, bits)
				}
			}
		}
	}
}

func TestSmallLogitsKeepTheirSigns(t *testing.T) {
	c := newTrial(t, "[]", 16, nil)
	for i, word := range c.with(Output{Step: 64, Logits: true}).run() {
		if want := int16(math.Copysign(1, float64(c.want[i]))); word != want {
			t.Fatalf("the logit %g has the word %d", c.want[i], word)
		}
	}
}

func TestFineLogitsAreThoseOfEveryFrameBeforeRounding(t *testing.T) {
	c := newTrial(t, "[]", 16, nil).with(Output{Step: 64, Logits: true})
	c.words, c.want = slices.Repeat(c.words, 9), slices.Repeat(c.want, 9)
	got := make([]float32, len(c.want))
	c.fineLogits(got, c.words, new(Workspace))
	if !slices.EqualFunc(got, c.want, func(a, b float32) bool { return kernel.Abs(a-b) < 0.01 }) {
		t.Errorf("the logits begin %v, want %v", got[:6], c.want[:6])
	}
}

func TestBalancingKeepsTheFunctionAndHelpsUnevenUnits(t *testing.T) {
	const text = "[{dense:12,activation:relu},{dropout:0.1},{dense:9,activation:tanh}]"
	program := newTrial(t, text, 6, nil).Program
	uneven := func(tensors []checkpoints.Tensor) { // unit 0 is eight times as large, and counts for as much less
		kernel.Scale(tensors[0].Data[:inputs], tensors[0].Data, 8)
		for i := 0; i < len(tensors[2].Data); i += 12 {
			tensors[2].Data[i] /= 8
		}
	}
	before := newTrial(t, text, 6, uneven)
	after := newTrial(t, text, 6, func(tensors []checkpoints.Tensor) {
		uneven(tensors)
		copy(tensors, Balanced(program, tensors))
	})
	if !slices.EqualFunc(before.want, after.want, func(a, b float32) bool { return kernel.Abs(a-b) < 1e-5 }) {
		t.Error("the balanced network computes something else")
	}
	if after.relativeError() > 0.9*before.relativeError() {
		t.Errorf("the relative error went from %g to %g", before.relativeError(), after.relativeError())
	}
}

// A weight file holds tensors and steps, and must decode alike in every release. So these words may never change.
func TestWordsAreThoseOfStoredFiles(t *testing.T) {
	digest := crc32.NewIEEE()
	for _, text := range networks {
		c := newTrial(t, text, 7, nil)
		steps := fixed.Scales{}
		for _, name := range StepNames(c.Program) {
			steps[name] = 0.03
		}
		c.Network = New(c.Program, Balanced(c.Program, c.tensors), fixed.Format{Bits: 7, Step: 0.05}, Output{Step: 0.02, Logits: true}, steps)
		for i := range c.words {
			c.words[i] = int16(i*i%127 - 63)
		}
		fmt.Fprint(digest, c.run())
	}
	if got := digest.Sum32(); got != 0xe86da1c4 {
		t.Errorf("the digest of the outputs is %#x", got)
	}
}

func TestNarrow(t *testing.T) {
	for x, want := range map[int64]int32{0: 0, 1: 0, 2: 1, 5: 1, 6: 2, 10: 3, 4*MaxNarrow - 3: MaxNarrow - 1, 1 << 62: MaxNarrow} {
		if Narrow(x, 2) != want || Narrow(-x, 2) != -want {
			t.Errorf("±%d / 4 gives %d and %d, want ±%d", x, Narrow(x, 2), Narrow(-x, 2), want)
		}
	}
}

func TestTablesFollowTheirFunctions(t *testing.T) {
	for name, exact := range map[network.Activation]func(float64) float64{
		network.Tanh:    math.Tanh,
		network.Sigmoid: func(x float64) float64 { return 1 / (1 + math.Exp(-x)) },
		network.GELU:    func(x float64) float64 { return x * (1 + math.Erf(x/math.Sqrt2)) / 2 },
	} {
		arguments := []int32{-2 * MaxNarrow, 2 * MaxNarrow}
		for x := int32(-14 << Fraction); x < 14<<Fraction; x += 37 {
			arguments = append(arguments, x)
		}
		results := slices.Clone(arguments)
		tabulated[name](results)
		for i, x := range arguments {
			if got, want := float64(results[i])*fineStep, exact(float64(x)*fineStep); math.Abs(got-want) > 2e-4 {
				t.Fatalf("%s(%g) = %g, want %g", name, float64(x)*fineStep, got, want)
			}
		}
	}
}

// Max (1960) gives the best uniform steps for a unit Gaussian: 0.353 for 15 levels, and about 0.031 for 255.
func TestStepOfAGaussian(t *testing.T) {
	random, ranges := rand.New(rand.NewPCG(1, 2)), Ranges{}
	for range 200000 {
		ranges.Observe("x", []float32{float32(random.NormFloat64())})
	}
	for limit, want := range map[int16]float64{7: 0.353, 127: 0.031} {
		if got := float64(ranges.Step("x", limit)); math.Abs(got/want-1) > 0.1 {
			t.Errorf("words up to %d get a step of %g, want %g", limit, got, want)
		}
	}
	if got := ranges.Step("unseen", 127); got != 1 {
		t.Errorf("what was never seen gets a step of %g", got)
	}
}
