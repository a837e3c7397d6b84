package oneshot

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/algorithms/views"
	"github.com/polarforge/polarforge/internal/fixed"
	"github.com/polarforge/polarforge/polar"
)

func init() {
	usual := presetKeys{Input: string(Received), Count: views.One}
	decoders.Register(decoders.Type{Name: "mlp", Learned: true, Summary: "A multilayer perceptron that decodes a frame in one shot."},
		&mlp{Hidden: []int{128, 64, 32}, presetKeys: usual})
	decoders.Register(decoders.Type{Name: "lstm", Learned: true, Summary: "An LSTM that reads a frame one symbol at a time, then a dense layer."},
		&lstm{Units: 64, presetKeys: usual})
	decoders.Register(decoders.Type{Name: "net", Learned: true, Summary: "A network of your own layers, which decodes a frame in one shot."},
		&net{Input: string(Received), Layers: network.DenseLayers(128, 64, 32), Count: views.One})
}

// Input is what a network reads.
type Input string

// The inputs.
const (
	Received Input = "received"
	LLR      Input = "llr"
	Syndrome Input = "syndrome" // the LLRs' magnitudes and the syndrome; the network finds the wrong hard decisions
)

// Keys is the settings of any of the three types.
type Keys interface {
	Reads() Input
	Architecture() network.Architecture
	WordBits() int
	count() views.Count
}

type net struct {
	Input  string         `key:"input" options:"received,llr,syndrome" trained:"true" doc:"What the network reads. With syndrome it reads magnitudes and the syndrome, and finds the wrong hard decisions."`
	Layers network.Layers `key:"layers" trained:"true" doc:"A list of conv, gru, lstm, dense, residual, norm, dropout and activation layers. A last dense layer is added."`
	views.Count
	fixed.Key
}

func (n *net) Reads() Input                       { return Input(n.Input) }
func (n *net) Architecture() network.Architecture { return n.Layers }
func (n *net) count() views.Count                 { return n.Count }

// presetKeys are the keys that mlp and lstm share.
type presetKeys struct {
	Input   string  `key:"input" options:"received,llr" trained:"true" doc:"What the network reads."`
	Dropout float64 `key:"dropout" range:"0,0.95" doc:"The share of each hidden layer's outputs that training drops."`
	views.Count
	fixed.Key
}

func (p presetKeys) Reads() Input       { return Input(p.Input) }
func (p presetKeys) count() views.Count { return p.Count }

type mlp struct {
	Hidden []int `key:"hidden" range:"1,16384" doc:"The sizes of the hidden layers."`
	presetKeys
}

func (m *mlp) Architecture() network.Architecture {
	return network.Preset{Hidden: m.Hidden, Dropout: m.Dropout}
}

type lstm struct {
	Units int `key:"units" range:"1,4096" doc:"The size of the LSTM's state."`
	presetKeys
}

func (l *lstm) Architecture() network.Architecture {
	return network.Preset{Units: l.Units, Dropout: l.Dropout}
}

// All three are the same decoders.Algorithm.

func (n *net) Plan(link polar.Link) (decoders.Plan, error)  { return plan(n, link) }
func (m *mlp) Plan(link polar.Link) (decoders.Plan, error)  { return plan(m, link) }
func (l *lstm) Plan(link polar.Link) (decoders.Plan, error) { return plan(l, link) }

func (n *net) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	return prepare(n, link, tensors)
}

func (m *mlp) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	return prepare(m, link, tensors)
}

func (l *lstm) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	return prepare(l, link, tensors)
}
