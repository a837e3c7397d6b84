package config

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar"
)

// The settings that can be written in several forms. Each implements keys.Custom.

// CRC is a name, or bits and a polynomial.
type CRC struct{ polar.CRC }

type customCRC struct {
	Bits       int   `key:"bits" range:"1,32" doc:"The number of CRC bits."`
	Polynomial int64 `key:"polynomial" range:"1,8589934591" doc:"The polynomial, high bit first, without its leading term."`
}

var crcNames = []string{"none", "6", "11", "16", "24a", "24b", "24c"}

// Set implements keys.Custom.
func (c *CRC) Set(key string, value any) (err error) {
	if _, custom := value.(map[string]any); !custom {
		if value == nil {
			value = "none"
		}
		if c.CRC, err = polar.NamedCRC(fmt.Sprint(value)); err != nil {
			return keys.Errorf(key, "%v", err)
		}
		return nil
	}
	var given customCRC
	if err := keys.Decode(&given, value, key); err != nil {
		return err
	}
	if given.Bits == 0 || given.Polynomial == 0 {
		return keys.Errorf(key, "%s needs both keys, as in {bits: 8, polynomial: 0x93}", keys.Show(value))
	}
	if given.Polynomial>>given.Bits != 0 {
		return keys.Errorf(key, "the polynomial %#x does not fit in %d bits; leave out its leading term", given.Polynomial, given.Bits)
	}
	c.CRC = polar.CRC{Bits: given.Bits, Polynomial: uint32(given.Polynomial)}
	return nil
}

// Tree implements keys.Custom.
func (c *CRC) Tree() any {
	for _, name := range crcNames {
		if named, _ := polar.NamedCRC(name); named == c.CRC {
			return name
		}
	}
	return keys.Encode(&customCRC{c.Bits, int64(c.Polynomial)})
}

// Schema implements keys.Custom.
func (*CRC) Schema() map[string]any {
	names := []any{"none", nil, 6, 11, 16, "6", "11", "16", "24a", "24b", "24c", "24A", "24B", "24C"}
	return anyOf(map[string]any{"enum": names}, schemaOf(&customCRC{}))
}

func anyOf(schemas ...any) map[string]any { return map[string]any{"anyOf": schemas} }

func schemaOf(pointer any) map[string]any { return keys.Schema(keys.Fields(pointer)) }

// Points is values in dB, or probabilities, ascending.
type Points []float64

// MaxPoints is the most Eb/N0 values of an evaluation.
const MaxPoints = 1000

type pointList struct {
	Values []float64 `key:"values" range:"-30,100"`
}

type pointRange struct {
	From float64 `key:"from" range:"-30,100" doc:"The first point."`
	To   float64 `key:"to" range:"-30,100" doc:"The last."`
	Step float64 `key:"step" range:"0.000001,100" doc:"The distance between them; 1 by default."`
}

// Set implements keys.Custom.
func (p *Points) Set(key string, value any) error {
	var list pointList
	if _, isRange := value.(map[string]any); isRange {
		r := pointRange{To: math.Inf(-1), Step: 1}
		if err := keys.Decode(&r, value, key); err != nil {
			return err
		}
		for i := 0.0; r.From+float64(i*r.Step) <= r.To+1e-9 && i <= MaxPoints; i++ {
			list.Values = append(list.Values, r.From+float64(i*r.Step))
		}
	} else if err := keys.Fields(&list)[0].Set(key, value); err != nil {
		return err
	}
	if len(list.Values) == 0 || len(list.Values) > MaxPoints {
		return keys.Errorf(key, "%s must give 1 to %d points, as [0, 2, 4] or {from: 0, to: 6, step: 0.5} do", keys.Show(value), MaxPoints)
	}
	for i, ebn0 := range list.Values {
		list.Values[i] = rounded(ebn0)
	}
	slices.Sort(list.Values)
	*p = slices.Compact(list.Values)
	return nil
}

// Tree implements keys.Custom.
func (p *Points) Tree() any {
	if *p == nil {
		return nil
	}
	return []float64(*p)
}

// Schema implements keys.Custom.
func (*Points) Schema() map[string]any {
	return anyOf(keys.Fields(&pointList{})[0].Schema(), schemaOf(&pointRange{}))
}

// Target is a bit or a frame error rate; the other is 0.
type Target struct {
	BER float64 `key:"ber" range:"1e-15,0.999" doc:"A bit error rate."`
	FER float64 `key:"fer" range:"1e-15,0.999" doc:"A frame error rate."`
}

// Set implements keys.Custom.
func (t *Target) Set(key string, value any) error {
	*t = Target{}
	if err := keys.Decode(t, value, key); err != nil {
		return err
	}
	if *t == (Target{}) {
		return keys.Errorf(key, "is empty; give {ber: 1e-3} or {fer: 1e-4}")
	}
	return nil
}

// Tree implements keys.Custom.
func (t *Target) Tree() any {
	return slices.DeleteFunc(keys.Encode(t), func(e keys.Entry) bool { return e.Value == 0.0 })
}

// Schema implements keys.Custom.
func (t *Target) Schema() map[string]any { return schemaOf(t) }

// Threshold is a Target that may be absent.
type Threshold struct{ Target }

// Set implements keys.Custom.
func (t *Threshold) Set(key string, value any) error {
	if *t = (Threshold{}); value == nil {
		return nil
	}
	return t.Target.Set(key, value)
}

// Tree implements keys.Custom.
func (t *Threshold) Tree() any {
	if *t == (Threshold{}) {
		return nil
	}
	return t.Target.Tree()
}

// take removes a key from a copy of a section, and returns its text.
func take(section map[string]any, name string) (rest map[string]any, text string) {
	rest = maps.Clone(section)
	delete(rest, name)
	if value := section[name]; value != nil {
		text = fmt.Sprint(value)
	}
	return rest, text
}
