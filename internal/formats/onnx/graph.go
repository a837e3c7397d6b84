// Package onnx translates networks and unfolded BP into ONNX files. Each maps "input",
// [frames][inputs], to "logits", [frames][outputs], in float32 and for any number of frames.
// Equal graphs give equal bytes.
package onnx

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/polarforge/polarforge/internal/formats/npy"
)

const (
	inputName  = "input"
	outputName = "logits"
)

// The values of TensorProto.DataType.
const (
	typeFloat = 1
	typeInt64 = 7
	typeBool  = 9
)

// Graph is a computation under construction or ready to be written. Its values are known by name.
type Graph struct {
	name            string
	inputs, outputs int // of a frame
	nodes           []node
	tensors         []tensor
	constants       map[content]string
}

type node struct {
	op              string
	inputs, outputs []string
	attributes      []attribute
}

// attribute is a whole number, unless list or text is set.
type attribute struct {
	name  string
	value int
	list  []int
	text  string
}

// tensor is an initialiser.
type tensor struct {
	name     string
	dataType int
	shape    []int
	data     string // little-endian
}

// content identifies a constant, so that equal ones are stored once.
type content struct {
	dataType    int
	shape, data string
}

func newGraph(name string, inputs, outputs int) *Graph {
	return &Graph{name: name, inputs: inputs, outputs: outputs, constants: map[content]string{}}
}

// op adds a node and returns its result.
func (g *Graph) op(op string, inputs ...string) string { return g.opWith(op, nil, inputs...) }

func (g *Graph) opWith(op string, attributes []attribute, inputs ...string) string {
	result := fmt.Sprintf("%s_%d", op, len(g.nodes))
	g.nodes = append(g.nodes, node{op, inputs, []string{result}, attributes})
	return result
}

// lastNode returns the node that was added last.
func (g *Graph) lastNode() *node { return &g.nodes[len(g.nodes)-1] }

// finish makes the last node's result the output, and drops all that does not lead to it.
func (g *Graph) finish() *Graph {
	g.lastNode().outputs = []string{outputName}
	needed := map[string]bool{outputName: true}
	unneeded := func(n node) bool { return !needed[n.outputs[len(n.outputs)-1]] }
	for _, n := range slices.Backward(g.nodes) {
		if unneeded(n) {
			continue
		}
		for _, input := range n.inputs {
			needed[input] = true
		}
	}
	g.nodes = slices.DeleteFunc(g.nodes, unneeded)
	g.tensors = slices.DeleteFunc(g.tensors, func(t tensor) bool { return !needed[t.name] })
	return g
}

// weights adds a named initialiser.
func (g *Graph) weights(name string, values []float32, shape ...int) string {
	g.tensors = append(g.tensors, tensor{name, typeFloat, shape, string(npy.AppendFloat32(nil, values...))})
	return name
}

func (g *Graph) constant(dataType int, data []byte, shape ...int) string {
	key := content{dataType, fmt.Sprint(shape), string(data)}
	if g.constants[key] == "" {
		g.constants[key] = fmt.Sprintf("constant_%d", len(g.constants))
		g.tensors = append(g.tensors, tensor{g.constants[key], dataType, shape, key.data})
	}
	return g.constants[key]
}

// floats returns a constant, which is a scalar if it has no shape.
func (g *Graph) floats(values []float32, shape ...int) string {
	return g.constant(typeFloat, npy.AppendFloat32(nil, values...), shape...)
}

func (g *Graph) scalar(value float32) string { return g.floats([]float32{value}) }

// indices returns a constant list of positions or axes.
func (g *Graph) indices(values ...int) string {
	var data []byte
	for _, value := range values {
		data = binary.LittleEndian.AppendUint64(data, uint64(value))
	}
	return g.constant(typeInt64, data, len(values))
}
