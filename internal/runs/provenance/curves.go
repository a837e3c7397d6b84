package provenance

import (
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/results"
)

// Unit names the unit of frames, in identities and in the files that dataset writes.
func Unit(received bool) string {
	if received {
		return "received"
	}
	return "llr"
}

// Captured returns the identity of frames that come from a file, given that of the simulated ones.
// unit is "" if the file states its own, which its checksum then covers.
func Captured(simulated identity.Identity, checksum, unit string) identity.Identity {
	id := simulated.Without("seed")
	id[results.DataKey] = checksum
	if unit != "" {
		id[results.DataKey+".unit"] = unit
	}
	return id
}

// Measurement returns the identity of a model's counts on the given frames.
func Measurement(frames identity.Identity, model *inference.Model) identity.Identity {
	id := config.DecoderIdentity(model.Spec)
	maps.Copy(id, frames)
	if len(model.Tensors) > 0 {
		id[results.WeightsKey] = Checksum(model)
	}
	if len(model.EbN0) > 0 { // which set of weights decodes at a noise level follows from both
		id.Set(results.WeightsKey+".ebn0_db", keys.Inline(model.EbN0))
		id.Set(results.WeightsKey+".rate", fmt.Sprint(model.Link.EnergyRate()))
	}
	if hasOwnScales(model) {
		id.Set(results.WeightsKey+".scales", fmt.Sprint(model.Scales))
	}
	return id
}

// hasOwnScales reports whether a model has other scales than calibration on its link gives. Those
// of calibration follow from the rest of an identity, which is thus the same before and after an export.
func hasOwnScales(model *inference.Model) bool {
	if model.Scales == nil {
		return false
	}
	bare := *model
	bare.Scales = nil
	calibrated, err := bare.Calibrated()
	return err != nil || !slices.EqualFunc(calibrated.Scales, model.Scales, maps.Equal)
}

// Ledger reads the counts in a folder: the run's own, or that of one of its shards. Curves from
// before identities take those of the run's settings.
func (r *Run) Ledger(dir string) (*results.Ledger, error) {
	ledger, err := results.Read(dir)
	if err != nil {
		return nil, err
	}
	for _, curve := range ledger.Curves {
		if curve.Identity == nil {
			curve.Identity = r.identify(curve)
		}
	}
	ledger.NamesChannels = len(ledger.Curves) > 0 && !slices.ContainsFunc(ledger.Curves, r.AsksFor)
	return ledger, nil
}

// AsksFor reports whether a curve is on the channel and the file of frames that the run's settings
// measure on. Those of the evaluate section may have been edited or overridden since.
func (r *Run) AsksFor(curve *results.Curve) bool {
	s, file := r.Settings, ""
	if s.Evaluate.Data != "" {
		file = filepath.Base(s.Evaluate.Data)
	}
	wanted := s.FramesIdentity(s.Measured, identity.Unread).Only("channel")
	return curve.CaptureName() == file && len(identity.Differences(curve.Identity.Only("channel"), wanted)) == 0
}

// identify returns the identity of a curve that has none. Its options are all that its decoder had
// at the time, so any that came later are at their defaults.
func (r *Run) identify(curve *results.Curve) identity.Identity {
	s, kind := r.Settings, curve.Type
	if kind == config.Untrained {
		kind = s.Model.Type().Name
	}
	options := slices.DeleteFunc(slices.Clone(curve.Options), results.NamesFile)
	spec, unreadable := inference.ParseSpec(strings.Join(append([]string{kind}, options...), ","))
	link, unknownCode := s.ChainLink(curve.K)
	if unreadable != nil || unknownCode != nil { // it keeps its counts, and nothing adds to them
		return identity.Identity{"decoder": strings.Join(append([]string{curve.Type}, curve.Options...), ",")}
	}
	curve.SetLink(link, config.EbN0Key)
	frames := s.LinkIdentity(link, identity.Bytes)
	if curve.Data != "" {
		frames = Captured(frames, curve.Data, Unit(planner.ReadsReceived(s.Untrained())))
	}
	id := Measurement(frames, &inference.Model{Link: link, Spec: spec})
	if curve.Weights != "" {
		id[results.WeightsKey] = curve.Weights
	}
	return id
}
