package train

import (
	"fmt"
	"strings"

	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/decoders/train"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	family "github.com/polarforge/polarforge/internal/families/trellis"
)

// Explain describes the Gaussians, which a network's model has too.
func (trainer) Explain(m *decoders.Model) []train.Finding {
	keys, learned := family.Of(m)
	found, heldOut := learned.Describe(), learned.HeldOut()
	chosen := func(open bool) string {
		if open {
			return ", chosen on held-out frames"
		}
		return ""
	}
	var taps, noise []string
	for _, tap := range found.Taps {
		taps = append(taps, fmt.Sprintf("%.3g", tap))
	}
	for _, mode := range found.Noise {
		text := fmt.Sprintf("deviation %.3g", mode.Deviation)
		if mode.Run > 0 {
			text += fmt.Sprintf(" for %.3g%% of the time, in runs of %.3g", 100*mode.Share, mode.Run)
		}
		noise = append(noise, text)
	}
	way := "true: decoding on the trellis" + chosen(keys.Joint == family.EitherWay)
	_, why, _ := keys.Receiver(learned, learned.Link(m.Link))
	if why != "" {
		way = "false: decoding BCJR's LLRs, since " + why
	}
	return []train.Finding{
		{Name: "memory", Value: learned.Memory, Text: fmt.Sprint(learned.Memory, chosen(keys.Memory == trellis.Open))},
		{Name: "modes", Value: learned.Modes, Text: fmt.Sprint(learned.Modes, chosen(keys.Modes == trellis.Open))},
		{Name: "joint", Value: why == "", Text: way},
		{Name: "taps", Value: found.Taps, Text: strings.Join(taps, ", ")},
		{Name: "offset", Value: found.Offset, Text: fmt.Sprintf("%.3g", found.Offset)},
		{Name: "distortion", Value: found.Distortion, Text: fmt.Sprintf("%.1f%% of the signal's power", 100*found.Distortion)},
		{Name: "correlation", Value: found.Correlation, Text: strings.Replace(fmt.Sprintf("%.2f", found.Correlation), "-0.00", "0.00", 1)},
		{Name: "noise", Value: found.Noise, Text: strings.Join(noise, "; ")},
		{Name: "frames", Value: learned.Fit.Frames, Text: fmt.Sprintf("%d of %d samples", learned.Fit.Frames, learned.Fit.Length)},
		{Name: "held-out loss", Value: map[string]float64{"trellis": heldOut.Word, "llrs": heldOut.Bits},
			Text: fmt.Sprintf("%.3f bits a sample on the trellis, %.3f through BCJR's LLRs", heldOut.Word, heldOut.Bits)},
	}
}
