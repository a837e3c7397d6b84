package trellis_test

import (
	"encoding/json"
	"math"
	"testing"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// The channels of the manual's table.
const (
	isi   = `{"taps": [0.407, 0.815, 0.407]}`
	ar    = `{"correlation": 0.8}`
	burst = `{"bursts": {"enter": 0.02, "leave": 0.2, "variance": 100}}`
	imp   = `{"bursts": {"enter": 0.05, "leave": 0.95, "variance": 100}}`
	adc   = `{"taps": [0.407, 0.815, 0.407], "nonlinearity": [1, 0.2, -0.1], "adc": {"bits": 3, "range": 2}}`
	mix   = `{"taps": [0.407, 0.815, 0.407], "nonlinearity": [1, 0.2, -0.1], "adc": {"bits": 3, "range": 2},
		"bursts": {"enter": 0.02, "leave": 0.2, "variance": 100}}`
)

// sigmaAt is the deviation at an Eb/N0 in dB, for a rate of 1/2.
func sigmaAt(ebn0 float64) float64 { return math.Pow(10, -ebn0/20) }

func open(t testing.TB, section string, n int) *channel.Channel {
	t.Helper()
	var spec channel.Spec
	if err := json.Unmarshal([]byte(section), &spec); err != nil {
		t.Fatal(err)
	}
	c, err := channel.New(spec, n)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

// capture sends random bits.
func capture(c *channel.Channel, frames int, sigma float64, seed uint64) trellis.Capture {
	result := trellis.Capture{N: c.Bits(), Samples: make([]float32, frames*c.Bits()), Bits: make([]uint8, frames*c.Bits())}
	stream := random.Key(seed).Stream()
	stream.Bits(result.Bits)
	c.Transmit(result.Samples, result.Bits, channel.Batch{Seed: seed, Levels: channel.Levels{sigma}})
	return result
}

// randomLogs returns log-weights, [n][edges], that favour no structure.
func randomLogs(shape trellis.Shape, n int) []kernel.Vec {
	logs, generator := kernel.NewVecs(n*shape.Edges()), random.Key(shape.Edges()).Generator()
	generator.Normal(kernel.Flat(logs))
	kernel.Scale(kernel.Flat(logs), kernel.Flat(logs), 2)
	return logs
}

func exponentiated(logs []kernel.Vec, shape trellis.Shape) []kernel.Vec {
	weights := kernel.NewVecs(len(logs))
	copy(weights, logs)
	kernel.Exponentiate(weights, shape.Edges())
	return weights
}

// plain returns one lane of log-weights as the textbook's matrices.
func plain(shape trellis.Shape, logs []kernel.Vec, lane int) textbook.Trellis {
	frame := make(textbook.Trellis, len(logs)/shape.Edges())
	for time := range frame {
		frame[time] = [2]textbook.Matrix{textbook.NewMatrix(shape.States()), textbook.NewMatrix(shape.States())}
		for number := range shape.Edges() {
			e := shape.Edge(number)
			frame[time][e.Bit][e.From][e.To] = math.Exp(float64(logs[time*shape.Edges()+number][lane]))
		}
	}
	return frame
}

func wordOf(number, n int) (word []uint8) {
	for i := range n {
		word = append(word, uint8(number>>i&1))
	}
	return word
}

func onEverySet(t *testing.T, test func(t *testing.T)) {
	defer kernel.Use(kernel.Active())
	for _, name := range kernel.Available() {
		kernel.Use(name)
		t.Run(name, test)
	}
}
