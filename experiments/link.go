package experiments

import (
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/polar/nr"
)

// LinkSummary describes the way from the mother code to the receiver. The counts of bits are those of one segment.
type LinkSummary struct {
	NR        *nr.Config `json:"nr,omitempty"`
	E         int        `json:"e"`        // the bits sent
	Segments  int        `json:"segments"` // each is a codeword of the mother code, with its k message bits
	Punctured int        `json:"punctured"`
	Shortened int        `json:"shortened"`
	Repeated  int        `json:"repeated"`

	Channel  channel.Spec  `json:"channel"`
	Measured *channel.Spec `json:"evaluate_channel,omitempty"`
	Samples  int           `json:"samples"`
	Rate     float64       `json:"rate"`
	// SymbolGain is Es/N0 − Eb/N0 in dB. It is nil on a channel whose points are probabilities.
	SymbolGain *float64 `json:"esn0_minus_ebn0_db,omitempty"`
}

func (e *Experiment) linkSummary() LinkSummary {
	link, layout := e.Link(), e.Link().Layout()
	positions := slices.DeleteFunc(layout.Sent, func(position int) bool { return position == polar.Filler })
	sent, distinct := len(positions)/layout.Segments, len(slices.Compact(slices.Sorted(slices.Values(positions))))/layout.Segments
	s := LinkSummary{
		E: link.Length(), Segments: layout.Segments,
		Punctured: link.Mother().Length() - distinct - len(layout.Shortened), Shortened: len(layout.Shortened), Repeated: sent - distinct,
		Channel: link.ChannelInUse().Spec(), Samples: link.Samples(), Rate: link.EnergyRate(),
	}
	if chain, ok := link.Transmitter.(*nr.Code); ok {
		s.NR = new(chain.Config())
	}
	if e.config.Evaluate.Channel.Given() {
		s.Measured = new(e.config.Measured.ChannelInUse().Spec())
	}
	if !link.ByProbability() {
		s.SymbolGain = new(link.SymbolGain())
	}
	return s
}

// writeLink adds the lines of a terminal's summary.
func (s LinkSummary) writeLink(line func(label, format string, args ...any), mother polar.Description) {
	if p := mother.Precoding; p != nil && len(p.ParityChecks) > 0 {
		line("parity checks", "%v", p.ParityChecks)
	}
	if s.NR != nil {
		line("5G chain", "%s", s.NR)
	}
	if s.Segments > 1 {
		line("segments", "%d, each a codeword of that code", s.Segments)
	}
	if s.E != mother.N {
		line("rate matching", "e = %d; of a codeword's bits, %d punctured, %d shortened and %d repeated", s.E, s.Punctured, s.Shortened, s.Repeated)
	}
	if s.SymbolGain == nil {
		line("channel", "%s: %d samples, rate %.4g", s.Channel, s.Samples, s.Rate)
	} else {
		line("channel", "%s: %d samples, rate %.4g, Es/N0 = Eb/N0 %+.2f dB", s.Channel, s.Samples, s.Rate, *s.SymbolGain)
	}
	if s.Measured != nil {
		line("measured on", "%s", s.Measured)
	}
}
