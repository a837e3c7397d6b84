package experiments

import (
	"context"
	"errors"
	"maps"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/provenance"
)

const deeper = " evaluate.max_frames=2048"

func TestEditedSettingsAreRefusedByName(t *testing.T) {
	p := newProject(t)
	p.run("train e.yaml run", "evaluate e.yaml plain model=null")
	for _, c := range []struct {
		old, edited, want string
		ofTraining        bool
	}{
		{"type: awgn", "type: rayleigh", "channel.type: the run was made with awgn, and now it is rayleigh", false},
		{"seed: 1", "seed: 2", "seed: the run was made with 1, and now it is 2", false},
		{"systematic: false", "systematic: true", "code.systematic: .* false, .* true", false},
		{"type: awgn", "type: awgn\n  rate: 1", "channel.rate: .* 0, .* 1", false},
		{"dropout: 0", "dropout: 0.5", "model.dropout: .* 0, .* 0.5", true},
		{"batch: 16", "batch: 17", "train.batch: .* 16, .* 17", true},
		{"type: adam", "type: sgd", "train.optimizer.type: .* adam, .* sgd", true},
	} {
		for _, run := range []string{"run", "plain"} {
			if c.ofTraining && run == "plain" {
				continue
			}
			p.edit(run+"/experiment.yaml", c.old, c.edited)
			p.refuses("resume "+run+deeper, `experiment.yaml:\d+: `+c.want)
			p.refuses("evaluate "+run+" "+run+deeper, c.want)
			if err := WriteReport(p.path("r.svg"), p.path(run)); err == nil {
				t.Errorf("a report shows %s under the settings %q", run, c.edited)
			}
			p.edit(run+"/experiment.yaml", c.edited, c.old)
		}
	}

	p.edit("run/experiment.yaml", "max_frames: 1024", "max_frames: 2048")
	p.edit("run/experiment.yaml", "name: e", "name: other")
	p.edit("run/experiment.yaml", "construction: 5g", "info_set: [3, 5, 6, 7]")
	p.run("evaluate run run", "train e.yaml fresh"+deeper)
	if !maps.Equal(p.counts("run"), p.counts("fresh")) {
		t.Errorf("after edits that change nothing stored, the counts are %v, want %v", p.counts("run"), p.counts("fresh"))
	}
}

// These keys came after identities, and have no code of their own there.
func TestLaterKeysFallInsideIdentities(t *testing.T) {
	p := newProject(t)
	p.run("train e.yaml run model.input=llr", `evaluate run run evaluate.baselines=["sc,front=matched","sc,front=naive"]`)
	if got := p.counts("run"); len(got) != 3 || got["sc 4 2"] == "" || got["sc,front=naive 4 2"] == "" {
		t.Errorf("the rows are %v", got)
	}
	p.refuses("evaluate run run channel.modulation=qpsk", "differs in channel.modulation")
	p.refuses("evaluate run run channel.taps=[1,0.5]", "differs in channel.taps")
	p.edit("run/experiment.yaml", "weight_decay: 0", "weight_decay: 0.1")
	p.refuses("resume run", "train.weight_decay: the run was made with 0, and now it is 0.1")
}

func TestWeightsAndCheckpointsOutliveALostRecord(t *testing.T) {
	p := newProject(t)
	p.run("train e.yaml run")
	p.remove("run/run.json")
	p.edit("run/experiment.yaml", "type: awgn", "type: rayleigh")
	p.refuses("resume run", "channel.type: the run was made with awgn")
	p.remove("run/weights.safetensors")
	p.refuses("resume run", `main-\d+.safetensors is of a run that differs in channel.type \(awgn there, rayleigh here\)`)
}

func TestLostSettingsLetNothingElseIn(t *testing.T) {
	p := newProject(t)
	p.run("train e.yaml run", "train e.yaml other seed=2", "evaluate e.yaml plain model=null")
	p.remove("run/experiment.yaml", "plain/experiment.yaml")
	for _, command := range []string{"evaluate other/weights.safetensors run", "train e.yaml run", "resume run", "evaluate e.yaml plain model=null seed=2"} {
		p.refuses(command, "has lost its experiment.yaml. Put that file back")
	}
	p.write("run/experiment.yaml", tiny)
	p.run("resume run" + deeper)
}

func TestReplacedFilesStartRowsOfTheirOwn(t *testing.T) {
	p := newProject(t)
	p.run("train e.yaml a", "train e.yaml b seed=2")
	for name, c := range map[string]struct {
		override, row string
		replace       func(version int)
	}{
		"weights": {"evaluate.baselines=[{weights:~@rival.safetensors}]", "mlp", func(version int) {
			p.write("rival.safetensors", p.read("ab"[version:version+1]+"/weights.safetensors"))
		}},
		"data": {"evaluate.data=@lab.npz", "sc", func(version int) { p.capture("lab.npz", uint64(version)) }},
	} {
		var fresh [2]string
		for step, version := range []int{0, 1, 0} {
			c.replace(version)
			p.remove("fresh")
			p.run("evaluate e.yaml "+name+" model=null "+c.override, "evaluate e.yaml fresh model=null "+c.override)
			fresh[version] = p.counts("fresh")[c.row+" 4 2"]
			want := map[string]string{c.row + " 4 2": fresh[version]}
			if step > 0 {
				want[c.row+" #2 4 2"] = fresh[1-version]
			}
			if got := p.counts(name); !maps.Equal(got, want) || fresh[0] == fresh[1] {
				t.Errorf("%s, step %d: the rows are %v, want %v", name, step, got, want)
			}
		}
	}
}

func TestFilesEnterByContent(t *testing.T) {
	p := newProject(t)
	p.capture("lab.npz", 1)
	p.run("train e.yaml start")
	const settings = " train.data=@lab.npz train.init_from=@start evaluate.baselines=[{weights:~@start}]"
	p.run("train e.yaml run"+settings, "train e.yaml stays"+settings, "resume stays train.steps=20"+deeper)
	p.move()
	p.run("resume run train.steps=20"+deeper, "train run/experiment.yaml again")
	for _, run := range []string{"run", "again"} {
		if p.read(run+"/weights.safetensors") != p.read("stays/weights.safetensors") || len(p.counts(run)) != 2 {
			t.Errorf("after the move, %s has other weights, or the rows %v", run, p.counts(run))
		}
	}

	p.refuses("resume run train.init_from=@stays", "train.init_from: .*stays has changed since the run began")
	p.write("renamed.npz", p.read("lab.npz"))
	p.capture("lab.npz", 2)
	p.refuses("resume run train.steps=30", "train.data: .*lab.npz has changed since the run began")
	p.run("resume run evaluate.max_frames=4096", "resume run train.steps=30 train.data=@renamed.npz")
}

func TestAnExtensionRecordsItsParent(t *testing.T) {
	p := newProject(t)
	stamp := func() map[string]string {
		model, err := inference.ReadModel(p.path("run/weights.safetensors"))
		must(t, err)
		return provenance.Stamp(model)
	}
	p.run("train e.yaml run")
	parent, settings := open(t, p.path("run")).run.Record.Training, p.read("run/experiment.yaml")
	if !maps.Equal(stamp(), parent) || parent["train.steps"] != "12" {
		t.Errorf("the weights say %v, and the record %v", stamp(), parent)
	}
	p.run("resume run train.steps=20")
	if got := stamp(); got[config.Parent] != parent.Digest() || got["train.extend_to"] != "[20]" {
		t.Errorf("the extended weights say %v, and their parent is %s", got, parent.Digest())
	}
	p.write("run/experiment.yaml", settings)
	p.refuses("resume run", `train.extend_to: the run was made with \[20\]`)
}

func TestFinishedMeansThatTheWeightsVerify(t *testing.T) {
	p := newProject(t)
	p.run("train e.yaml run train.chain=[2,4]", "train e.yaml other seed=2")
	whole := p.files("run")
	intact := func(after string) {
		t.Helper()
		for name, content := range p.files("run") {
			if strings.Contains(name, "weights") && content != whole[name] {
				t.Errorf("%s differs after %s", name, after)
			}
		}
		if summary, err := open(t, p.path("run")).Inspect(t.Context()); err != nil || !summary.Finished {
			t.Errorf("after %s the run is not finished: %v", after, err)
		}
	}
	for _, name := range []string{"run/weights.safetensors", "run/weights-k2.safetensors", "run/weights-k4.safetensors"} {
		p.write(name, whole[name][:len(whole[name])-1]+"!")
		if p.run("resume run"); !p.warned("is damaged, and is written again from the checkpoints") {
			t.Errorf("the warnings are %q", p.warnings)
		}
		intact("damage to " + name)
		p.remove(name)
		if summary, err := open(t, p.path("run")).Inspect(t.Context()); err == nil && summary.Finished {
			t.Errorf("the run is finished without %s", name)
		}
		p.run("resume run")
		intact("the loss of " + name)
	}

	p.write("run/weights.safetensors", p.read("other/weights.safetensors"))
	p.refuses("resume run", `weights.safetensors is of another run, which differs in seed \(2 there, 1 here\)`)
	p.refuses("evaluate run run", "is of another run")

	p.remove("run/checkpoints", "run/metrics.csv", "run/weights.safetensors")
	p.run("resume run" + deeper)
	intact("the loss of the checkpoints")
	for name := range p.files("run/checkpoints") {
		t.Errorf("training wrote %s", name)
	}
	p.refuses("resume run train.steps=20", "lost the checkpoints .* cannot be extended .* train.init_from")
	p.remove("run/weights-k2.safetensors")
	p.refuses("resume run", "cannot be given its weights-k2.safetensors again without training over its weights")
}

func TestCopiedWeightsAreNeverTrainedOver(t *testing.T) {
	p := newProject(t)
	p.run("train e.yaml run", "train e.yaml other train.steps=13", "evaluate run/weights.safetensors copy evaluate.max_frames=16")
	p.refuses("evaluate other copy", "differs in the weights")
	p.write("copy/weights.safetensors", p.read("other/weights.safetensors"))
	p.refuses("resume copy", "holds other weights than the run's counts are of")
	p.remove("copy/weights.safetensors")
	p.refuses("resume copy", "is missing; evaluate the original weights into")
	p.run("evaluate run copy")
	p.remove("copy/run.json")
	if p.run("resume copy"); p.read("copy/weights.safetensors") != p.read("run/weights.safetensors") || len(p.files("copy/checkpoints")) > 0 {
		t.Error("the copy was trained")
	}
}

func TestResumeWritesTheTablesOfAnInterruptedEvaluation(t *testing.T) {
	p := newProject(t)
	p.run("train e.yaml run")
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	e := open(t, p.path("run"), "evaluate.ebn0_db=[0, 30]", "evaluate.baselines=[ml]", "evaluate.min_frame_errors=1", "evaluate.max_frames=1e15")
	_, err := e.Evaluate(ctx, "", Options{Progress: func(progress Progress) {
		if strings.HasPrefix(progress.Detail, "30 dB") {
			cancel()
		}
	}})
	if !errors.Is(err, context.Canceled) {
		t.Fatal(err)
	}
	if p.run("resume run"); p.counts("run")["ml 4 0"] == "" {
		t.Errorf("results.csv lacks the point that was finished: %v", p.counts("run"))
	}
}

func TestReportNeedsNoTypes(t *testing.T) {
	p := newProject(t)
	p.run("train e.yaml run")
	for _, name := range []string{"run/experiment.yaml", "run/run.json", "run/evaluation.json"} {
		p.write(name, strings.ReplaceAll(p.read(name), "mlp", "foreign"))
	}
	must(t, WriteReport(p.path("r.html"), p.path("run")))
	if !strings.Contains(p.read("r.html"), "<td>foreign</td>") {
		t.Error("the report lacks the model's row")
	}
}

func TestAPoorDecoderSaysSo(t *testing.T) {
	for name, c := range map[string]struct{ settings, want string }{
		"mlp":       {"", `mlp for k = 4 is far worse than sc: at 5 dB .* train.steps.* model.hidden`},
		"lstm":      {"model={type:~lstm,units:~2}", `lstm .* than sc.* model.units`},
		"nsc":       {"model.type=nsc", `nsc .* than sc`},
		"pnn":       {"model.type=pnn", `pnn .* than sc`},
		"mlp-bp":    {"model.type=mlp-bp model.feedback=hard model.iterations=1", `mlp-bp .* than sc`},
		"neural-bp": {"code.n=64 code.k=32 model.type=neural-bp model.iterations=1", `neural-bp .* than sc.* model.iterations`},
		"jscc":      {"code.n=32 code.k=16 source.n=16 source.p=0.05 model.type=jscc model.alpha=0 model.iterations=1", `jscc .* than tl-bp`},
		"baseline":  {"evaluate.baselines=[sc]", `than sc: .* of 1024 frames`},
		"captured":  {"evaluate.data=@lab.npz evaluate.ebn0_db=2", `than sc: .* of 200 frames`},
		"learned":   {"model.hidden=[32] train.steps=300 train.batch=64 train.optimizer.learning_rate=0.03 train.checkpoint_every=300", ""},
		"flips":     {"code.n=32 code.k=8 code.crc=11 model.type=nscf", ""},
	} {
		t.Run(name, func(t *testing.T) {
			p := newProject(t)
			p.capture("lab.npz", 1)
			p.run("train e.yaml run train.steps=0 train.validate_every=0 evaluate.baselines=[] evaluate.ebn0_db=[0,5] " + c.settings)
			poor := c.want != ""
			if !p.warned(c.want) || p.warned("far worse") != poor || strings.Contains(p.read("run/report.html"), "far worse") != poor {
				t.Errorf("the warnings are %q, want %q there and in the report", p.warnings, c.want)
			}
			if _, kept := p.counts("run")["sc 4 5"]; kept != (name == "baseline") {
				t.Errorf("the rows are %v", p.counts("run"))
			}
		})
	}
}
