package experiments

import (
	"context"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/trainers"
)

// Summary describes an experiment's code, decoders and progress.
type Summary struct {
	Name string `json:"name"`
	polar.Description
	LinkSummary
	Source *polar.Source `json:"source,omitempty"`
	*ModelSummary
	Baselines []BaselineSummary `json:"baselines"`
	*RunSummary
}

// ModelSummary describes a learned decoder.
type ModelSummary struct {
	Type       string           `json:"type"`
	Model      inference.Spec   `json:"model"`
	Parameters int              `json:"parameters"`
	TimeSteps  int              `json:"time_steps"`
	Tensors    map[string][]int `json:"tensors"` // their shapes

	// Learned is what the weights say, for a family that can tell.
	Learned map[string]any `json:"learned,omitempty"`

	order    []string // of the tensors
	findings []train.Finding
}

// BaselineSummary describes a decoder to compare with. TimeSteps is 0 where it is not defined.
type BaselineSummary struct {
	Name      string `json:"name"`
	Type      string `json:"type"`
	TimeSteps int    `json:"time_steps"`
}

// RunSummary is how far a run has come.
type RunSummary struct {
	Step     int            `json:"step"`     // saved so far, over all stages
	Steps    int            `json:"steps"`    // planned; early stopping may end below
	Finished bool           `json:"finished"` // it has ended, and its weights verify
	Kernels  string         `json:"kernels"`
	Stages   []StageSummary `json:"stages"`
}

// StageSummary is how far a stage has come.
type StageSummary struct {
	Name     string `json:"name"`
	Step     int    `json:"step"`
	Steps    int    `json:"steps"`
	Finished bool   `json:"finished"`
}

// Inspect describes the experiment. Another process may be working on its run.
func (e *Experiment) Inspect(ctx context.Context) (*Summary, error) {
	s := &Summary{Name: e.Name(), Description: e.Link().ChannelCode().Description(), Baselines: e.baselineSummaries()}
	s.LinkSummary = e.linkSummary()
	if joint, ok := e.Link().Mother().(*polar.JointCode); ok {
		source := joint.Source()
		s.Source = &source
	}
	model := e.config.Untrained()
	if e.weights != nil || e.run != nil && e.HasModel() && rundir.Exists(e.run.Dir, rundir.WeightsFile("")) {
		var err error
		if model, err = e.Model(ctx); err != nil {
			return nil, err
		}
	}
	if e.HasModel() {
		d, err := model.Describe()
		if err != nil {
			return nil, e.config.Locate(err)
		}
		s.ModelSummary = &ModelSummary{
			Type: model.Spec.Type().Name, Model: model.Spec, Parameters: d.Parameters, TimeSteps: d.TimeSteps, Tensors: map[string][]int{},
		}
		for _, tensor := range d.Tensors {
			s.Tensors[tensor.Name] = tensor.Shape
			s.order = append(s.order, tensor.Name)
		}
		if len(model.Tensors) > 0 {
			s.findings, s.Learned = planner.Explain(model), map[string]any{}
		}
		for _, finding := range s.findings {
			s.Learned[strings.NewReplacer(" ", "_", "-", "_").Replace(finding.Name)] = finding.Value
		}
	}
	var err error
	if e.run != nil {
		s.RunSummary, err = e.progress()
	}
	return s, err
}

func (e *Experiment) baselineSummaries() []BaselineSummary {
	summaries := []BaselineSummary{}
	ledger := &results.Ledger{} // which names them as the results will
	v := &evaluation{Experiment: e}
	for _, b := range e.config.Evaluate.Baselines {
		if b.Spec.Settings() == nil {
			continue
		}
		model := &inference.Model{Link: e.config.Measured, Spec: b.Spec}
		d, _ := model.Describe()
		curve := v.newEntry(&group{link: e.Link()}, model).curve
		curve.Name = b.Name
		summaries = append(summaries, BaselineSummary{Type: curve.Type, TimeSteps: d.TimeSteps})
		ledger.Curves = append(ledger.Curves, &curve)
	}
	labels := ledger.Labels()
	for i, curve := range ledger.Curves {
		summaries[i].Name = labels[curve].Name
	}
	return summaries
}

func (e *Experiment) progress() (*RunSummary, error) {
	weights, err := e.weightsIn(e.run)
	if err != nil {
		return nil, err
	}
	s := &RunSummary{Finished: finished(e.run, weights), Kernels: e.run.Record.Kernels, Stages: []StageSummary{}}
	if !e.HasModel() || e.run.Record.EvaluateOnly {
		return s, nil
	}
	plan, err := e.plan(planner.Job{})
	if err != nil {
		return nil, err
	}
	stages, err := (&trainers.Run{Stages: plan.Stages, Dir: e.run.Path(rundir.CheckpointsDir)}).Status()
	for i, stage := range stages {
		s.Stages = append(s.Stages, StageSummary{stage.Name, stage.Step, plan.Stages[i].Steps, stage.Finished})
		s.Step += stage.Step
		s.Steps += plan.Stages[i].Steps
	}
	return s, err
}

// String returns the summary for a terminal.
func (s *Summary) String() string {
	var text strings.Builder
	w := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	line := func(label, format string, args ...any) { fmt.Fprintf(w, label+"\t"+format+"\n", args...) }
	line("name", "%s", s.Name)
	line("code", "n = %d, k = %d, %d CRC bits, systematic %t, bit-reversed %t", s.N, s.K, s.CRC.Bits, s.Systematic, s.BitReversed)
	line("information set", "%v", s.InfoSet)
	s.writeLink(line, s.Description)
	if s.Source != nil {
		line("source", "n = %d, p = %g, keeping %v", s.Source.N, s.Source.P, s.Source.Kept)
	}
	if s.ModelSummary != nil {
		line("model", "%s", s.Model)
		line("parameters", "%d", s.Parameters)
		for _, name := range s.order {
			line("", "%s %v", name, s.Tensors[name])
		}
		line("time steps", "%d", s.TimeSteps)
		for _, finding := range s.findings {
			line(finding.Name, "%s", finding.Text)
		}
	}
	for _, b := range s.Baselines {
		if b.TimeSteps > 0 {
			line("baseline", "%s, %d time steps", b.Name, b.TimeSteps)
		} else {
			line("baseline", "%s", b.Name)
		}
	}
	if s.RunSummary != nil {
		state := "unfinished"
		if s.Finished {
			state = "finished"
		}
		line("run", "%s, step %d of %d, %s kernels", state, s.Step, s.Steps, s.Kernels)
		for _, stage := range s.Stages {
			line("", "%s: step %d of %d", stage.Name, stage.Step, stage.Steps)
		}
	}
	_ = w.Flush() // a strings.Builder takes everything
	return text.String()
}
