package reproduce

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func request(t *testing.T) Request {
	t.Helper()
	return Request{
		Dir: filepath.Join(t.TempDir(), "out"), Formats: []string{"tex"},
		Options: experiments.Options{Threads: 1, Progress: func(experiments.Progress) {}, Warn: func(string) {}},
	}
}

func figureOf(text string) (*Figure, error) {
	return parse(config.File{Name: "f.yaml", Dir: ".", Text: []byte(text)})
}

// Figures may share a folder, so a run's name must mean the same experiment in all of them.
func TestEmbeddedFiguresLoad(t *testing.T) {
	cost, meanings := regexp.MustCompile(`^\d+ (s|min|h)$`), map[string]string{}
	for _, name := range Names() {
		f, err := Open(name)
		must(t, err)
		if f.Title == "" || !cost.MatchString(f.Cost) || !cost.MatchString(f.Quick.Cost) {
			t.Errorf("%s needs a title and two costs, and has %q, %q and %q", name, f.Title, f.Cost, f.Quick.Cost)
		}
		for _, quick := range []bool{false, true} {
			m := &maker{Figure: f, request: Request{Quick: quick}}
			must(t, m.checkRequest())
			for _, own := range f.Runs {
				s, err := m.newStep(own, "")
				must(t, err)
				m.steps = append(m.steps, s)
				meaning := s.source + " " + strings.Join(s.overrides, " ")
				if earlier, used := meanings[s.dir]; used && earlier != meaning {
					t.Errorf("%s is %s in %s, and %s in an earlier figure", s.dir, meaning, name, earlier)
				}
				meanings[s.dir] = meaning
			}
		}
	}
}

func TestEveryPointOfTheEmbeddedFiguresIsValid(t *testing.T) {
	testenv.Slow(t, "it plans over a thousand runs")
	for _, name := range Names() {
		f, err := Open(name)
		must(t, err)
		for _, quick := range []bool{false, true} {
			r := request(t)
			r.Quick = quick
			_, err := f.prepare(t.Context(), r)
			must(t, err)
		}
	}
}

func TestCheapestEmbeddedFiguresRun(t *testing.T) {
	for _, name := range Names() {
		f, err := Open(name)
		must(t, err)
		if name != "flip-fig3" && slices.ContainsFunc(f.Runs, func(r run) bool { return !r.Inspect }) {
			continue
		}
		r := request(t)
		r.Quick, r.Overrides = true, []string{"evaluate.max_frames=64"}
		made, err := f.Make(t.Context(), r)
		must(t, err)
		for _, path := range made.Files {
			content, err := os.ReadFile(path)
			if must(t, err); !regexp.MustCompile(`(?m)^\\addlegendentry|^[\w-]+,.*\d$`).Match(content) {
				t.Errorf("%s has neither a curve nor a row:\n%s", path, content)
			}
		}
		if len(made.Files) != len(f.Plots)+len(f.Tables) {
			t.Errorf("%s made %q", name, made.Files)
		}
	}
}

func TestSettingsBecomeFlags(t *testing.T) {
	for text, want := range map[string]string{
		`set: {b.c: 1e-3, a: [1, -2], b: {type: sc}}`:           `a=[1,-2] b={type: sc} b.c=1e-3`,
		`set: {a: null, b: "null", c: "x: #y", Min-Frames: ""}`: `a=null b="null" c="x: #y" min_frames=""`,
		`over: {seed: 1..3, a: "1,2"}`:                          `a=1,2 seed=1..3`,
		`over: {a: [1..3, [4, 5], "sc,check=exact", null]}`:     `a=1..3,[4,5],"sc,check=exact",null`,
		`over: {a+b: [1+2, [1e+3, [4, 5]]]}`:                    `a+b=1+2,"1e+3"+[4,5]`,
	} {
		f, err := figureOf("plots: {}\nruns:\n  name: a\n  experiment: e\n  " + text)
		must(t, err)
		if got := strings.Join(slices.Concat(f.Runs[0].Set.overrides(), f.Runs[0].Over.axes()), " "); got != want {
			t.Errorf("%s gave %s, want %s", text, got, want)
		}
	}
}

const good = `runs:
  - name: a
    experiment: mlp-16-8
    set:
      code: {n: 8, k: 4}
      train.steps: 1
      evaluate: {ebn0_db: 2, max_frames: 64, baselines: [sc]}
  - name: b
    from: a
    over:
      model.quantize: [6, 8]
plots:
  - rate: fer
    curves:
      - run: b
        legend: "{quantize} {decoder}"
tables:
  - columns: [decoder, fer]
`

// A fault that only the results show is late. Any other is found before anything is written.
func TestBadFiles(t *testing.T) {
	for _, test := range []struct {
		old, new, want string
		quick, late    bool
	}{
		{old: good, new: "", want: `f.yaml is no figure file`},
		{old: "  - rate", new: "\t- rate", want: `f.yaml:13: this is not YAML.*not tabs`},
		{old: "plots:", new: "plot:", want: `f.yaml:12: unknown key "plot"; did you mean "plots"`},
		{old: "experiment:", new: "experimnet:", want: `f.yaml:3: unknown key "runs\[0\].experimnet"; did you mean`},
		{old: good, new: "runs: [{name: a, experiment: mlp-16-8}]", want: `plots: is missing`},
		{old: "name: b", new: "name: A", want: `f.yaml:8: runs\[1\].name: an earlier one of the runs is called "A"`},
		{old: "name: b", new: "name: ../b", want: `f.yaml:8: .*cannot name a file`},
		{old: "runs:", new: "name: ../f\nruns:", want: `f.yaml:1: name: .*cannot begin a file's name`},
		{old: "- name: b\n    from", new: "- from", want: `f.yaml:8: runs\[1\].name: is missing`},
		{old: "    from: a\n", new: "", want: `f.yaml:8: .*give either experiment`},
		{old: "from: a", new: "from: b", want: `f.yaml:9: .*name an earlier run`},
		{old: "mlp-16-8", new: "mlp-16-9", want: `f.yaml:2: the run a: there is no file .*did you mean mlp-16-8`},
		{old: "train.steps", new: "train.step", want: `f.yaml:6: the run a: unknown key "train.step"`},
		{old: "steps: 1", new: "steps: -1", want: `f.yaml:6: the run a: train.steps: -1 is out of range`},
		{old: "{n: 8, k: 4}", new: "{n: 8, k: 9}", want: `f.yaml:5: the run a: code.k`},
		{old: "[6, 8]", new: "[6, 99]", want: `f.yaml:11: the run b: at the point model.quantize=99`},
		{old: "[6, 8]", new: "8..6", want: `f.yaml:11: the run b: .*the range 8..6 is empty`},
		{old: "[6, 8]", new: "[]", want: `f.yaml:11: .*has no values`},
		{old: "model.quantize:", new: "train.steps:", want: `f.yaml:11: .*cannot change in a run that has from`},
		{old: "model.quantize: [6, 8]", new: "- model.quantize=6,8", want: `f.yaml:10: runs\[1\].over: .* is no section`},
		{old: "model.quantize: [6, 8]", new: "{model.quantize=6}", want: `f.yaml:11: .*write KEY: VALUE`},
		{old: "from: a", new: "from: a\n    set: {model.quantize: 4}", want: `f.yaml:10: .*is swept too`},
		{old: "run: b", new: "run: c", want: `f.yaml:15: .*no run is called "c"; choose one of a, b`},
		{old: "rate: fer", new: "rate: bler", want: `f.yaml:13: plots\[0\].rate: "bler": choose ber or fer`},
		{old: "rate: fer", new: "width: 88", want: `f.yaml:13: plots\[0\].width: "88": give a length`},
		{old: "rate: fer", new: "with: none.csv", want: `f.yaml:13: plots\[0\].with: .*none.csv`},
		{old: "columns: [decoder, fer]", new: "name: t", want: `f.yaml:18: tables\[0\].columns: is missing`},
		{old: "runs:", new: "formats: [jpg]\nruns:", want: `f.yaml:1: formats: "jpg" is not known`},
		{quick: true, want: `f.yaml has no quick budget`},
		{quick: true, old: "runs:", new: "quick: {set: {train.batch: 0}}\nruns:", want: `f.yaml:1: the run a: train.batch`},
		{late: true, old: "run: b", new: "run: b\n        only: scl", want: `f.yaml:16: plots\[0\].curves\[0\].only: no curve is "scl"; the curves are`},
		{late: true, old: "{quantize}", new: "{bits}", want: `f.yaml:15: .*has no \{bits\} for its legend; choose from .*quantize`},
		{late: true, old: "{quantize} ", new: "", want: `f.yaml:15: .*two curves have the legend "mlp"`},
		{late: true, old: "rate: fer", new: "plot: loss", want: `f.yaml:15: .*nothing was trained`},
		{late: true, old: "decoder, fer", new: "decoder, bler", want: `(?s)f.yaml:18: .*no one table has the columns decoder, bler.*fer_high.*time_steps`},
		{late: true, old: "fer]", new: "fer]\n    where: {ebn0_db: 3}", want: `f.yaml:18: .*no row has ebn0_db = 3; there are 2`},
	} {
		r := request(t)
		r.Quick = test.quick
		f, err := figureOf(strings.Replace(good, test.old, test.new, 1))
		if err == nil {
			_, err = f.Make(t.Context(), r)
		}
		if !fault.IsInput(err) || !regexp.MustCompile(test.want).MatchString(err.Error()) {
			t.Errorf("with %q: got %v, want a refusal with %#q", test.new, err, test.want)
		}
		if _, err := os.Stat(r.Dir); (err == nil) != test.late {
			t.Errorf("with %q: the folder exists: %t", test.new, err == nil)
		}
	}
}

func TestAnInterruptedFigureCarriesOn(t *testing.T) {
	f, err := figureOf(good)
	must(t, err)
	whole, broken := request(t), request(t)
	want, err := f.Make(t.Context(), whole)
	must(t, err)

	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	broken.Progress = func(p experiments.Progress) {
		if strings.HasPrefix(p.Task, "b (run 2 of 2)") {
			cancel()
		}
	}
	_, err = f.Make(ctx, broken)
	if stopped, saved := errors.AsType[*experiments.Interrupted](err); !saved || stopped.Dir != broken.Dir || !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v, want an interruption", err)
	}
	got, err := f.Make(t.Context(), broken)
	must(t, err)
	for i, path := range want.Files {
		a, errA := os.ReadFile(path)
		b, errB := os.ReadFile(got.Files[i])
		if must(t, errors.Join(errA, errB)); string(a) != string(b) {
			t.Errorf("%s differs after the interruption", filepath.Base(path))
		}
	}
}
