package train_test

import (
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/polar"
)

// The channels of the manual's table, as keys of the channel section.
const (
	isi   = "taps: [0.407, 0.815, 0.407]"
	ar    = "correlation: 0.8"
	burst = "bursts: {enter: 0.02, leave: 0.2, variance: 100}"
	imp   = "bursts: {enter: 0.05, leave: 0.95, variance: 100}"
	adc   = isi + ", nonlinearity: [1, 0.2, -0.1], adc: {bits: 3, range: 2}"
	mix   = adc + ", " + burst
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// open returns an experiment with a trellis for the code (128,64) with CRC 11, sent bit-reversed.
func open(t testing.TB, channel string, ebn0 float64, overrides ...string) *experiments.Experiment {
	t.Helper()
	e, err := tryOpen(t, channel, ebn0, overrides...)
	if err != nil {
		t.Fatal(err)
	}
	return e
}

func tryOpen(t testing.TB, channel string, ebn0 float64, overrides ...string) (*experiments.Experiment, error) {
	path := filepath.Join(t.TempDir(), "e.yaml")
	must(0, os.WriteFile(path, fmt.Appendf(nil, `
code: {n: 128, k: 64, crc: 11, bit_reversed: true}
channel: {%s}
model: {type: trellis}
train: {ebn0_db: %g, frames: 40}
evaluate: {ebn0_db: %[2]g, max_frames: 16, baselines: []}`, channel, ebn0), 0o666))
	return experiments.Open(path, overrides...)
}

// run is a trained experiment.
type run struct {
	*experiments.Results
	model    *decoders.Model
	warnings string
}

func train(t testing.TB, e *experiments.Experiment) run {
	t.Helper()
	var warnings []string
	results, err := e.Train(t.Context(), filepath.Join(t.TempDir(), "run"), experiments.Options{Warn: func(text string) { warnings = append(warnings, text) }})
	if err != nil {
		t.Fatal(err)
	}
	return run{results, must(decoders.ReadModel(filepath.Join(results.Dir, "weights.safetensors"))), strings.Join(warnings, "\n")}
}

// learned returns what inspect says of the run.
func (r run) learned(t testing.TB) map[string]any {
	return must(must(experiments.Open(r.Dir)).Inspect(t.Context())).Learned
}

// counts returns the frame errors and the frames of each row of results.
func counts(results *experiments.Results) (errors, frames []float64) {
	rows := results.Rows()
	for _, row := range rows[1:] {
		errors = append(errors, must(strconv.ParseFloat(row[slices.Index(rows[0], "frame_errors")], 64)))
		frames = append(frames, must(strconv.ParseFloat(row[slices.Index(rows[0], "frames")], 64)))
	}
	return errors, frames
}

func send(link polar.Link, frames int, seed uint64, ebn0 float64) (traffic polar.Traffic) {
	link.Send(&traffic, frames, seed, link.Sigma(ebn0))
	return traffic
}

// writeCapture saves frames as a user's capture, and returns the override that trains on it.
func writeCapture(t testing.TB, link polar.Link, traffic polar.Traffic) string {
	path, frames := filepath.Join(t.TempDir(), "capture.npz"), len(traffic.Received)/link.Length()
	var messages []float32
	for _, bit := range traffic.Messages {
		messages = append(messages, float32(bit))
	}
	file := must(os.Create(path))
	must(0, arrays.WriteNPZ(file, []arrays.Array{
		{Name: "received", Shape: []int{frames, link.Length()}, Data: traffic.Received},
		{Name: "messages", Shape: []int{frames, link.MessageLength()}, Data: messages},
	}, nil))
	must(0, file.Close())
	return "train.data=" + path
}

// distort multiplies samples by −50 and shifts them, as an unknown gain and offset would.
func distort(samples []float32) []float32 {
	distorted := slices.Clone(samples)
	for i, y := range samples {
		distorted[i] = 300 - 50*y
	}
	return distorted
}

// frameErrors decodes samples with no noise level but the given one, and counts the wrong frames.
func frameErrors(model *decoders.Model, samples []float32, sigma float64, messages []uint8) (wrong int) {
	var result decoders.Result
	must(0, must(model.Decoder()).Decode(&result, decoders.Received(samples, sigma)))
	k := model.Link.MessageLength()
	for first := 0; first < len(messages); first += k {
		if !slices.Equal(result.Messages[first:][:k], messages[first:][:k]) {
			wrong++
		}
	}
	return wrong
}

func classical(link polar.Link, spec string) *decoders.Model {
	return &decoders.Model{Link: link, Spec: must(decoders.ParseSpec(spec))}
}
