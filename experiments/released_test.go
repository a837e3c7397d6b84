package experiments

import (
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/polar"
)

// released returns a project with testdata/c351397, which that commit's binary wrote on the portable
// kernels. Users have such files: when a test here fails, mend the reader, and never write these anew.
func released(t *testing.T) *project {
	t.Helper()
	p := newProject(t)
	must(t, os.CopyFS(p.dir, os.DirFS(filepath.Join("testdata", "c351397"))))
	return p
}

// remeasure repeats the commands that made the rows of the finished run, with a stop rule.
func (p *project) remeasure(stop string) {
	p.Helper()
	p.run("evaluate finished finished "+stop,
		"evaluate finished finished model.early_stop=false evaluate.baselines=[{weights:~@finished}] "+stop,
		"evaluate finished finished evaluate.data=@datasets/llr.npz evaluate.ebn0_db=3 evaluate.baselines=[sc] "+stop)
}

// finishedRows is the counts of the finished run, with the project's folder, which is part of a row's name, as it was called then.
func (p *project) finishedRows() map[string]string {
	rows := map[string]string{}
	for name, counts := range p.counts("finished") {
		rows[strings.Replace(name, "weights=here/", "weights=out/", 1)] = counts
	}
	return rows
}

// With a lower limit than they have, rows that were not found again would show fewer frames.
const shallower = "evaluate.max_frames=16"

func TestReleasedRunKeepsAndDeepensEveryRow(t *testing.T) {
	p := released(t)
	before, files := p.finishedRows(), p.files("finished")
	if p.run("resume finished"); !maps.Equal(p.files("finished"), files) {
		t.Error("resume changed a finished run")
	}
	if p.remeasure(shallower); !maps.Equal(p.finishedRows(), before) {
		t.Errorf("the rows are %v, want %v", p.finishedRows(), before)
	}
	p.remeasure(deeper)
	for name, counts := range p.finishedRows() {
		if before[name] == "" || strings.HasPrefix(counts, "2048 ") == strings.Contains(name, "data=") {
			t.Errorf("%s went from %q to %q", name, before[name], counts)
		}
	}
	if p.read("finished/weights.safetensors") != files["finished/weights.safetensors"] {
		t.Error("the weights changed")
	}
	p.edit("finished/experiment.yaml", "seed: 1", "seed: 2")
	p.refuses("evaluate finished finished", "seed: the run was made with 1")
}

// laterSCL is scl as a later release might have it, with one more key.
type laterSCL struct {
	List     int    `key:"list"`
	Adaptive bool   `key:"adaptive"`
	Added    string `key:"added"`
	Check    string `key:"check"`
}

func init() {
	decoders.Register(decoders.Type{Name: "later-scl"}, &laterSCL{List: 8, Added: "as-before", Check: "min-sum"})
}

func (l *laterSCL) scl() decoders.Algorithm {
	return must2(decoders.ParseSpec(fmt.Sprint("scl,list=", l.List))).Settings().(decoders.Algorithm)
}

func (l *laterSCL) Plan(link polar.Link) (decoders.Plan, error) { return l.scl().Plan(link) }

func (l *laterSCL) Prepare(link polar.Link, tensors []checkpoints.Tensor) func() decoders.Engine {
	return l.scl().Prepare(link, tensors)
}

func TestANewKeyLeavesEveryCountUnderItsName(t *testing.T) {
	p := released(t)
	for _, name := range []string{"experiment.yaml", "evaluation.json", "results.csv"} { // a type cannot be registered twice
		p.write("finished/"+name, strings.ReplaceAll(p.read("finished/"+name), "scl", "later-scl"))
	}
	want := p.finishedRows()
	// First one of the two lists has the key, and then both.
	for _, command := range []string{`evaluate finished finished evaluate.baselines=["later-scl,list=4"] `, "resume finished "} {
		if p.run(command + shallower); !maps.Equal(p.finishedRows(), want) || want["later-scl,list=4 4 1"] == "" {
			t.Errorf("after %s the rows are %v, want %v", command, p.finishedRows(), want)
		}
	}
	if !strings.Contains(p.read("finished/experiment.yaml"), "added: as-before") {
		t.Error("the decoder has no new key")
	}
	p.run(`evaluate finished finished evaluate.baselines=["later-scl,list=4,added=else"] evaluate.ebn0_db=1 ` + shallower)
	if got := p.counts("finished"); !strings.HasPrefix(got["later-scl,list=4,added=else 4 1"], "16 ") || len(got) != len(want)+1 {
		t.Errorf("the key at another value should start a row of its own, and the rows are %v", got)
	}
}

// An identity has only keys that the release wrote, whatever keys and family defaults have come since.
func TestReleasedSettingsGainNoKeyInTheirIdentities(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join("testdata", "c351397", "settings", "*.yaml"))
	if len(paths) != 8 {
		t.Fatalf("found %q", paths)
	}
	for _, path := range paths {
		text, c := string(must2(os.ReadFile(path))), open(t, path).config
		identities := []identity.Identity{c.Lineage(identity.Unread)[0], c.FramesIdentity(c.Link, identity.Unread)}
		for _, baseline := range c.Evaluate.Baselines {
			identities = append(identities, config.DecoderIdentity(baseline.Spec).Without("decoder.type"))
		}
		for _, id := range identities {
			for key, value := range id.Without("code.info_set", "source.kept") {
				if name := key[strings.LastIndex(key, ".")+1:]; !strings.Contains(text, " "+name+": ") {
					t.Errorf("%s has no %s, but its identity says %s", path, key, value)
				}
			}
		}
	}
}

// Kernel sets and processors round differently, hence the tolerance.
func (p *project) sameWeights(got, want string) {
	p.Helper()
	a, b := must2(checkpoints.Read(p.path(got))), must2(checkpoints.Read(p.path(want)))
	for i, tensor := range b.Tensors {
		if !slices.EqualFunc(a.Tensors[i].Data, tensor.Data, func(x, y float32) bool { return math.Abs(float64(x-y)) < 0.02 }) {
			p.Errorf("%s of %s is %v, want %v", tensor.Name, got, a.Tensors[i].Data, tensor.Data)
		}
	}
}

func TestReleasedInterruptedRunCarriesOn(t *testing.T) {
	p := released(t)
	if summary := must2(open(t, p.path("interrupted")).Inspect(t.Context())); summary.Step != 691 || summary.Finished {
		t.Fatalf("the run stands at %+v", summary.RunSummary)
	}
	firstRows := p.read("interrupted/metrics.csv") // whose seconds no other run would repeat
	p.run("resume interrupted")
	if metrics := p.read("interrupted/metrics.csv"); !strings.HasPrefix(metrics, firstRows) || strings.Count(metrics, "\nmain,") != 6 {
		t.Errorf("metrics.csv went from\n%sto\n%s", firstRows, metrics)
	}
	if summary := must2(open(t, p.path("interrupted")).Inspect(t.Context())); summary.Step != 3000 || !summary.Finished {
		t.Errorf("the run stands at %+v", summary.RunSummary)
	}
}

func TestReleasedChainIsMendedAndExtended(t *testing.T) {
	p := released(t)
	before, smaller := p.counts("chain"), p.read("chain/weights-k2.safetensors")
	p.write("chain/weights.safetensors", "damaged")
	p.run("resume chain " + shallower)
	p.sameWeights("chain/weights.safetensors", "chain/weights-k4.safetensors")
	if !maps.Equal(p.counts("chain"), before) || p.read("chain/weights-k2.safetensors") != smaller {
		t.Errorf("the weights for k = 2 changed, or the rows went from %v to %v", before, p.counts("chain"))
	}
	p.run("resume chain train.steps=50 evaluate.max_frames=1024", "train chain/experiment.yaml fresh")
	p.sameWeights("chain/weights.safetensors", "fresh/weights.safetensors")
	if got := p.counts("chain"); len(got) != 4 || got["mlp 2 2"] != before["mlp 2 2"] || got["sc 4 2"] != before["sc 4 2"] {
		t.Errorf("the rows went from %v to %v", before, got)
	}
}

// The release's datasets state neither their unit nor their bit order.
func TestReleasedDatasetsWorkUnlessTheyWouldBeMisread(t *testing.T) {
	p := released(t)
	const onReceived, onLLRs = " evaluate.ebn0_db=2 evaluate.data=@datasets/received.npz", " evaluate.data=@datasets/llr.npz"
	const exact = ` evaluate.baselines=["bp,check=exact"]`
	p.run("train e.yaml trained"+onReceived+exact, "evaluate e.yaml untrained"+onReceived+exact, "evaluate e.yaml plain model=null"+onLLRs,
		"train e.yaml on-received train.data=@datasets/received.npz", "train e.yaml on-llrs model.input=llr train.data=@datasets/llr.npz")
	if got, want := p.counts("untrained")["bp 4 2"], p.counts("trained")["bp 4 2"]; got != want || got == "" {
		t.Errorf("bp counts %q before the model is trained, and %q after", got, want)
	}
	p.refuses("evaluate e.yaml run model=null"+onReceived, "would be read as llr here, but they look like received; .* name that array received")
	p.refuses("train e.yaml run train.data=@datasets/llr.npz", "would be read as received here, but they look like llr")
	p.refuses("train e.yaml run evaluate.data=@datasets/chain.npz", `only as a chain's outputs.* targets_order: \[3 2 1 0\]`)
}
