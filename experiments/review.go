package experiments

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/runs/results"
	"github.com/polarforge/polarforge/simulate"
)

// review has the family examine the run's own decoders, and compares each with its classical rival.
func (v *evaluation) review(ctx context.Context, ledger *results.Ledger, o Options) (reviews []results.Review, err error) {
	for _, g := range v.groups {
		if len(g.entries) == 0 || !g.entries[0].curve.Own {
			continue
		}
		points := v.config.Evaluate.EbN0
		if v.captured != nil {
			points = v.capturedAt
		}
		review := planner.Examine(g.entries[0].model, points, uint64(v.config.Seed))
		verdict, err := v.compareWithRival(ctx, g, ledger, o.Threads)
		if err != nil {
			return nil, err
		}
		if verdict != "" {
			review.Warnings = append(review.Warnings, verdict)
		}
		for _, warning := range review.Warnings {
			o.warn(warning)
		}
		if len(review.Warnings)+len(review.Table) > 0 {
			reviews = append(reviews, review)
		}
	}
	return reviews, nil
}

// isVariantOf reports whether the evaluation has the model under other keys, or on other frames, than a run's settings.
// Reviews do not say what they are of, so a variant's must not replace the run's.
func (v *evaluation) isVariantOf(run *provenance.Run) bool {
	if !v.HasModel() {
		return false
	}
	own := v.groups[len(v.groups)-1].entries[0]
	return !run.AsksFor(&own.curve) || !maps.Equal(config.DecoderIdentity(v.config.Model.Spec), config.DecoderIdentity(run.Settings.Model.Spec))
}

const (
	// farWorse is the ratio of the odds of a frame error from which a decoder is far worse than its
	// rival. It is the ratio of their FERs where both are low, and can still be reached where they are high.
	farWorse = 10
	// hopelessFER is the rival's FER above which a point says little of a decoder.
	hopelessFER = 0.8
	// rivalSymbols bounds the simulation of a rival that is no baseline, at each point.
	rivalSymbols = 1 << 22
)

// shortfall returns the ratio of the odds of a frame error, at the ends of the 95% intervals that favour own.
func shortfall(own, rival simulate.Counts) float64 {
	low, _ := simulate.Interval(own.FrameErrors, own.Frames)
	_, high := simulate.Interval(rival.FrameErrors, rival.Frames)
	if !(high <= hopelessFER) {
		return 0
	}
	return low / (1 - low) * (1 - high) / high
}

// compareWithRival returns a warning if a group's own decoder is far worse than SC at any point, or with
// a source than turbo-like BP. The rival's counts are the ledger's if it has them, and else are not kept.
func (v *evaluation) compareWithRival(ctx context.Context, g *group, ledger *results.Ledger, threads int) (string, error) {
	own, name := g.entries[0], "sc"
	if own.model.Spec.Type().Joint {
		name = "tl-bp"
	}
	decoder, err := inference.New(g.link, name)
	if err != nil {
		return "", nil //nolint:nilerr // a link that it cannot decode has no such rival
	}
	spec, _ := inference.ParseSpec(name)
	rival := v.newEntry(g, &inference.Model{Link: g.link, Spec: spec}).curve
	known := ledger.Measuring(&rival)

	most := int64(rivalSymbols / g.link.Length()) // frames
	worst, verdict := float64(farWorse), ""
	for _, p := range ledger.Find(&own.curve).Measured() {
		counts := []simulate.Counts{known.CountsAt(p.EbN0)}
		hasFrames := v.captured == nil || slices.Contains(v.capturedAt, p.EbN0)
		if counts[0].Frames == 0 && hasFrames && shortfall(p.Counts, simulate.Counts{Frames: most}) >= worst {
			brief := v.simulation(g, p.EbN0, threads)
			brief.Stop = simulate.Stop{MinFrameErrors: 100, MaxFrames: min(most, p.Frames)}
			if err := brief.Run(ctx, p.EbN0, []simulate.Decoder{decoder}, counts); ctx.Err() != nil {
				return "", ctx.Err()
			} else if err != nil {
				continue // frames that it cannot read
			}
		}
		if ratio := shortfall(p.Counts, counts[0]); ratio >= worst {
			worst = ratio
			verdict = fmt.Sprintf("%s for k = %d is far worse than %s: at %s its FER is %.2g, and %s gets %d of %d frames wrong. %s",
				own.curve.Type, own.curve.K, name, own.curve.PointName(p.EbN0), p.FER(), name, counts[0].FrameErrors, counts[0].Frames, advice(own.model))
		}
	}
	return verdict, nil
}

// advice says what to try with a poor decoder, from the keys that its type has.
func advice(model *inference.Model) string {
	if model.Spec.Type().AnyCode { // it has learned a channel
		return "See whether the learned channel in the report is the one measured on, with the same gain and about the same noise level"
	}
	var sizes []string
	for _, field := range keys.Fields(model.Spec.Settings()) {
		if slices.Contains([]string{"hidden", "units", "layers", "iterations", "attempts"}, field.Name) {
			sizes = append(sizes, "model."+field.Name)
		}
	}
	text := "See the learning curves in the report: if the loss still falls, try more train.steps; " +
		"if it jumps or never fell, another train.optimizer.learning_rate; else a train.ebn0_db nearer to that point"
	if len(sizes) > 0 {
		text += ", or a larger " + strings.Join(sizes, " or ")
	}
	return text
}
