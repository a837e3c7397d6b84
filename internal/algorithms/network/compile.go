package network

import (
	"fmt"

	"github.com/polarforge/polarforge/internal/keys"
)

// Limits that keep a mistyped size from taking all time and memory.
const (
	maxOps    = 2048
	maxValues = 1 << 24 // of one frame between two ops
)

// Architecture is a network before it knows its inputs and outputs: Layers, or a preset.
type Architecture interface {
	// Compile checks the layers against each other, and adds the dense head. An error is a *keys.Error
	// about a key such as layers[2].kernel.
	Compile(prefix string, inputs, outputs int) (Program, error)
}

// Compile implements Architecture. Layer I is named layers.I, and the head follows the last. Layer J
// in repetition R of a residual layer is named layers.I.R.J.
func (l Layers) Compile(prefix string, inputs, outputs int) (Program, error) {
	c := newCompiler(inputs)
	if err := c.list(l, "layers", prefix+"layers"); err != nil {
		return Program{}, err
	}
	return c.finish(prefix, len(l), outputs), nil
}

// Preset is the architecture of the types mlp and lstm: perhaps an LSTM, of which the last state counts,
// then dense layers with ReLU. Dropout follows each. The LSTM is named lstm, and only dense layers are numbered.
type Preset struct {
	Units   int // of the LSTM; 0 for none
	Hidden  []int
	Dropout float64
}

// Compile implements Architecture.
func (p Preset) Compile(prefix string, inputs, outputs int) (Program, error) {
	c := newCompiler(inputs)
	add := func(l layer, name string) error {
		if err := l.compile(c, name); err != nil {
			return err
		}
		return (&dropoutLayer{p.Dropout}).compile(c, name+".dropout")
	}
	if p.Units > 0 {
		if err := add(&lstmLayer{p.Units, recurrentKeys{Output: "last"}}, prefix+"lstm"); err != nil {
			return Program{}, err
		}
	}
	for i, width := range p.Hidden {
		if err := add(&denseLayer{width, activationKey{ReLU}}, fmt.Sprintf("%slayers.%d", prefix, i)); err != nil {
			return Program{}, err
		}
	}
	return c.finish(prefix, len(p.Hidden), outputs), nil
}

// compiler is a Program under construction.
type compiler struct {
	ops     []Op
	count   int   // of all ops so far, those of bodies included
	shape   Shape // of the last result
	inOrder bool  // that result, if a vector, still has a value for each input, and so can be read as a sequence
}

func newCompiler(inputs int) *compiler {
	return &compiler{shape: Shape{Channels: inputs}, inOrder: true}
}

func (c *compiler) add(op Op, out Shape) {
	op.In, op.Out = c.shape, out
	c.ops, c.count, c.shape = append(c.ops, op), c.count+1, out
}

// list compiles the layers that are written at a key.
func (c *compiler) list(layers Layers, key, name string) error {
	for i, l := range layers {
		err := l.compile(c, fmt.Sprintf("%s.%d", name, i))
		switch {
		case err != nil:
		case c.count > maxOps:
			err = keys.Errorf("", "takes the network beyond %d operations; use fewer layers, or a lower repeat", maxOps)
		case c.shape.Size() > maxValues:
			err = keys.Errorf("", "gives %s, and the limit is %d values; make it smaller", c.shape, maxValues)
		}
		if err != nil {
			return keys.Within(fmt.Sprintf("%s[%d]", key, i), err)
		}
	}
	return nil
}

// finish adds the head, as the layer with the given number.
func (c *compiler) finish(prefix string, number, outputs int) Program {
	c.dense(fmt.Sprintf("%slayers.%d", prefix, number), outputs, None)
	return Program{Prefix: prefix, Inputs: c.ops[0].In.Channels, Outputs: outputs, Ops: c.ops}
}

func (c *compiler) flatten(name string) {
	if c.shape.Steps > 0 {
		c.add(Op{Kind: Flatten, Name: name + ".flatten"}, Shape{Channels: c.shape.Size()})
	}
}

// needSequence spreads the input over steps for the first layer that runs along it.
func (c *compiler) needSequence(l Kind, name string) error {
	switch {
	case c.shape.Steps > 0:
	case c.inOrder:
		c.add(Op{Kind: Spread, Name: name + ".spread"}, Shape{Channels: 1, Steps: c.shape.Channels})
	default:
		return keys.Errorf("", "%s runs along a sequence, but gets %s; put it before any dense layer and any output: last", l, c.shape)
	}
	c.inOrder = false
	return nil
}

func (c *compiler) dense(name string, width int, activation Activation) {
	c.flatten(name)
	c.add(Op{Kind: Dense, Name: name, Activation: activation}, Shape{Channels: width})
	c.inOrder = false
}

func (l *denseLayer) compile(c *compiler, name string) error {
	c.dense(name, l.Width, l.Activation)
	return nil
}

func (l *convLayer) compile(c *compiler, name string) error {
	if err := c.needSequence(Conv, name); err != nil {
		return err
	}
	if l.Kernel > 1 && l.Dilation >= max(2, c.shape.Steps) {
		return keys.Errorf("dilation", "%d leaves no two taps within %s; choose less than %d", l.Dilation, c.shape, c.shape.Steps)
	}
	c.add(Op{Kind: Conv, Name: name, Kernel: l.Kernel, Dilation: l.Dilation, Activation: l.Activation}, Shape{l.Channels, c.shape.Steps})
	return nil
}

func (l *gruLayer) compile(c *compiler, name string) error {
	return c.recurrent(GRU, name, l.Units, l.recurrentKeys)
}

func (l *lstmLayer) compile(c *compiler, name string) error {
	return c.recurrent(LSTM, name, l.Units, l.recurrentKeys)
}

func (c *compiler) recurrent(kind Kind, name string, units int, r recurrentKeys) error {
	if err := c.needSequence(kind, name); err != nil {
		return err
	}
	directions, steps := 1, c.shape.Steps
	if r.Bidirectional {
		directions = 2
	}
	if r.Output == "last" {
		steps = 0
	}
	c.add(Op{Kind: kind, Name: name, Directions: directions}, Shape{directions * units, steps})
	return nil
}

func (l *residualLayer) compile(c *compiler, name string) error {
	if len(l.Body.Layers) == 0 {
		return keys.Errorf("residual", "is empty; give the layers whose result is added to their input")
	}
	for repetition := 0; repetition < l.Repeat && c.count <= maxOps; repetition++ {
		own, inner := fmt.Sprintf("%s.%d", name, repetition), *c
		inner.ops = nil
		if err := inner.list(l.Body.Layers, "residual", own); err != nil {
			return err
		}
		if c.shape.Steps == 0 && inner.shape.Channels == 1 { // one channel along the input adds to the input
			inner.flatten(own)
		}
		if inner.shape != c.shape {
			return keys.Errorf("", "residual adds its layers' result to their input, but they turn %s into %s; make the two alike", c.shape, inner.shape)
		}
		c.count = inner.count
		c.add(Op{Kind: Residual, Name: own, Body: inner.ops}, c.shape)
	}
	return nil
}

func (l *normLayer) compile(c *compiler, name string) error {
	if c.shape.Channels == 1 {
		return keys.Errorf("", "norm gets %s, and a single value is always its own mean; widen the layer before it", c.shape)
	}
	c.add(Op{Kind: Norm, Name: name}, c.shape)
	return nil
}

func (l *dropoutLayer) compile(c *compiler, name string) error {
	if l.Rate > 0 {
		c.add(Op{Kind: Dropout, Name: name, Rate: l.Rate}, c.shape)
	}
	return nil
}

func (l *activationKey) compile(c *compiler, name string) error {
	if l.Activation != None {
		c.add(Op{Kind: Activate, Name: name, Activation: l.Activation}, c.shape)
	}
	return nil
}
