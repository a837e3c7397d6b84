package network

import "github.com/polarforge/polarforge/polar"

// OneShot holds the keys of every network that decodes a whole frame at once.
type OneShot struct {
	Input   string  `key:"input" options:"received,llr" trained:"true" doc:"What the network reads."`
	Dropout float64 `key:"dropout" range:"0,0.95" doc:"The share of each hidden layer's outputs that training drops."`
}

// Settings is an *MLP or an *LSTM.
type Settings interface {
	// Shape returns the network that maps a frame to the logits of its message.
	Shape(t polar.Link) Shape
	Common() OneShot
}

// Common returns the keys that both kinds have.
func (o OneShot) Common() OneShot { return o }

// MLP holds the keys of the type mlp.
type MLP struct {
	Hidden []int `key:"hidden" range:"1,16384" doc:"The sizes of the hidden layers."`
	OneShot
}

// Shape implements Settings.
func (m *MLP) Shape(t polar.Link) Shape {
	return Shape{Inputs: t.Samples(), Hidden: m.Hidden, Outputs: t.MessageLength()}
}

// LSTM holds the keys of the type lstm.
type LSTM struct {
	Units int `key:"units" range:"1,4096" doc:"The size of the LSTM's state."`
	OneShot
}

// Shape implements Settings.
func (l *LSTM) Shape(t polar.Link) Shape {
	return Shape{Inputs: t.Samples(), Units: l.Units, Outputs: t.MessageLength()}
}
