package graph

import (
	"errors"
	"fmt"
	"reflect"
	"strings"
	"sync"

	"gorgonia.org/gorgonia"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Step is a compiled graph. It is for one goroutine; several Steps may share their Parameters.
type Step struct {
	graph      *Graph
	parameters []Parameter
	runPass    func() error

	results [][]float32 // the loss, the output, then each gradient, as the last pass left them
	sums    [][]float32 // the gradients over all passes, if there are several
}

// building serialises the construction of graphs, which Gorgonia does with global state.
var building sync.Mutex

// attempts is how often Compile builds a graph before it gives up on a collision of hashes. Among
// 30,000 nodes, as in an unrolled decoder, two collide by chance one time in ten.
const attempts = 12

// Compile builds a model for batches of the given number of rows.
func Compile(model Model, parameters *Parameters, rows int, mode Mode) (s *Step, err error) {
	if rows < 1 {
		return nil, fmt.Errorf("a graph needs at least one row, not %d", rows)
	}
	building.Lock()
	defer building.Unlock()
	for attempt := range attempts {
		if s, err = compile(model, parameters, rows, mode, attempt); !errors.Is(err, ErrCollision) {
			break
		}
	}
	return s, err
}

// compile numbers the fused operations differently in each attempt, which changes their hashes and
// those of all nodes that follow from them.
func compile(model Model, parameters *Parameters, rows int, mode Mode, attempt int) (_ *Step, err error) {
	defer fault.Recover(&err, "building the graph")
	salted := func(salt int) *Step {
		return build(model, &Graph{
			expressions: gorgonia.NewGraph(), parameters: parameters, rows: rows, mode: mode, salt: salt, operations: attempt, passes: 1,
			leaves: map[*gorgonia.Node]bool{}, learned: map[string]*gorgonia.Node{}, learns: map[*gorgonia.Node]bool{},
		})
	}
	s := salted(0)
	s.graph.checkNodes(func() *Graph { return salted(1).graph })

	machine := gorgonia.NewTapeMachine(s.graph.expressions)
	run := inline(machine.Run, machine.Prog())
	s.runPass = func() error {
		machine.Reset()
		return run()
	}
	if len(s.graph.stockInputs()) == 0 {
		s.replayAfterFirstPass()
	}
	return s, nil
}

// replayAfterFirstPass suits a graph of fused operations alone. Those keep their memory, so once Gorgonia's machine has
// shown their order and checked their inputs, they can be called directly. The machine takes a microsecond for each.
func (s *Step) replayAfterFirstPass() {
	g, first := s.graph, s.runPass
	s.runPass = func() error {
		var order []*fused
		g.ran = func(f *fused) { order = append(order, f) }
		if err := first(); err != nil {
			return err
		}
		for _, f := range order {
			f.readDirectly()
		}
		s.runPass = func() error {
			for _, f := range order {
				f.Run(f.out, f.in)
			}
			return nil
		}
		return nil
	}
}

// inline returns a function that runs a whole program on the calling goroutine. RunAll would start
// another, which costs two thread switches a pass and kills the process if an operation panics.
// Run does not, but Gorgonia exports no way to get its argument.
func inline[Instructions any](run func(Instructions) error, program any) func() error {
	field := reflect.ValueOf(program).Elem().FieldByName("instructions")
	instructions := reflect.NewAt(field.Type(), field.Addr().UnsafePointer()).Elem().Interface().(Instructions)
	return func() error { return run(instructions) }
}

func build(model Model, g *Graph) *Step {
	loss, output := model(g)
	if loss == nil || !loss.IsScalar() {
		g.Failf("the model's loss is not a scalar")
	}
	if output == nil {
		output = loss
	}
	s := &Step{graph: g, parameters: g.parameters.All()}
	wanted := gorgonia.Nodes{loss, output}
	if g.mode == Training {
		if !g.Learns(loss) {
			g.Failf("the model's loss depends on no parameter")
		}
		var learned gorgonia.Nodes
		for _, parameter := range s.parameters {
			if g.learned[parameter.Name] == nil {
				g.Failf("the model does not use the parameter %q", parameter.Name)
			}
			learned = append(learned, g.learned[parameter.Name])
			if g.passes > 1 {
				s.sums = append(s.sums, kernel.Floats(len(parameter.Data)))
			}
		}
		gradients, err := gorgonia.Grad(loss, learned...)
		for _, parameter := range s.parameters { // Gorgonia's error lists nodes, in no order
			if err != nil && strings.Contains(err.Error(), g.learned[parameter.Name].Name()+" ::") {
				g.Failf("no gradient reaches the parameter %q: the loss does not depend on it, or only through operations that pass none", parameter.Name)
			}
		}
		g.Must(nil, err)
		wanted = append(wanted, gradients...)
	}
	// Gorgonia overwrites a value after its last use, even if that is a view of a parameter. Being
	// inputs of one last operation keeps the results, and all that stock operations read, in use.
	s.results = make([][]float32, len(wanted))
	g.Apply(Op{Name: "results", Run: func(_ []float32, in [][]float32) { copy(s.results, in) }}, append(wanted, g.stockInputs()...)...)
	return s
}

// Widths returns the number of inputs and of targets in a row.
func (s *Step) Widths() (inputs, targets int) {
	return len(s.graph.inputs.values) / s.graph.rows, len(s.graph.targets.values) / s.graph.rows
}

// Run computes the loss of a batch and, in Training mode, its gradients. The seed decides dropout.
func (s *Step) Run(inputs, targets []float32, seed uint64) (loss float64, err error) {
	defer fault.Recover(&err, "running the graph")
	g := s.graph
	if len(inputs) != len(g.inputs.values) || len(targets) != len(g.targets.values) {
		return 0, fmt.Errorf("the graph takes %d inputs and %d targets, not %d and %d",
			len(g.inputs.values), len(g.targets.values), len(inputs), len(targets))
	}
	copy(g.inputs.values, inputs)
	copy(g.targets.values, targets)
	for _, sum := range s.sums {
		clear(sum)
	}
	g.seed = seed
	for g.pass = 0; g.pass < g.passes; g.pass++ {
		if err := s.runPass(); err != nil {
			return 0, err
		}
		loss += float64(s.results[0][0])
		for i, sum := range s.sums {
			kernel.AddScaled(sum, s.results[2+i], 1/float32(g.passes))
		}
	}
	return loss / float64(g.passes), nil
}

// Output returns the model's predictions in the last pass. They last until the next Run.
func (s *Step) Output() []float32 { return s.results[1] }

// Gradients returns the gradient of each parameter, in the order of Parameters.All. They last until the next Run.
func (s *Step) Gradients() [][]float32 {
	if s.sums != nil {
		return s.sums
	}
	return s.results[2:]
}
