// Package reproduce reads figure files, runs the sweeps that they list and draws their plots and tables.
//
//	figure, err := reproduce.Open("flip-fig5")
//	...
//	made, err := figure.Make(ctx, reproduce.Request{Dir: "flip", Quick: true, Options: options})
package reproduce

import (
	"cmp"
	"fmt"
	"maps"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/report"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// Figure is a figure file whose form has been checked. docs/reproducing.md explains its keys.
type Figure struct {
	Name    string   `key:"name"`
	Title   string   `key:"title"`
	Cost    string   `key:"cost"`
	Formats []string `key:"formats" options:"svg,pdf,png,tex,html"`
	Quick   struct {
		Cost string   `key:"cost"`
		Set  settings `key:"set"`
	} `key:"quick"`
	Runs   list[run]   `key:"runs"`
	Plots  list[plot]  `key:"plots"`
	Tables list[table] `key:"tables"`

	file   config.File
	locate func(error) error
}

// run is a sweep, perhaps of one point.
type run struct {
	Name       string   `key:"name"`
	Experiment string   `key:"experiment"`
	From       string   `key:"from"`
	Inspect    bool     `key:"inspect"`
	Set        settings `key:"set"`
	Over       settings `key:"over"`
	Quick      struct {
		Set  settings `key:"set"`
		Over settings `key:"over"`
	} `key:"quick"`
}

type plot struct {
	Name   string      `key:"name"`
	Curves list[curve] `key:"curves"`
	Plot   string      `key:"plot"`
	Rate   string      `key:"rate"`
	With   []string    `key:"with"`
	At     []float64   `key:"at"`
	X      string      `key:"x"`
	Y      string      `key:"y"`
	Width  string      `key:"width"`
}

type curve struct {
	Run    string   `key:"run"`
	Only   []string `key:"only"`
	Legend string   `key:"legend"`
}

type table struct {
	Name    string   `key:"name"`
	Runs    []string `key:"runs"`
	Columns []string `key:"columns"`
	Where   settings `key:"where"`
}

func parse(file config.File) (*Figure, error) {
	tree, locate, err := config.ReadTree(file)
	if err != nil {
		return nil, err
	}
	if top, _ := tree.(map[string]any); top == nil || top["code"] != nil && top["runs"] == nil {
		return nil, fault.Inputf("%s is no figure file: it needs runs, and plots or tables; polarforge reproduce lists some", file.Name)
	}
	f := &Figure{file: file, locate: locate}
	if err := keys.Decode(f, tree, ""); err != nil {
		return nil, locate(err)
	}
	f.Name = cmp.Or(f.Name, rundir.SafeName(strings.TrimSuffix(filepath.Base(file.Name), filepath.Ext(file.Name))))
	if len(f.Formats) == 0 {
		f.Formats = []string{"svg", "pdf"}
	}
	if err := f.check(); err != nil {
		return nil, locate(err)
	}
	return f, nil
}

func (f *Figure) check() error {
	switch {
	case rundir.SafeName(f.Name) != f.Name:
		return keys.Errorf("name", "%s cannot begin a file's name; use letters, digits and hyphens", keys.Show(f.Name))
	case len(f.Runs) == 0:
		return keys.Errorf("runs", "is missing; list one, as in runs: [{name: a, experiment: mlp-16-8}]")
	case len(f.Plots)+len(f.Tables) == 0:
		return keys.Errorf("plots", "is missing, and so is tables; list one, as in plots: [{rate: fer}]")
	}
	return cmp.Or(
		checkEach("runs", f.Runs, func(r run) string { return r.Name }, f.checkRun),
		checkEach("plots", f.Plots, func(p plot) string { return p.Name }, f.checkPlot),
		checkEach("tables", f.Tables, func(t table) string { return t.Name }, f.checkTable),
	)
}

var plainName = regexp.MustCompile(`^(\w([\w.-]{0,58}\w)?)?$`)

// checkEach checks the items of a list, and that their names can name files on any system.
func checkEach[T any](key string, items []T, nameOf func(T) string, check func(T) error) error {
	for i, item := range items {
		var err error
		switch name := nameOf(item); {
		case !plainName.MatchString(name):
			err = keys.Errorf("name", "%s cannot name a file; use up to 60 letters, digits and hyphens", keys.Show(name))
		case slices.ContainsFunc(items[:i], func(other T) bool { return strings.EqualFold(nameOf(other), name) }):
			err = keys.Errorf("name", "an earlier one of the %s is called %q too; give each a name of its own", key, name)
		default:
			err = check(item)
		}
		if err != nil {
			return keys.Within(itemKey(key, i), err)
		}
	}
	return nil
}

func itemKey(list string, index int) string { return fmt.Sprintf("%s[%d]", list, index) }

func (f *Figure) checkRun(r run) error {
	switch {
	case r.Name == "":
		return keys.Errorf("name", "is missing; a run needs one, for its folder")
	case (r.Experiment == "") == (r.From == ""):
		return keys.Errorf("", "give either experiment, a file or an embedded name, or from, an earlier run whose weights it measures")
	}
	for _, section := range []struct {
		key    string
		values settings
	}{{"set", r.Set}, {"over", r.Over}, {"quick.set", r.Quick.Set}, {"quick.over", r.Quick.Over}} {
		for _, key := range slices.Sorted(maps.Keys(section.values)) {
			at, swept := section.key+"."+key, strings.HasSuffix(section.key, "over")
			switch items, isList := section.values[key].([]any); {
			case swept && (section.values[key] == nil || isList && len(items) == 0):
				return keys.Errorf(at, "has no values; list them in brackets, as in seed: [1, 2, 3]")
			case !swept && (r.Over.sweeps(key) || section.key == "quick.set" && r.Quick.Over.sweeps(key)):
				return keys.Errorf(at, "is swept too; keep it under over alone")
			case r.From != "" && slices.ContainsFunc(strings.Split(key, "+"), needsTraining):
				return keys.Errorf(at, "cannot change in a run that has from; only keys of model and evaluate can")
			}
		}
	}
	if r.From == "" {
		return nil
	}
	if err := f.checkNamed("from", r.From); err != nil {
		return err
	}
	if i := f.index(r.From); i >= f.index(r.Name) || f.Runs[i].From != "" || f.Runs[i].Inspect || len(f.Runs[i].Over)+len(f.Runs[i].Quick.Over) > 0 {
		return keys.Errorf("from", "%s has no one set of weights by then; name an earlier run without over, from and inspect", r.From)
	}
	return nil
}

func needsTraining(key string) bool {
	section, _, _ := strings.Cut(strings.TrimSpace(key), ".")
	return section != "model" && section != "evaluate"
}

func (f *Figure) checkPlot(p plot) error {
	for i, c := range p.Curves {
		if err := f.checkNamed(itemKey("curves", i)+".run", c.Run); err != nil {
			return err
		}
	}
	if err := f.options(p).Check(); err != nil {
		return inFileTerms(err)
	}
	return nil
}

func (f *Figure) checkTable(t table) error {
	for _, name := range t.Runs {
		if err := f.checkNamed("runs", name); err != nil {
			return err
		}
	}
	if len(t.Columns) == 0 {
		return keys.Errorf("columns", "is missing; list some, as in columns: [decoder, ebn0_db, fer]")
	}
	return nil
}

// index returns the place of a run, or −1.
func (f *Figure) index(name string) int {
	return slices.IndexFunc(f.Runs, func(r run) bool { return strings.EqualFold(r.Name, name) })
}

func (f *Figure) names() (names []string) {
	for _, r := range f.Runs {
		names = append(names, r.Name)
	}
	return names
}

func (f *Figure) checkNamed(key, name string) error {
	if f.index(name) < 0 {
		return keys.Errorf(key, "no run is called %s; choose one of %s", keys.Show(name), strings.Join(f.names(), ", "))
	}
	return nil
}

func (f *Figure) options(p plot) report.Options {
	o := report.Options{Plot: p.Plot, Rate: p.Rate, At: p.At, X: p.X, Y: p.Y, Width: p.Width}
	for _, path := range p.With {
		o.With = append(o.With, f.path(path))
	}
	return o
}

// path resolves one that is relative to the figure file.
func (f *Figure) path(name string) string {
	if filepath.IsAbs(name) {
		return name
	}
	return filepath.Join(f.file.Dir, name)
}

var flagName = regexp.MustCompile(`(^|[ (])--(plot|rate|only|with|at|x|y|width|over|set)\b`)

// inFileTerms makes an error of report or sweep speak of keys, where it spoke of their flags. One that opens with a flag is about that key.
func inFileTerms(err error) error {
	key, problem := "", err.Error()
	if first := flagName.FindStringSubmatch(problem); first != nil && strings.HasPrefix(problem, "--") {
		key, problem = first[2], strings.TrimLeft(problem[len(first[0]):], ": ")
	}
	return keys.Errorf(key, "%s", flagName.ReplaceAllString(problem, "$1$2"))
}
