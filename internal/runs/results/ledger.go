// Package results keeps the counts of a run's evaluations, and turns them into tables and reports.
package results

import (
	"cmp"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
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
}

// Review is what a decoder's family found out about it.
type Review struct {
	Warnings []string   `json:"warnings,omitempty"`
	Name     string     `json:"name,omitempty"`  // of the table, and of its CSV file
	Title    string     `json:"title,omitempty"` // what the table shows
	Table    [][]string `json:"table,omitempty"` // a header, then rows
}

// Curve is one decoder on one code.
type Curve struct {
	Name     string   `json:"name,omitempty"` // if the user gave one
	Type     string   `json:"type"`
	Options  []string `json:"options"`           // each KEY=VALUE
	Own      bool     `json:"own"`               // the run's model, not a baseline
	Weights  string   `json:"weights,omitempty"` // their checksum
	Data     string   `json:"data,omitempty"`    // the checksum of captured frames
	N        int      `json:"n"`
	K        int      `json:"k"`
	Iterates bool     `json:"iterates"`
	Counters []string `json:"counters,omitempty"`
	Points   []*Point `json:"points"` // ascending; the last may be at simulate.Noiseless
}

// Point is the counts at one Eb/N0.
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

// Enter returns the ledger's curve of a decoder, which is new or holds what was measured before.
// Counts of the run's earlier weights go, and so do those of another decoder under the same name.
func (l *Ledger) Enter(decoder Curve) *Curve {
	same := func(c *Curve) bool {
		return c.K == decoder.K && c.Name == decoder.Name && c.Type == decoder.Type && c.Own == decoder.Own &&
			c.Weights == decoder.Weights && c.Data == decoder.Data && slices.Equal(c.Options, decoder.Options)
	}
	l.Curves = slices.DeleteFunc(l.Curves, func(c *Curve) bool {
		outdated := decoder.Own && c.Own && c.Weights != decoder.Weights
		return c.K == decoder.K && !same(c) && (outdated || c.Name != "" && c.Name == decoder.Name)
	})
	if i := slices.IndexFunc(l.Curves, same); i >= 0 {
		return l.Curves[i]
	}
	l.Curves = append(l.Curves, &decoder)

	slices.SortStableFunc(l.Curves, func(a, b *Curve) int { return cmp.Or(a.K-b.K, a.rank()-b.rank()) })
	return &decoder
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

// Name returns what a curve is called: the name it was given, or else its type, with the options
// that tell it from others of that type. Where even those agree, a number follows.
func (l *Ledger) Name(c *Curve) string {
	if c.Name != "" {
		return c.Name
	}
	name, namesakes, earlier := l.defaultName(c), 0, true
	for _, other := range l.Curves {
		earlier = earlier && other != c
		twin := earlier && other.Name == "" && other.Type == c.Type && slices.Equal(other.Options, c.Options)
		if other.K == c.K && (twin || other.Name == name) {
			namesakes++
		}
	}
	if namesakes > 0 {
		return name + " #" + whole(namesakes+1)
	}
	return name
}

func (l *Ledger) defaultName(c *Curve) string {
	parts := []string{c.Type}
	for _, option := range c.Options {
		unset := strings.HasSuffix(option, "=[]")
		if !unset && slices.ContainsFunc(l.Curves, func(other *Curve) bool {
			return other.K == c.K && cmp.Or(other.Name, other.Type) == c.Type && !slices.Contains(other.Options, option)
		}) {
			parts = append(parts, option)
		}
	}
	return strings.Join(parts, ",")
}

// Label is Name, with k where the ledger has several.
func (l *Ledger) Label(c *Curve) string {
	if l.Curves[0].K == l.Curves[len(l.Curves)-1].K {
		return l.Name(c)
	}
	return l.Name(c) + " k=" + whole(c.K)
}
