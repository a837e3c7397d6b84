package families_test

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/familytest"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/testkit/finished"
)

func TestMain(m *testing.M) { familytest.Main(m) }

// family is a small run of a learned decoder. Batches exceed a chunk, so that threads share them.
type family struct {
	name, experiment string
	sameAsGraph      func(t *testing.T, r *finished.Run)
	dataset          [2]int // the widths of its inputs and targets
}

var everyFamily = []family{
	{"mlp", `
code: {n: 16, k: 8}
model: {type: mlp, hidden: [24, 16], dropout: 0.1}
train: {steps: 240, batch: 300, ebn0_db: [2, 4], curriculum: true, clip: 1, checkpoint_every: 4, validate_every: 4}`,
		sameLogits, [2]int{16, 8}},
	{"mlp on a fixed set with early stopping", `
code: {n: 16, k: 8, systematic: true}
model: {type: mlp, hidden: [32], input: llr, dropout: 0.05}
train: {frames: 120, validation: 0.5, batch: 20, epochs: 1000, patience: 8, optimizer: {type: rmsprop, learning_rate: 0.02}, checkpoint_every: 2}`,
		stoppedEarly, [2]int{16, 8}},
	{"lstm in a chain", `
code: {n: 16, k: 5}
model: {type: lstm, units: 8, dropout: 0.1}
train: {chain: [3, 4, 5], steps: [8, 12, 16], batch: 80, checkpoint_every: 2, validate_every: 2}`,
		sameLogits, [2]int{16, 5}},
	{"net in a chain", `
code: {n: 16, k: 5}
model:
  type: net
  layers: [{conv: 4, activation: gelu}, {gru: 3, bidirectional: true}, {dense: 8}, {residual: [{norm: layer}, {dense: 8}], repeat: 2}, {dropout: 0.1}]
train: {chain: [4, 5], steps: 16, batch: 80, curriculum: true, init: pytorch, checkpoint_every: 2, validate_every: 2}`,
		sameLogits, [2]int{16, 5}},
	{"net on the syndrome", `
code: {n: 32, k: 14, crc: 6, bit_reversed: true}
model: {type: net, input: syndrome, layers: [{dense: 24, activation: relu}]}
train: {steps: 40, batch: 300, checkpoint_every: 4, validate_every: 4}`,
		sameLogits, [2]int{32, 14}},
	{"nsc", `
code: {n: 32, k: 16}
model: {type: nsc, partition: 8, hidden: [12]}
train: {steps: 20, batch: 300, checkpoint_every: 4, validate_every: 4}`,
		sameNetworks, [2]int{32, 32}},
	{"pnn of LSTMs", `
code: {n: 16, k: 8}
model: {type: pnn, partition: 8, constituent: lstm, units: 8, input: llr}
train: {steps: 20, batch: 80, checkpoint_every: 2, validate_every: 2}`,
		sameNetworks, [2]int{16, 16}},
	{"mlp-bp of nets", `
code: {n: 16, k: 8}
model: {type: mlp-bp, constituent: net, layers: [{conv: 3, activation: tanh}, {dropout: 0.1}], iterations: 2}
train: {steps: 20, batch: 80, init: glorot, checkpoint_every: 2, validate_every: 2}`,
		sameNetworks, [2]int{10, 8}},
	{"mlp-bp", `
code: {n: 32, k: 16}
model: {type: mlp-bp, partition: 8, hidden: [12], iterations: 2}
train: {steps: 20, batch: 300, checkpoint_every: 4, validate_every: 4}`,
		sameNetworks, [2]int{9, 8}},
	{"nscf", `
code: {n: 32, k: 8, crc: 11}
model: {type: nscf, order: 2, metric: relu, lists: staged}
train: {ebn0_db: 2, frames: 400, batch: 300, steps: 16, checkpoint_every: 2}`,
		sameFirstFlip, [2]int{19, 19}},
	{"neural-bp for each noise level", `
code: {n: 32, k: 16}
model: {type: neural-bp, iterations: 3, sharing: edge, per_iteration: true, early_stop: false}
train: {ebn0_db: [1, 3], per_ebn0: true, steps: 16, batch: 150, gradient: full, checkpoint_every: 2, validate_every: 2}`,
		sameLogits, [2]int{32, 16}},
	{"trellis", `
code: {n: 16, k: 8, bit_reversed: true}
channel: {correlation: 0.7}
model: {type: trellis, fit: net, memory: 1, modes: 2}
train: {ebn0_db: 0, frames: 200, steps: 40, batch: 40, checkpoint_every: 4, validate_every: 4}`,
		sameWordLoss, [2]int{16, 8}},
	{"jscc", `
source: {n: 16, p: 0.05}
code: {n: 32, k: 12}
model: {type: jscc, iterations: 3, early_stop: false}
train: {steps: 30, batch: 150, gradient: truncated, checkpoint_every: 2, validate_every: 2}`,
		sameLogits, [2]int{32, 16}},
	{"neural-bp on the 5G downlink, in 16-QAM", `
code: {nr: dci, k: 9, e: 54, rnti: 7}
channel: {modulation: 16qam}
model: {type: neural-bp, iterations: 3, early_stop: false}
train: {esn0_db: 9, steps: 16, batch: 150, checkpoint_every: 2, validate_every: 2}`,
		sameLogits, [2]int{64, 9}},
}

func (f family) file(t *testing.T) string {
	return write(t, f.experiment+"\nevaluate: {ebn0_db: [2, 4], min_frame_errors: 300, max_frames: 5000}\n")
}

func write(t *testing.T, experiment string) (path string) {
	path = filepath.Join(t.TempDir(), "e.yaml")
	must(t, os.WriteFile(path, []byte(experiment), 0o666))
	return path
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestEveryLearnedTypeHasARow(t *testing.T) {
	covered := map[string]bool{}
	for _, f := range everyFamily {
		e, err := config.Load(config.File{Name: "e.yaml", Text: []byte(f.experiment)}, nil)
		must(t, err)
		covered[e.Model.Type().Name] = true
	}
	for _, kind := range decoders.Types() {
		if kind.Learned && !covered[kind.Name] {
			t.Errorf("everyFamily has no row for %s", kind.Name)
		}
	}
}

func TestEveryFamily(t *testing.T) {
	t.Parallel()
	for _, f := range everyFamily {
		t.Run(f.name, func(t *testing.T) {
			t.Parallel()
			dir := familytest.CheckTraining(t, f.file(t))
			t.Run("graph equals decoder", func(t *testing.T) { f.sameAsGraph(t, finished.Open(t, dir)) })
			t.Run("dataset", func(t *testing.T) {
				samples := dataset(t, f.file(t), "", 1030)
				for i, name := range []string{"inputs", "targets"} {
					a := samples[name]
					if !slices.Equal(a.Shape, []int{1030, f.dataset[i]}) || slices.Min(a.Data) == slices.Max(a.Data) {
						t.Errorf("%s has shape %v, want [1030 %d] and values that vary", name, a.Shape, f.dataset[i])
					}
				}
			})
		})
	}
}

func dataset(t *testing.T, experiment, stage string, rows int, overrides ...string) map[string]arrays.Array {
	t.Helper()
	e, err := experiments.Open(experiment, overrides...)
	must(t, err)
	path := filepath.Join(t.TempDir(), "samples.npz")
	must(t, e.WriteDataset(t.Context(), path, stage, rows, experiments.Options{}))
	samples, err := arrays.ReadNPZ(path, 1<<20)
	must(t, err)
	return samples
}

// No family may train on AWGN when the experiment's channel is another.
func TestEveryFamilyTrainsOnTheExperimentsChannel(t *testing.T) {
	for _, f := range everyFamily {
		t.Run(f.name, func(t *testing.T) {
			file := f.file(t)
			if slices.Equal(dataset(t, file, "", 50)["inputs"].Data, dataset(t, file, "", 50, "channel=rayleigh")["inputs"].Data) {
				t.Error("its samples on rayleigh are those on awgn")
			}
		})
	}
}

// Each family trains briefly on each kind of link, and its weight file opens as that link.
func TestEveryFamilyTrainsOnEveryKindOfLink(t *testing.T) {
	t.Parallel()
	for name, link := range map[string][]string{
		"parity checks":      {"code={nr: uci, k: 12, e: 55}"},
		"shortened, 64-QAM":  {"code={k: 12, e: 27, crc: 6}", "channel={type: rayleigh, modulation: 64qam, interleave: true}"},
		"punctured, flips":   {"code={k: 12, e: 60, crc: 6}", "channel=bsc"},
		"echoes, naively":    {"code={n: 32, k: 12, crc: 6}", "channel={taps: [1, 0.5], nonlinearity: [1, 0.2]}"},
		"repeated, erasures": {"code={n: 32, k: 12, e: 40, crc: 6}", "channel=bec", "train.probability=0.5"},
	} {
		for _, kind := range decoders.Types() {
			overrides := append(slices.Clone(link), "model.type="+kind.Name)
			switch {
			case !kind.Learned || kind.Name == "trellis" || kind.Joint && name == "parity checks": // a trellis has links of its own, and 5G no source
				continue
			case kind.Joint:
				overrides = append(overrides, "source={n: 16, p: 0.05}")
			case kind.Name == "nscf":
				overrides = append(overrides, "train.frames=20")
			case kind.Name == "net":
				overrides = append(overrides, "model.layers=[{dense: 8}]", "model.input=syndrome")
			}
			if name == "echoes, naively" && kind.Name != "mlp" && kind.Name != "lstm" {
				overrides = append(overrides, "model.front=naive")
			}
			t.Run(name+"/"+kind.Name, func(t *testing.T) {
				e, err := experiments.Open(write(t, "train: {steps: 2, batch: 16, patience: 0}\nevaluate: {max_frames: 16}"), overrides...)
				must(t, err)
				results, err := e.Train(t.Context(), t.TempDir(), experiments.Options{Threads: 1})
				must(t, err)
				again, err := experiments.Open(filepath.Join(results.Dir, "weights.safetensors"))
				must(t, err)
				if got, want := again.Link(), e.Link(); !reflect.DeepEqual(got.Layout(), want.Layout()) || got.Channel.String() != want.Channel.String() {
					t.Errorf("the weight file is for %s, not for %s, or for another layout", got.Channel, want.Channel)
				}
			})
		}
	}
}

func TestNSCFTrainsOnlyTheBetasThatItReads(t *testing.T) {
	file := write(t, `
code: {n: 32, k: 8, crc: 11}
model: {type: nscf, order: 3}
train: {ebn0_db: 0, frames: 100, steps: 5}
evaluate: {max_frames: 16, baselines: []}`)
	for lists, stages := range map[string]int{"merged": 1, "staged": 3} {
		e, err := experiments.Open(file, "model.lists="+lists)
		must(t, err)
		dir := filepath.Join(t.TempDir(), "run")
		_, err = e.Train(t.Context(), dir, experiments.Options{})
		must(t, err)
		r := finished.Open(t, dir)
		beta := r.Exported(t, "").Tensors[0].Data
		if distinct := len(slices.Compact(slices.Clone(beta))); len(r.Stages) != stages || len(beta) != 3 || distinct != stages || beta[0] == 1 {
			t.Errorf("%s lists: %d stages trained the β %v, want %d stages and as many values", lists, len(r.Stages), beta, stages)
		}
	}
	if marks := dataset(t, file, "order2", 10)["targets"].Data; !slices.Contains(marks, sc.MarkFlipped) {
		t.Error("the samples of an order that is not trained have no earlier flip")
	}
}
