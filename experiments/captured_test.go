package experiments

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/formats/arrays"
)

func (p *project) arrays(name string) map[string]arrays.Array {
	p.Helper()
	all, err := arrays.ReadNPZ(p.path(name), 1<<20)
	must(p.T, err)
	return all
}

// Each writer's samples are the same frames, in another unit or bit order.
func TestADatasetMeansTheSameToEveryReader(t *testing.T) {
	p := newProject(t)
	const measure = " train.steps=0 evaluate.baselines=[{type:~bp,check:~exact}] evaluate.data=@samples.npz"
	readers := []string{"evaluate e.yaml run model=null", "train e.yaml run", "train e.yaml run model.input=llr"}
	for _, writers := range [][]string{{"model=null", "", "model.input=llr", "model.type=neural-bp"}, {"train.chain=[2,4]", "train.chain=[3,4] model.input=llr"}} {
		var counts []string
		for _, writer := range writers {
			p.run("dataset e.yaml samples.npz " + writer)
			for _, reader := range readers {
				p.remove("run")
				p.run(reader + measure)
				counts = append(counts, p.counts("run")["bp 4 2"])
			}
		}
		// About 6% of the frames fail, and in another bit order most would.
		if errors := must2(strconv.Atoi(strings.Fields(counts[0])[1])); errors > 35 || len(slices.Compact(slices.Clone(counts))) != 1 {
			t.Errorf("from %q, bp counts %q", writers, counts)
		}
	}
}

func TestTrainingConvertsADataset(t *testing.T) {
	p := newProject(t)
	p.run("dataset e.yaml samples.npz")
	samples := p.arrays("samples.npz")
	received, messages := samples["inputs"], samples["targets"]
	received.Name, messages.Name = "received", "messages"
	p.writeArrays("named.npz", nil, received, messages)
	var weights [][]float32
	for _, name := range []string{"samples", "named"} {
		p.run("train e.yaml " + name + " model.input=llr train.data=@" + name + ".npz")
		weights = append(weights, must2(open(t, p.path(name)).Model(t.Context())).Tensors[0].Data)
	}
	if !slices.Equal(weights[0], weights[1]) {
		t.Error("a dataset of received values trains other weights than the same values under that name")
	}
}

func must2[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func TestDatasetOfCapturedTraining(t *testing.T) {
	p := newProject(t)
	p.capture("lab.npz", 1)
	p.run("dataset e.yaml samples.npz model.input=llr train.data=@lab.npz")
	if got, want := p.arrays("samples.npz"), captureOf(1); !slices.Equal(got["inputs"].Data, want.Inputs) || !slices.Equal(got["targets"].Data, want.Targets) {
		t.Error("the samples are not the frames of train.data")
	}
	err := open(t, p.path("e.yaml"), "train.data="+p.path("lab.npz")).WriteDataset(t.Context(), p.path("more.npz"), "", 201, Options{})
	if err == nil || !strings.Contains(err.Error(), "has 200 frames, and 201 were asked for") {
		t.Errorf("got %v", err)
	}
}

func TestWhatIsNoFrameOrSaysNonsenseIsRefused(t *testing.T) {
	p := newProject(t)
	const measure = "evaluate e.yaml run model=null evaluate.data=@samples.npz"
	p.run("dataset e.yaml samples.npz model.type=nsc code.k=8")
	p.refuses(measure+" code.k=8", "features that one stage trains on")

	s := captureOf(1)
	inputs, targets := arrays.Array{Name: "inputs", Shape: []int{200, 8}, Data: s.Inputs}, arrays.Array{Name: "targets", Shape: []int{200, 4}, Data: s.Targets}
	p.writeArrays("samples.npz", map[string]string{unitNote: "volts"}, inputs, targets)
	p.refuses(measure, `inputs_unit is "volts"; write llr or received`)
	for _, order := range [][]float32{{0, 1, 2}, {0, 1, 2, 2}, {0, 1, 2, 4}, {0, 1, 2, 3.5}, {-1, 0, 1, 2}, {}} {
		p.writeArrays("samples.npz", nil, inputs, targets, arrays.Array{Name: orderArray, Shape: []int{len(order)}, Data: order})
		p.refuses(measure, "targets_order must list each of the message bits 0 to 3 once")
	}
}

func TestCapturedRowsAreToldApart(t *testing.T) {
	p := newProject(t)
	p.capture("lab.npz", 1)
	p.run("evaluate e.yaml run model=null evaluate.per_bit=true")
	if strings.Contains(p.read("run/results.csv"), "channel") {
		t.Errorf("rows of one channel have a column for it:\n%s", p.read("run/results.csv"))
	}
	p.run("evaluate run run evaluate.data=@lab.npz evaluate.baselines=[scl]")
	for _, name := range []string{"results.csv", "gains.csv", "bit_errors.csv"} {
		for line := range strings.Lines(p.read("run/" + name)) {
			cells := strings.Split(strings.TrimSpace(line), ",")
			if want := map[string]string{"decoder": "channel", "sc": "awgn", "scl": "captured lab.npz"}[cells[0]]; want == "" || !slices.Contains(cells, want) {
				t.Errorf("%s has the line %q", name, line)
			}
		}
	}
	if report := p.read("run/report.html"); !strings.Contains(report, "sc on awgn") || !strings.Contains(report, "scl on captured lab.npz") {
		t.Error("the legends do not tell the rows apart")
	}
}
