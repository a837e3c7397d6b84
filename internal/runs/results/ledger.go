// Package results keeps the counts of a run's evaluations, and turns them into tables and reports.
package results

import (
	"cmp"
	"maps"
	"slices"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/simulate"
)

// Ledger is everything that has been measured in a run folder. Later evaluations add to it.
type Ledger struct {
	FormatVersion int      `json:"format_version"`
	Metric        string   `json:"metric"` // "ber" or "fer": where gains are read off
	Target        float64  `json:"target"`
	PerBit        bool     `json:"per_bit"`
	Codeword      bool     `json:"codeword"`
	Curves        []*Curve `json:"curves"`
	Reviews       []Review `json:"reviews,omitempty"`

	// NamesChannels has the labels say what each curve was measured on, even where that tells none apart.
	NamesChannels bool `json:"-"`
}

// Review is what a decoder's family found out about it.
type Review struct {
	Warnings []string   `json:"warnings,omitempty"`
	Name     string     `json:"name,omitempty"`  // of the table, and of its CSV file
	Title    string     `json:"title,omitempty"` // what the table shows
	Table    [][]string `json:"table,omitempty"` // a header, then rows
}

// The keys of a curve's identity that hold the checksums of its weights and of its captured frames.
// The keys under them say how those were read, which a curve from before identities may not know.
const (
	WeightsKey = "weights"
	DataKey    = "data"
)

// Curve is one decoder on one code.
type Curve struct {
	// Identity is what the counts are of: the link, the seed or data, the decoder and its weights.
	Identity identity.Identity `json:"identity,omitempty"`

	Name       string   `json:"name,omitempty"` // if the user gave one
	Type       string   `json:"type"`
	Options    []string `json:"options"`           // each KEY=VALUE; they only name the curve
	Own        bool     `json:"own"`               // the run's model, not a baseline
	Weights    string   `json:"weights,omitempty"` // their checksum
	Data       string   `json:"data,omitempty"`    // the checksum of captured frames
	N          int      `json:"n"`
	K          int      `json:"k"`
	E          int      `json:"e,omitempty"`    // the bits sent, if the code is rate-matched
	Axis       Axis     `json:"axis,omitempty"` // that its points were last given on
	SymbolGain *float64 `json:"esn0_minus_ebn0_db,omitempty"`
	Iterates   bool     `json:"iterates"`
	Counters   []string `json:"counters,omitempty"`
	Points     []*Point `json:"points"` // ascending; the last may be at simulate.Noiseless
}

// Point is the counts at one point of the link: an Eb/N0, or a probability.
type Point struct {
	EbN0 float64 `json:"ebn0_db"`
	simulate.Counts
	Stop string `json:"stop"` // "errors" or "frames"; empty until it has stopped
	// Scattered counts come from shards that stopped at different frames, so one process cannot add to them.
	Scattered bool `json:"scattered,omitempty"`
}

// Read returns the ledger of a folder, which is empty if there is none.
func Read(dir string) (*Ledger, error) {
	l := &Ledger{FormatVersion: rundir.FormatVersion}
	if err := rundir.ReadJSON(dir, rundir.LedgerFile, l); err != nil {
		return nil, err
	}
	if slices.ContainsFunc(l.Curves, func(c *Curve) bool { return c == nil || slices.Contains(c.Points, nil) }) {
		return nil, fault.Inputf("%s in %s is damaged; restore it, or delete it to evaluate again", rundir.LedgerFile, dir)
	}
	return l, nil
}

// Save stores the ledger in a folder.
func (l *Ledger) Save(dir string) error { return rundir.WriteJSON(dir, rundir.LedgerFile, l) }

// Essence returns a curve's identity without the keys under WeightsKey and DataKey.
func (c *Curve) Essence() identity.Identity {
	id := c.Identity.Without(WeightsKey, DataKey)
	for _, key := range []string{WeightsKey, DataKey} {
		if checksum, found := c.Identity[key]; found {
			id[key] = checksum
		}
	}
	return id
}

// measures reports whether two curves count the same thing.
func (c *Curve) measures(other *Curve) bool {
	for key, value := range c.Identity {
		if theirs, found := other.Identity[key]; found && theirs != value {
			return false
		}
	}
	return maps.Equal(c.Essence(), other.Essence())
}

// Find returns the ledger's curve of a decoder, under the same name and in the same role, or nil.
func (l *Ledger) Find(decoder *Curve) *Curve {
	for _, c := range l.Curves {
		if c.Name == decoder.Name && c.Type == decoder.Type && c.Own == decoder.Own && c.measures(decoder) {
			return c
		}
	}
	return nil
}

// Measuring returns a curve with the identity of a decoder's, under any name, or nil.
func (l *Ledger) Measuring(decoder *Curve) *Curve {
	if i := slices.IndexFunc(l.Curves, decoder.measures); i >= 0 {
		return l.Curves[i]
	}
	return nil
}

// Enter returns the ledger's curve of each decoder, which holds whatever was measured before with
// the same identity. Counts of the run's earlier weights go. Any other curve that had the name of
// one of these keeps its counts, under that name and a number.
func (l *Ledger) Enter(decoders ...Curve) (entered []*Curve) {
	for _, decoder := range decoders {
		l.Curves = slices.DeleteFunc(l.Curves, func(c *Curve) bool {
			return c.K == decoder.K && decoder.Own && c.Own && c.Weights != decoder.Weights
		})
		c := l.Find(&decoder)
		if c == nil {
			c = &Curve{Points: l.Measuring(&decoder).copyPoints()}
			l.Curves = append(l.Curves, c)
		}
		if !slices.Contains(entered, c) {
			decoder.Points = c.Points
			*c = decoder
		}
		entered = append(entered, c)
	}
	slices.SortStableFunc(l.Curves, func(a, b *Curve) int { return cmp.Or(a.K-b.K, a.rank()-b.rank()) })
	l.putFirst(entered)
	return entered
}

// putFirst moves curves ahead of their other namesakes, since the first of a name has no number.
func (l *Ledger) putFirst(curves []*Curve) {
	namesakes := l.namesakes()
	for i, c := range l.Curves {
		if !slices.Contains(curves, c) {
			continue
		}
		if j := slices.IndexFunc(l.Curves[:i], func(other *Curve) bool {
			return namesakes[other] == namesakes[c] && other.Own == c.Own && other.Name == c.Name && !slices.Contains(curves, other)
		}); j >= 0 {
			l.Curves[i], l.Curves[j] = l.Curves[j], c
		}
	}
}

// copyPoints returns points of their own with the counts of a curve, which may be nil.
func (c *Curve) copyPoints() (points []*Point) {
	if c == nil {
		return nil
	}
	for _, p := range c.Points {
		twin := &Point{EbN0: p.EbN0, Stop: p.Stop, Scattered: p.Scattered}
		twin.Add(p.Counts)
		points = append(points, twin)
	}
	return points
}

// rank puts the run's model before the baselines.
func (c *Curve) rank() int {
	if c.Own {
		return 0
	}
	return 1
}

// At returns the curve's point at an Eb/N0, which is new if need be.
func (c *Curve) At(ebn0 float64) *Point {
	i, found := slices.BinarySearchFunc(c.Points, ebn0, func(p *Point, ebn0 float64) int { return cmp.Compare(p.EbN0, ebn0) })
	if !found {
		c.Points = slices.Insert(c.Points, i, &Point{EbN0: ebn0})
	}
	return c.Points[i]
}

// CountsAt returns the counts of a point that has stopped, or else none. The curve may be nil.
func (c *Curve) CountsAt(ebn0 float64) simulate.Counts {
	if c != nil {
		if i := slices.IndexFunc(c.Points, func(p *Point) bool { return p.EbN0 == ebn0 && p.Stop != "" }); i >= 0 {
			return c.Points[i].Counts
		}
	}
	return simulate.Counts{}
}

// Settle notes why the point has stopped, if it has.
func (p *Point) Settle(stop simulate.Stop) {
	if stop.Enough(p.Counts) {
		p.Stop = "errors"
	} else if stop.Reached(p.Counts) {
		p.Stop = "frames"
	}
}

// Measured returns the points that have stopped, without the noiseless one.
func (c *Curve) Measured() []*Point {
	return slices.DeleteFunc(slices.Clone(c.Points), func(p *Point) bool { return p.Stop == "" || p.EbN0 == simulate.Noiseless })
}

// Floor returns the point without noise, or nil.
func (c *Curve) Floor() *Point {
	if n := len(c.Points); n > 0 && c.Points[n-1].EbN0 == simulate.Noiseless && c.Points[n-1].Stop != "" {
		return c.Points[n-1]
	}
	return nil
}
