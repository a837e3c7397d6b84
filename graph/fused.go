package graph

import (
	"fmt"
	"hash"
	"hash/fnv"
	"slices"

	"github.com/chewxy/hm"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"

	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// fused adapts an Op to gorgonia.SDOp. It owns its result, so a run allocates no tensors.
type fused struct {
	Op
	graph  *Graph
	id     int
	inputs []*gorgonia.Node

	out     []float32
	value   gorgonia.Value
	in      [][]float32
	scalars []float32 // the memory of scalar inputs
}

func (f *fused) result() []float32 {
	if f.out == nil {
		f.out, f.value = kernel.Floats(size(f.Shape)), new(gorgonia.F32)
		if len(f.Shape) > 0 {
			f.value = tensor.New(tensor.WithShape(slices.Clone(f.Shape)...), tensor.WithBacking(f.out))
		}
	}
	return f.out
}

func (f *fused) Do(inputs ...gorgonia.Value) (gorgonia.Value, error) {
	for i, input := range inputs {
		switch value := input.(type) {
		case *gorgonia.F32:
			f.scalars[i] = float32(*value)
			f.in[i] = f.scalars[i : i+1]
		case *tensor.Dense:
			if value.RequiresIterator() { // a stock slice or transpose
				value = value.Materialize().(*tensor.Dense)
			}
			f.in[i] = value.Float32s()
		default:
			return nil, fmt.Errorf("input %d of %s is a %T, not float32", i, f.Name, input)
		}
		if shape := f.inputs[i].Shape(); len(f.in[i]) != size(shape) {
			return nil, fmt.Errorf("input %d of %s has %d values, but Gorgonia inferred the shape %v", i, f.Name, len(f.in[i]), shape)
		}
	}
	f.Run(f.result(), f.in)
	if scalar, ok := f.value.(*gorgonia.F32); ok {
		*scalar = gorgonia.F32(f.out[0])
	}
	if f.graph.ran != nil {
		f.graph.ran(f)
	}
	return f.value, nil
}

// readDirectly makes the inputs the results of their operations. Do holds only copies of those that are scalars.
func (f *fused) readDirectly() {
	for i, input := range f.inputs {
		if source, ok := input.Op().(*fused); ok {
			f.in[i] = source.result()
		}
	}
}

func (f *fused) DiffWRT(int) []bool {
	wanted := make([]bool, len(f.inputs))
	for i, input := range f.inputs {
		wanted[i] = f.Gradient != nil && f.graph.Learns(input)
	}
	return wanted
}

func (f *fused) SymDiff(_ gorgonia.Nodes, result, dResult *gorgonia.Node) (gorgonia.Nodes, error) {
	gradients := make(gorgonia.Nodes, len(f.inputs))
	for i, wanted := range f.DiffWRT(0) {
		if wanted {
			gradients[i] = f.Gradient(i, result, dResult)
		}
	}
	return gradients, nil
}

func (f *fused) Type() hm.Type {
	typeOf := func(shape []int) hm.Type {
		if len(shape) == 0 {
			return tensor.Float32
		}
		return gorgonia.TensorType{Dims: len(shape), Of: tensor.Float32}
	}
	var types []hm.Type
	for _, input := range f.inputs {
		types = append(types, typeOf(input.Shape()))
	}
	return hm.NewFnType(append(types, typeOf(f.Shape))...)
}

func (f *fused) InferShape(...gorgonia.DimSizer) (tensor.Shape, error) {
	return append(tensor.Shape{}, f.Shape...), nil
}

func (f *fused) Arity() int            { return len(f.inputs) }
func (f *fused) ReturnsPtr() bool      { return false }
func (f *fused) CallsExtern() bool     { return false }
func (f *fused) OverwritesInput() int  { return -1 }
func (f *fused) String() string        { return f.Name }
func (f *fused) WriteHash(h hash.Hash) { fmt.Fprintf(h, "fused %d", f.id) }

func (f *fused) Hashcode() uint32 {
	h := fnv.New32a()
	f.WriteHash(h)
	return h.Sum32()
}
