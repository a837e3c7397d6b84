package graph

import (
	"errors"
	"fmt"
	"slices"
	"sync"

	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Parameter is a named, row-major array of trained values.
type Parameter struct {
	Name  string
	Shape []int
	Data  []float32
}

// Parameters is the values that all copies of a graph share. A change to them shows in the next run.
type Parameters struct {
	seed  uint64
	mutex sync.Mutex
	list  []Parameter
	index map[string]int // into list, by name
}

// NewParameters returns an empty set, which compiling a Model fills. A parameter's starting values
// depend only on the seed and its name.
func NewParameters(seed uint64) *Parameters { return &Parameters{seed: seed} }

// All returns the parameters, in the order in which the Model asked for them.
func (p *Parameters) All() []Parameter {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return slices.Clone(p.list)
}

func (p *Parameters) obtain(name string, start Init, shape []int) (Parameter, error) {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	if i, known := p.index[name]; known {
		if !slices.Equal(p.list[i].Shape, shape) {
			return Parameter{}, fmt.Errorf("the parameter %q has shape %v, not %v", name, p.list[i].Shape, shape)
		}
		return p.list[i], nil
	}
	if err := checkShape(shape); err != nil {
		return Parameter{}, fmt.Errorf("the parameter %q has shape %v; %w", name, shape, err)
	}
	parameter := Parameter{name, slices.Clone(shape), kernel.Floats(size(shape))}
	start(parameter.Data, uint64(random.Key(p.seed).Named(name)))
	if p.index == nil {
		p.index = map[string]int{}
	}
	p.index[name] = len(p.list)
	p.list = append(p.list, parameter)
	return parameter, nil
}

// maxParameterSize keeps a mistyped size from taking all memory, which no caller could recover from.
const maxParameterSize = 1 << 28

func checkShape(shape []int) error {
	if len(shape) == 0 {
		return errors.New("a single number has shape [1]")
	}
	room := maxParameterSize
	for _, length := range shape {
		if length < 1 {
			return errors.New("each length must be at least 1")
		}
		if room /= length; room == 0 {
			return fmt.Errorf("the limit is %d values, so make it smaller", maxParameterSize)
		}
	}
	return nil
}

func size(shape []int) int {
	count := 1
	for _, length := range shape {
		count *= length
	}
	return count
}

// Init writes a parameter's starting values.
type Init func(values []float32, seed uint64)

// Uniform draws each value from [−bound, bound).
func Uniform(bound float64) Init {
	return func(values []float32, seed uint64) {
		stream := random.Key(seed).Stream()
		for i := range values {
			values[i] = float32(bound * (2*stream.Float64() - 1))
		}
	}
}

// Constant sets every value to x.
func Constant(x float64) Init {
	return func(values []float32, _ uint64) {
		for i := range values {
			values[i] = float32(x)
		}
	}
}
