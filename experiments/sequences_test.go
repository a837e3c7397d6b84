package experiments

import (
	"encoding/json"
	"fmt"
	"io/fs"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/simulate"
)

// Whatever a user does to a project, every row is what a fresh simulation of its identity gives,
// every weight file is what a fresh run of its identity gives, and sound weights give way only to
// their own extension.
func TestRandomSequencesKeepEveryClaim(t *testing.T) {
	sequences := 6
	if os.Getenv("POLARFORGE_SLOW") != "" {
		sequences = 100
	}
	w := newWitness(t)
	for seed := range sequences {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			u := &user{project: newProject(t), witness: w, random: rand.New(rand.NewPCG(uint64(seed), 14)), settings: map[string]string{}}
			defer func() {
				if t.Failed() {
					t.Log("after:\n" + strings.Join(u.log, "\n"))
				}
			}()
			u.capture("lab.npz", 0)
			u.capture("test.npz", 1)
			u.write("rival.safetensors", w.rivals[0])
			for step := 0; step < 70 && !t.Failed(); step++ {
				u.act()
				for _, run := range runNames {
					u.checkClaims(run)
				}
			}
		})
	}
	for _, kind := range []string{"row", "weights", "extension", "kill", "refusal", "resume", "evaluate"} {
		if w.seen[kind] < sequences/2 {
			t.Errorf("the sequences hardly test anything: %v", w.seen)
		}
	}
	t.Log(w.seen)
}

var runNames = []string{"a", "b"}

// user acts at random.
type user struct {
	*project
	*witness
	random   *rand.Rand
	settings map[string]string // each run's experiment.yaml, from before it was edited or deleted
	log      []string

	refused, reason string // the run that the last command refused to work on, if it did
}

func (u *user) pick(choices ...string) string { return choices[u.random.IntN(len(choices))] }

func (u *user) act() {
	run := u.pick(runNames...)
	switch roll := u.random.IntN(100); {
	case u.refused != "" && roll < 70:
		u.followAdvice()
	case rundir.IsVacant(u.path(run)) || roll < 60:
		u.command(run, u.random.IntN(5) == 0)
	case roll < 68:
		u.editSettings(run)
	case roll < 78:
		u.restore(run)
	case roll < 87:
		u.replace(run)
	case roll < 90:
		u.log = append(u.log, "move")
		u.move()
	default:
		name := run + u.pick("", "", "/experiment.yaml", "/run.json", "/checkpoints", "/weights.safetensors", "/weights-k2.safetensors", "/evaluation.json", "/metrics.csv")
		u.log = append(u.log, "delete "+name)
		u.remove(name)
	}
}

func (u *user) chooseCommand(run string) string {
	link := u.pick("", "", "", " seed=2", " channel=rayleigh")
	measure := u.pick("", deeper, " evaluate.max_frames=1500", " evaluate.ebn0_db=3", " evaluate.data=@test.npz") +
		u.pick("", "", " evaluate.baselines=[{weights:~@rival.safetensors}]", ` evaluate.baselines=["scl,list=2",bp]`)
	commands := []string{"train e.yaml " + run + link + u.pick("", " train.chain=[2,4]", " train.data=@lab.npz") + measure}
	if !rundir.IsVacant(u.path(run)) {
		commands = []string{
			"resume " + run, "resume " + run + measure, "evaluate " + run + " " + run + measure,
			"resume " + run + " train.steps=" + strconv.Itoa(12+len(u.log)),
		}
	}
	if u.random.IntN(4) == 0 {
		commands = []string{"evaluate e.yaml " + run + " model=null" + link + measure, "evaluate " + u.pick(runNames...) + " " + run + link + measure}
	}
	return u.pick(commands...)
}

// command runs a command to its end, or kills it.
func (u *user) command(run string, kill bool) {
	command, before := u.chooseCommand(run), u.files(run)
	u.log, u.refused = append(u.log, command), ""
	if kill {
		u.kill(run, command)
	} else if err := u.do(command); err == nil {
		u.seen[strings.Fields(command)[0]]++
		u.settings[run] = u.read(run + "/experiment.yaml")
		u.checkPresentRows(run, command)
	} else {
		u.seen["refusal"]++
		u.refused, u.reason = run, err.Error()
		u.log = append(u.log, "  "+err.Error())
		if !fault.IsInput(err) || !maps.Equal(u.files(run), before) {
			u.Errorf("it failed without blaming its input, or changed files")
		}
	}
	after := u.files(run)
	for name, content := range before {
		if old := u.sound[content]; old != nil && after[name] != content && rundir.IsWeightsFile(filepath.Base(name)) {
			u.seen["extension"]++
			now, err := inference.ReadModel(u.path(name))
			if err != nil || !extends(provenance.Stamp(now), provenance.Stamp(old)) {
				u.Errorf("%s was sound, and has changed (%v)", name, err)
			}
		}
	}
}

func extends(child, parent identity.Identity) bool {
	return maps.Equal(child.Without("train.extend_to", "parent"), parent.Without("train.extend_to", "parent")) &&
		len(child["train.extend_to"]) > len(parent["train.extend_to"]) && strings.HasPrefix(child["train.extend_to"], strings.TrimSuffix(parent["train.extend_to"], "]"))
}

const doomedCommand = "POLARFORGE_TEST_COMMAND"

// TestDoomedProcess is the process that kill starts.
func TestDoomedProcess(t *testing.T) {
	if command := os.Getenv(doomedCommand); command != "" {
		_ = (&project{T: t, dir: must2(os.Getwd())}).do(command) // what it leaves is judged by the parent
	}
}

// kill runs a command in another process, and kills that once the folder has changed a random number of times.
func (u *user) kill(run, command string) {
	listing := func() (all string) {
		_ = filepath.WalkDir(u.path(run), func(path string, _ fs.DirEntry, _ error) error {
			if info, err := os.Stat(path); err == nil && !info.IsDir() && !strings.HasPrefix(info.Name(), ".") {
				all += fmt.Sprint(path, info.ModTime().UnixNano())
			}
			return nil
		})
		return all
	}
	process := exec.Command(must2(os.Executable()), "-test.run=^TestDoomedProcess$")
	process.Dir, process.Env = u.dir, append(os.Environ(), doomedCommand+"="+command, "PWD="+u.dir)
	last, changes := listing(), 1+u.random.IntN(10)
	u.log = append(u.log, fmt.Sprintf("  killed at change %d", changes))
	must(u.T, process.Start())
	ended := make(chan error)
	go func() { ended <- process.Wait() }()
	for changes > 0 {
		select {
		case <-ended:
			return
		case <-time.After(200 * time.Microsecond):
		}
		if now := listing(); now != last {
			last, changes = now, changes-1
		}
	}
	_ = process.Process.Kill() // it may have ended
	if <-ended != nil {
		u.seen["kill"]++
	}
}

func (u *user) editSettings(run string) {
	edits := [][2]string{
		{"type: awgn", "type: rayleigh"}, {"seed: 1", "seed: 2"}, {"systematic: false", "systematic: true"},
		{"batch: 16", "batch: 8"}, {"max_frames: 1024", "max_frames: 3000"},
	}
	if edit := edits[u.random.IntN(len(edits))]; rundir.IsRun(u.path(run)) {
		u.log = append(u.log, fmt.Sprintf("edit %s to %s", run, edit[1]))
		u.write(run+"/experiment.yaml", strings.Replace(u.read(run+"/experiment.yaml"), edit[0], edit[1], 1))
	}
}

func (u *user) restore(run string) {
	if settings := u.settings[run]; settings != "" && rundir.Exists(u.dir, run) {
		u.log = append(u.log, "restore the settings of "+run)
		u.write(run+"/experiment.yaml", settings)
	}
}

// followAdvice keeps a run from staying unusable for the rest of a sequence.
func (u *user) followAdvice() {
	run := u.refused
	switch u.refused = ""; {
	case strings.Contains(u.reason, "move it away"), strings.Contains(u.reason, "evaluate the original"):
		name := run + u.pick("", "/weights.safetensors", "/weights.safetensors")
		u.log = append(u.log, "delete "+name)
		u.remove(name)
	case strings.Contains(u.reason, "lab.npz has changed"):
		u.capture("lab.npz", uint64(u.random.IntN(3)))
	case u.settings[run] != "":
		u.restore(run)
	default:
		u.remove(run)
	}
}

func (u *user) replace(run string) {
	name, version := u.pick("lab.npz", "test.npz", "rival.safetensors", run+"/weights.safetensors"), u.random.IntN(3)
	if !rundir.Exists(u.dir, filepath.Dir(name)) {
		return
	}
	u.log = append(u.log, fmt.Sprint("replace ", name, " by version ", version))
	if strings.HasSuffix(name, ".npz") {
		u.capture(name, uint64(version))
	} else {
		u.write(name, append(slices.Clone(u.rivals), "damaged")[version])
	}
}

// checkPresentRows holds the rows that a command has just asked for, under their plain names, to the present files.
func (u *user) checkPresentRows(run, command string) {
	ledger := must2(results.Read(u.path(run)))
	if got, want := len(u.counts(run)), len(ledger.Rows())-1; got != want {
		u.Errorf("results.csv has %d distinct rows, and the ledger %d", got, want)
	}
	if !strings.Contains(command, "rival") || strings.Contains(command, "test.npz") || strings.HasPrefix(command, "resume") {
		return
	}
	present, labels := provenance.Checksum(must2(inference.ReadModel(u.path("rival.safetensors")))), ledger.Labels()
	if !slices.ContainsFunc(ledger.Curves, func(c *results.Curve) bool {
		return !c.Own && c.Weights == present && !strings.Contains(labels[c].Name, "#")
	}) {
		u.Errorf("no row of a plain name is of the present rival: %v", u.counts(run))
	}
}

func (u *user) checkClaims(run string) {
	for name, content := range u.files(run) {
		if rundir.IsWeightsFile(filepath.Base(name)) && u.sound[content] == nil && content != "damaged" {
			u.checkWeights(u.project, name)
		}
	}
	for _, curve := range must2(results.Read(u.path(run))).Curves {
		for _, point := range curve.Points {
			if point.Frames > 0 {
				u.checkRow(u.T, curve, point)
			}
		}
	}
}

// witness makes anew what an identity describes, without the folder that holds it.
type witness struct {
	lab      *project
	rivals   []string                    // two weight files
	captures map[string]uint64           // the seed of each, by checksum
	models   map[string]*inference.Model // by the checksum of their tensors
	sound    map[string]*inference.Model // by the content of their files
	rows     map[string]bool             // that have been checked
	seen     map[string]int
}

func newWitness(t *testing.T) *witness {
	w := &witness{
		lab: newProject(t), captures: map[string]uint64{}, models: map[string]*inference.Model{}, sound: map[string]*inference.Model{},
		rows: map[string]bool{}, seen: map[string]int{},
	}
	for seed := range uint64(3) {
		name := fmt.Sprint(seed, ".npz")
		w.lab.capture(name, seed)
		w.captures[must2(open(t, w.lab.path("e.yaml")).readCaptured("", w.lab.path(name))).checksum] = seed
	}
	for _, seed := range []string{"8", "9"} {
		w.lab.run("train e.yaml " + seed + " seed=" + seed)
		w.rivals = append(w.rivals, w.lab.read(seed+"/weights.safetensors"))
		w.checkWeights(w.lab, seed+"/weights.safetensors")
	}
	return w
}

// checkWeights trains what a weight file says that it is.
func (w *witness) checkWeights(p *project, name string) {
	model, err := inference.ReadModel(p.path(name))
	must(p.T, err)
	overrides := []string{"evaluate.baselines=[]", "evaluate.max_frames=1"}
	for key, value := range provenance.Stamp(model).Without("code.info_set", "parent", "train.chain.k2", "train.chain.k4") {
		if key == "train.data" {
			value = w.lab.path(fmt.Sprint(w.captures[value], ".npz"))
		}
		overrides = append(overrides, key+"="+value)
	}
	slices.Sort(overrides)
	w.lab.write("bare.yaml", "code: {n: 2, k: 1}")
	fresh := p.TempDir()
	_, err = open(p.T, w.lab.path("bare.yaml"), overrides...).Train(p.Context(), fresh, Options{Threads: 1})
	must(p.T, err)
	if string(must2(os.ReadFile(filepath.Join(fresh, filepath.Base(name))))) != p.read(name) {
		p.Errorf("%s is not what %q trains", name, overrides)
	}
	w.seen["weights"]++
	w.sound[p.read(name)], w.models[provenance.Checksum(model)] = model, model
}

// checkRow simulates what a curve says that it is, for as many frames as a point has.
func (w *witness) checkRow(t *testing.T, curve *results.Curve, point *results.Point) {
	id := curve.Identity
	key := fmt.Sprint(id, point.EbN0, point.Counts)
	if w.rows[key] {
		return
	}
	w.rows[key] = true
	description := polar.Description{N: 8, K: must2(strconv.Atoi(id["code.k"])), Systematic: id["code.systematic"] == "true"}
	must(t, json.Unmarshal([]byte(id["code.info_set"]), &description.InfoSet))
	s := simulate.Simulation{
		Link: polar.Link{Transmitter: must2(polar.New(description)), Rayleigh: id["channel.type"] == "rayleigh"},
		Seed: uint64(must2(strconv.Atoi(id.Value("seed")))), Stop: simulate.Stop{MaxFrames: point.Frames}, Threads: 1,
	}
	if checksum := id[results.DataKey]; checksum != "" {
		capture := captureOf(w.captures[checksum])
		s.Captured = &inference.Frames{Values: capture.Inputs, Sigma: s.Link.Sigma(point.EbN0)}
		for _, bit := range capture.Targets {
			s.Captured.Sent = append(s.Captured.Sent, uint8(bit))
		}
	}
	model := w.models[id[results.WeightsKey]]
	if model == nil {
		spec := id["decoder.type"]
		for key, value := range id.Only("decoder").Without("decoder.type") {
			spec += "," + strings.TrimPrefix(key, "decoder.") + "=" + value
		}
		model = &inference.Model{Link: s.Link, Spec: must2(inference.ParseSpec(spec))}
	}
	want := make([]simulate.Counts, 1)
	must(t, s.Run(t.Context(), point.EbN0, []simulate.Decoder{must2(model.Decoder())}, want))
	if w.seen["row"]++; fmt.Sprint(point.Counts) != fmt.Sprint(want[0]) || curve.Type != id["decoder.type"] || curve.K != description.K {
		t.Errorf("%s at %g dB has the counts %v, but %v gives %v", curve.Type, point.EbN0, point.Counts, id, want[0])
	}
}
