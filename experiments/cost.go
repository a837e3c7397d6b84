package experiments

import (
	"cmp"
	"context"
	"fmt"
	"path/filepath"
	"slices"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/costs"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// Costs is a row for each decoder, with its error rate, operations, bytes and times. It prints as a
// table, marshals as JSON, and draws itself with WritePlot.
type Costs = costs.Report

// CostOptions says where and how long to measure.
type CostOptions struct {
	Point  *float64 // of MeasuredLink; nil for the middle one of the evaluation
	Frames int64    // for each decoder; 0 for as many as give 1000 errors, or take two seconds
	By     string   // the cost that trade-offs are judged by: "operations" (or ""), "memory" or "latency"
}

// MeasuredLink returns the link that decoders are measured on: Link, or that with evaluate.channel.
func (e *Experiment) MeasuredLink() polar.Link { return e.config.Measured }

// Cost measures the model and each baseline, one after another on one thread. A model that has
// not been trained has its starting weights, and no error rate.
func (e *Experiment) Cost(ctx context.Context, c CostOptions, o Options) (*Costs, error) {
	report := &Costs{Title: e.Name(), Kernels: kernel.Active(), By: costs.Measure(cmp.Or(c.By, "operations"))}
	if !slices.Contains(costs.Measures, report.By) {
		return nil, fault.Inputf("%q is no cost; choose operations, memory or latency", c.By)
	}
	v, err := e.costedDecoders(ctx, o)
	if err != nil {
		return nil, err
	}
	trial, err := v.trial(c, report)
	if err != nil {
		return nil, err
	}
	entries := v.groups[len(v.groups)-1].entries
	var ledger results.Ledger
	var curves []results.Curve
	for _, entry := range entries {
		curves = append(curves, entry.curve)
	}
	entered := ledger.Enter(curves...)
	labels := ledger.Labels()
	for i, entry := range entries {
		if slices.Index(entered, entered[i]) < i {
			continue
		}
		o.report(Progress{Task: "measuring costs", Done: int64(i), Total: int64(len(entries)), Detail: labels[entered[i]].Name})
		row, err := trial.Measure(ctx, entry.model)
		if err != nil {
			return nil, err
		}
		if row.Name = labels[entered[i]].Name; entry.curve.Own && !e.trained() {
			row.FrameErrors, row.FER, row.BER = nil, nil, nil
		}
		report.Rows = append(report.Rows, row)
	}
	report.MarkBest()
	return report, nil
}

// costedDecoders prepares the evaluation, with the model at its starting weights if it has no others.
func (e *Experiment) costedDecoders(ctx context.Context, o Options) (v *evaluation, err error) {
	var outputs []planner.Output
	if e.trained() {
		outputs, err = e.stored(ctx)
	} else if e.HasModel() {
		o.warn(fmt.Sprintf("%s has not been trained, so its model has no error rate, and any count that depends on the noise is that of its starting weights", e.source))
		outputs, err = e.untrained(ctx)
	}
	if err != nil {
		return nil, err
	}
	return e.prepareWith(ctx, outputs)
}

// trial chooses the frames, and says in the report which they are.
func (v *evaluation) trial(c CostOptions, report *Costs) (*costs.Trial, error) {
	points := v.config.Evaluate.EbN0
	trial := &costs.Trial{Link: v.config.Measured, Point: points[len(points)/2], Seed: uint64(v.config.Seed), Frames: c.Frames}
	if c.Point != nil {
		trial.Point = *c.Point
	}
	switch {
	case v.captured != nil && c.Point != nil:
		return nil, v.config.Errorf("evaluate.data", "has frames of its own noise level, so no other can be chosen; remove one of the two")
	case v.captured != nil:
		trial.Captured, report.Where = &v.captured.Frames, "on "+filepath.Base(v.config.Evaluate.Data)
	case trial.Link.ByProbability():
		report.Where = fmt.Sprintf("at the probability %.4g", trial.Point)
	default:
		report.Where = fmt.Sprintf("at Eb/N0 = %.4g dB", trial.Point)
	}
	return trial, nil
}
