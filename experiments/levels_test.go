package experiments

import (
	"maps"
	"math"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
	"github.com/polarforge/polarforge/polar"
)

// record sends frames over the link of e.yaml, which take turns among the points. It returns the arrays
// llr (or where the channel has memory, received), messages and ebn0_db.
func (p *project) record(frames int, points ...float64) (llr, messages, levels arrays.Array) {
	p.Helper()
	link := open(p.T, p.path("e.yaml")).Link()
	var sigmas []float64
	for _, point := range points {
		sigmas = append(sigmas, link.Sigma(point))
	}
	var traffic polar.Traffic
	link.Send(&traffic, frames, 7, sigmas...)
	llr = arrays.Array{Name: "llr", Shape: []int{frames, link.Length()}, Data: make([]float32, frames*link.Length())}
	link.ChannelInUse().LLRs(llr.Data, traffic.Received, channel.Matched, sigmas)
	if traits := link.ChannelInUse().Traits(); !traits.Memoryless && traits.BitsPerSymbol == 1 {
		llr.Name, llr.Data = "received", traffic.Received
	}
	messages, levels = arrays.Array{Name: "messages", Shape: []int{frames, link.MessageLength()}}, arrays.Array{Name: "ebn0_db", Shape: []int{frames}}
	for _, bit := range traffic.Messages {
		messages.Data = append(messages.Data, float32(bit))
	}
	for frame := range frames {
		levels.Data = append(levels.Data, float32(points[frame%len(points)]))
	}
	return llr, messages, levels
}

// everyOther returns the even or the odd rows.
func everyOther(a arrays.Array, first int) arrays.Array {
	half := arrays.Array{Name: a.Name, Shape: []int{a.Shape[0] / 2, a.Shape[1]}}
	for row := first; row < a.Shape[0]; row += 2 {
		half.Data = append(half.Data, a.Data[row*a.Shape[1]:][:a.Shape[1]]...)
	}
	return half
}

func TestLevelsOfFramesGiveACurve(t *testing.T) {
	p := newProject(t)
	llr, messages, levels := p.record(400, 3, 0.1)
	p.writeArrays("all.npz", nil, llr, messages, levels)
	p.writeArrays("3.npz", nil, everyOther(llr, 0), everyOther(messages, 0))
	p.writeArrays("0.1.npz", nil, everyOther(llr, 1), everyOther(messages, 1), arrays.Array{Name: "EbN0_dB", Data: []float32{0.1}})

	// The model reads received values, so each frame has to be converted at its own level.
	p.run("train e.yaml run", "evaluate run apart evaluate.data=@3.npz evaluate.ebn0_db=3", "evaluate run apart2 evaluate.data=@0.1.npz")
	want := p.counts("apart")
	maps.Copy(want, p.counts("apart2"))
	p.run("evaluate run curve evaluate.data=@all.npz")
	if got := p.counts("curve"); len(got) != 4 || !maps.Equal(got, want) || !strings.HasPrefix(got["mlp 4 0.1"], "200 ") {
		t.Errorf("one file gives %v, and one for each level %v", got, want)
	}
	if p.run("evaluate e.yaml plain model=null evaluate.data=@all.npz"); !p.warned("evaluate.ebn0_db is not used") {
		t.Errorf("a level that the file overrules gives the warnings %q", p.warnings)
	}

	levels.Name = "esn0_db"
	p.writeArrays("esn0.npz", nil, llr, messages, levels)
	if p.run("evaluate run symbols evaluate.data=@esn0.npz"); p.counts("symbols")["sc 4 6.0103"] != want["sc 4 3"] {
		t.Errorf("at Es/N0 the counts are %v", p.counts("symbols"))
	}
	levels.Data[5] = float32(math.NaN())
	p.writeArrays("bad.npz", nil, llr, messages, levels)
	p.refuses("evaluate run bad evaluate.data=@bad.npz", `esn0_db\[5\] is NaN`)
	p.writeArrays("bad.npz", nil, llr, messages, arrays.Array{Name: "ebn0_db", Shape: []int{2}, Data: []float32{0, 3}})
	p.write("unstated.yaml", "code: {n: 8, k: 4}\n")
	p.refuses("evaluate unstated.yaml bad evaluate.data=@bad.npz", "one for each of the 400 frames")

	// Where the experiment states the point, an array that cannot give the levels only draws a warning.
	if p.run("evaluate run listed evaluate.data=@bad.npz evaluate.ebn0_db=3"); !p.warned("one point, since its array ebn0_db has shape") {
		t.Errorf("a list of points gives the warnings %q", p.warnings)
	}
	levels.Name, levels.Data[5] = "EbNo", 3
	p.writeArrays("EbNo.npz", nil, llr, messages, levels)
	if p.run("evaluate run pooled evaluate.data=@EbNo.npz evaluate.ebn0_db=3"); !p.warned("EbNo differs from frame to frame") {
		t.Errorf("levels under another name give the warnings %q", p.warnings)
	}
}

func TestEveryFamilyTrainsOnCapturedFrames(t *testing.T) {
	testenv.Slow(t, "trains every family")
	const plain = "code: {n: 16, k: 6}\n"
	rows := map[string]string{
		"mlp":       plain + "model: {type: mlp, hidden: [32]}",
		"lstm":      "code: {n: 8, k: 2}\nmodel: {type: lstm, units: 8}",
		"net":       plain + "model: {type: net, input: syndrome, layers: [{dense: 32, activation: relu}]}",
		"nsc":       "code: {k: 8, e: 24}\nchannel: {modulation: qpsk}\nmodel: {type: nsc, partition: 8, hidden: [16]}",
		"pnn":       "code: {n: 16, k: 6, bit_reversed: true}\nmodel: {type: pnn, partition: 4, hidden: [16]}",
		"mlp-bp":    "code: {n: 32, k: 16}\nmodel: {type: mlp-bp, partition: 4, hidden: [16], iterations: 4}",
		"neural-bp": "code: {n: 64, k: 32}\nmodel: {type: neural-bp, iterations: 5}",
		"jscc":      "code: {n: 32, k: 16}\nsource: {n: 32, p: 0.04}\nmodel: {type: jscc, iterations: 4, alpha: 0.05}",
		"nscf":      "code: {n: 32, k: 10, crc: 6}\nmodel: {type: nscf, order: 1, attempts: 1, beta: 0.001}",
		"trellis":   "code: {n: 16, k: 6}\nchannel: {taps: [0.5, 0.85]}\nmodel: {type: trellis}",
	}
	for _, kind := range inference.Types() {
		if !kind.Learned {
			continue
		}
		t.Run(kind.Name, func(t *testing.T) {
			t.Parallel()
			if rows[kind.Name] == "" {
				t.Fatal("this family needs a row")
			}
			p := newProject(t)
			p.write("e.yaml", rows[kind.Name]+"\nevaluate: {ebn0_db: 3, min_frame_errors: 0, max_frames: 2048, baselines: [untrained]}")
			llr, messages, levels := p.record(2000, 1, 3)
			p.writeArrays("lab.npz", nil, llr, messages, levels)
			p.run("train e.yaml run train.data=@lab.npz train.steps=150 train.batch=32 train.optimizer.learning_rate=0.02")
			bitErrors := map[bool]int{}
			for row, counts := range p.counts("run") {
				bitErrors[strings.HasPrefix(row, "untrained")] = must2(strconv.Atoi(strings.Fields(counts)[2]))
			}
			if float64(bitErrors[false]) > 0.9*float64(bitErrors[true]) {
				t.Errorf("%d bit errors untrained, and %d trained", bitErrors[true], bitErrors[false])
			}
		})
	}
}

func TestEachSetOfWeightsTrainsAtItsOwnLevel(t *testing.T) {
	p := newProject(t)
	llr, messages, levels := p.record(400, 3, 0)
	p.writeArrays("all.npz", nil, llr, messages, levels)
	for row := 0; row < 400; row += 2 { // Other frames at 3 dB must leave the weights for 0 dB alone.
		clear(llr.Data[row*8:][:4])
	}
	p.writeArrays("other.npz", nil, llr, messages, levels)
	const sets = " train.per_ebn0=true train.ebn0_db=[0,3]"
	p.run("train e.yaml a train.data=@all.npz"+sets, "train e.yaml b train.data=@other.npz"+sets)
	var weights [2][]*inference.Model
	for i, run := range []string{"a", "b"} {
		weights[i] = must2(inference.ReadModel(p.path(run + "/weights.safetensors"))).Sets()
	}
	for set, same := range []bool{true, false} {
		if slices.Equal(weights[0][set].Tensors[0].Data, weights[1][set].Tensors[0].Data) != same {
			t.Errorf("set %d: equal weights should be %v", set, same)
		}
	}
	p.refuses("train e.yaml c train.data=@all.npz train.per_ebn0=true train.ebn0_db=[0,2]", `no frames at 2; choose among its levels, \[0 3\]`)
}

func TestACaptureWithoutFailuresCannotTrainAFlipDecoder(t *testing.T) {
	p := newProject(t)
	p.write("e.yaml", "code: {n: 32, k: 10, crc: 6}\nmodel: nscf")
	llr, messages, levels := p.record(100, 12)
	p.writeArrays("clean.npz", nil, llr, messages, levels)
	p.refuses("train e.yaml run train.data=@clean.npz", "only 0 of its frames .* capture more frames, or noisier ones")
}

func TestCapturesInAnotherConventionAreDoubted(t *testing.T) {
	for _, link := range []string{"code: {n: 32, k: 16}", "code: {nr: uci, k: 20, e: 64}\nchannel: {modulation: 16qam}"} {
		p := newProject(t)
		p.write("e.yaml", link)
		for doubt, change := range map[string]func(llr []float32, i int) float32{
			"^$":            func(llr []float32, i int) float32 { return llr[i] },
			"opposite sign": func(llr []float32, i int) float32 { return -llr[i] },
			"hard bits":     func(llr []float32, i int) float32 { return float32(math.Float32bits(llr[i]) >> 31) },
			"as chance":     func(llr []float32, i int) float32 { return llr[len(llr)-1-i] },
		} {
			llr, messages, levels := p.record(200, 2)
			right := slices.Clone(llr.Data)
			for i := range llr.Data {
				llr.Data[i] = change(right, i)
			}
			p.writeArrays("lab.npz", nil, llr, messages, levels)
			p.remove("run")
			if p.run("evaluate e.yaml run evaluate.data=@lab.npz"); !p.warned(doubt) {
				t.Errorf("%s: got the warnings %q, want %q", link, p.warnings, doubt)
			}
		}
	}
}

func TestMATFilesGiveTheCountsOfTheSameNPZ(t *testing.T) {
	p := newProject(t)
	p.write("e.yaml", "code: {n: 32, k: 16}\nevaluate: {baselines: [sc, bp]}")
	llr, messages, levels := p.record(600, 0.5, 2, 3.1)
	p.writeArrays("lab.npz", nil, llr, messages, levels)
	testenv.Python(t, "testdata/capture.py", p.dir)
	octave := exec.CommandContext(t.Context(), testenv.Program(t, "octave-cli"), "--norc", "--no-history", "--eval",
		"llr = load('llr.txt'); messages = logical(load('messages.txt')); ebn0_db = load('ebn0_db.txt'); iq = llr * 1i; setup.n = 32;"+
			"save -v6 octave6.mat; save -v7 octave7.mat; save octave.mat")
	octave.Dir = p.dir
	if output, err := octave.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, output)
	}
	p.run("evaluate e.yaml npz evaluate.data=@lab.npz")
	want := p.counts("npz")
	for _, name := range []string{"scipy5.mat", "scipy7.mat", "cluttered.npz", "octave6.mat", "octave7.mat", "octave.mat"} {
		p.run("evaluate e.yaml " + name + "-run evaluate.data=@" + name)
		if got := p.counts(name + "-run"); len(got) != 6 || !maps.Equal(got, want) {
			t.Errorf("%s gives %v, and the .npz file %v", name, got, want)
		}
	}
	p.write("new.mat", "MATLAB 7.3 MAT-file")
	p.refuses("evaluate e.yaml new evaluate.data=@new.mat", "version 7.3.*save it again with -v7")
}
