package inference_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/families/trellis"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// must unwraps a result that only a broken test can fail to get.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

var crc6 = must(polar.NamedCRC("6"))

// construct gives a description the best information set of a construction.
func construct(d polar.Description, construction polar.Construction, sigma float64) *polar.Code {
	d.InfoSet = must(polar.Order(construction, d.N, sigma))[:d.K+d.CRC.Bits]
	return must(polar.New(d))
}

func nr(d polar.Description) *polar.Code { return construct(d, polar.Construction5G, 0) }

// jointCode compresses n source bits to k, and sends those at a length of 2n.
func jointCode(n, k int) *polar.JointCode {
	kept := must(polar.Order(polar.Construction5G, n, 0))[n-k:]
	return must(polar.NewJoint(polar.Source{N: n, P: 0.1, Kept: kept}, nr(polar.Description{N: 2 * n, K: k, Systematic: true})))
}

// bareModel returns a model without tensors.
func bareModel(transmitter polar.Transmitter, spec string) *inference.Model {
	return &inference.Model{Link: polar.Link{Transmitter: transmitter}, Spec: must(inference.ParseSpec(spec))}
}

// fill gives a model the tensors that it needs, asking for each value in turn.
func fill(model *inference.Model, value func(shape []int) float32) *inference.Model {
	model.Tensors = must(model.Describe()).Tensors
	for i, tensor := range model.Tensors {
		for range product(tensor.Shape) {
			model.Tensors[i].Data = append(model.Tensors[i].Data, value(tensor.Shape))
		}
	}
	if algorithm, isTrellis := model.Spec.Settings().(*trellis.Algorithm); isTrellis { // not any values make a channel
		copy(model.Tensors, trellis.Unfitted(algorithm.Wanted()).Tensors())
	}
	return model
}

func product(shape []int) int {
	size := 1
	for _, length := range shape {
		size *= length
	}
	return size
}

// randomModel returns a model with seeded weights: matrices that keep the size of their inputs, and
// other tensors in a range that suits scales, offsets and biases alike.
func randomModel(transmitter polar.Transmitter, spec string) *inference.Model {
	rng := seeded(1)
	return fill(bareModel(transmitter, spec), func(shape []int) float32 {
		if len(shape) == 2 {
			return float32(2 * rng.NormFloat64() / math.Sqrt(float64(shape[1])))
		}
		return 0.5 + rng.Float32()/2
	})
}

// send returns frames of received values that claim σ = 1, so that an LLR is exactly twice a value.
// Their real noise has the deviation sigma.
func send(transmitter polar.Transmitter, count, seed int, sigma float64) inference.Frames {
	var traffic polar.Traffic
	polar.Link{Transmitter: transmitter}.Send(&traffic, count, uint64(seed), sigma)
	return inference.Frames{Values: traffic.Received, Received: true, Sigma: 1, Sent: traffic.Messages}
}

func scaled(values []float32, factor float32) []float32 {
	values = slices.Clone(values)
	for i := range values {
		values[i] *= factor
	}
	return values
}

// row returns frame i of values that hold count frames.
func row[T any](values []T, i, count int) []T {
	width := len(values) / count
	return values[i*width:][:width]
}

// decode asks for every output that the decoder has.
func decode(t testing.TB, decoder *inference.Decoder, frames inference.Frames) inference.Result {
	t.Helper()
	result := inference.Result{Want: decoder.Gives() | inference.Attempts}
	if err := decoder.Decode(&result, frames); err != nil {
		t.Fatal(err)
	}
	return result
}

// wantRefusal checks that err blames the input and has all the given words.
func wantRefusal(t *testing.T, err error, words ...string) {
	t.Helper()
	if !fault.IsInput(err) {
		t.Fatalf("got %v, want an input error with %q", err, words)
	}
	for _, word := range words {
		if !strings.Contains(err.Error(), word) {
			t.Errorf("%q lacks %q", err, word)
		}
	}
}

func onEachKernelSet(t *testing.T, test func(t *testing.T)) {
	defer kernel.Use(kernel.Active())
	for _, set := range kernel.Available() {
		kernel.Use(set)
		t.Run(set, test)
	}
}

// limits bounds the random codes of a property.
type limits struct {
	codes, stages int
	payload       int // the most information positions; 0 for n
	crc           bool
}

// trial is a random code with noisy frames.
type trial struct {
	*polar.Code
	frames   inference.Frames
	count    int
	integers bool // the values are small whole numbers, so zeros and ties abound
	rng      *rand.Rand
}

func (c trial) received(frame int) []float32 { return row(c.frames.Values, frame, c.count) }
func (c trial) llrs(frame int) []float32     { return scaled(c.received(frame), 2) }

// randomCode draws a code of length n. Half have an arbitrary information set, the rest a good one.
func randomCode(rng *rand.Rand, n int, l limits) *polar.Code {
	size := n
	if l.payload > 0 {
		size = min(n, l.payload)
	}
	size = 1 + rng.IntN(size)
	d := polar.Description{N: n, InfoSet: rng.Perm(n), Systematic: rng.IntN(2) == 0, BitReversed: rng.IntN(3) == 0}
	if rng.IntN(2) == 0 {
		d.InfoSet = must(polar.Order(polar.Construction5G, n, 0))
	}
	if l.crc || size > 1 && rng.IntN(2) == 0 {
		size = max(2, size)
		d.CRC.Bits = 1 + rng.IntN(min(size-1, 8))
		d.CRC.Polynomial = rng.Uint32N(1<<d.CRC.Bits) | 1
	}
	d.K, d.InfoSet = size-d.CRC.Bits, d.InfoSet[:size]
	return must(polar.New(d))
}

// overRandomCodes checks a property on every kernel set, with Gaussian and with integer values.
func overRandomCodes(t *testing.T, l limits, property func(t *testing.T, c trial)) {
	onEachKernelSet(t, func(t *testing.T) {
		for seed := range l.codes {
			rng := seeded(seed)
			c := trial{Code: randomCode(rng, 2<<(seed/2%l.stages), l), count: 17 + rng.IntN(4), integers: seed%2 == 1, rng: rng}
			c.frames = send(c.Code, c.count, seed, 0.6+0.6*rng.Float64())
			if c.integers {
				round(c.frames.Values)
			}
			if property(t, c); t.Failed() {
				t.Fatalf("on code %d, %+v", seed, c.Description())
			}
		}
	})
}

func round(values []float32) {
	for i, value := range values {
		values[i] = float32(math.Round(float64(value)))
	}
}

// outputs prints everything that a result says about one of its count frames.
func outputs(r inference.Result, frame, count int) string {
	return fmt.Sprintf("%d %v %d %v", row(r.Messages, frame, count), row(r.Verdicts, frame, count), row(r.Attempts, frame, count), row(r.Soft, frame, count))
}
