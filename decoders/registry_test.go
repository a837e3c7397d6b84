package decoders_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
)

// faulty panics in the place that its key names.
type faulty struct {
	In string `key:"in" options:"plan,prepare,engine,decode"`
}

func (f *faulty) failIn(place string) {
	if f.In == place {
		panic("a fault in " + place)
	}
}

func (f *faulty) Plan(polar.Link) (decoders.Plan, error) {
	f.failIn("plan")
	return decoders.Plan{}, nil
}

func (f *faulty) Prepare(polar.Link, []checkpoints.Tensor) func() decoders.Engine {
	f.failIn("prepare")
	return func() decoders.Engine {
		f.failIn("engine")
		return decoders.EngineFunc(func(*decoders.Batch) { f.failIn("decode") })
	}
}

func init() { decoders.Register(decoders.Type{Name: "faulty"}, &faulty{}) }

func TestPanicsInAnAlgorithmBecomeErrors(t *testing.T) {
	code, _ := polar.NR(8, 4)
	for _, place := range []string{"plan", "prepare", "engine", "decode"} {
		decoder, err := inference.New(code, "faulty,in="+place)
		if err == nil {
			err = decoder.Decode(&decoders.Result{}, decoders.LLRs(make([]float32, 8)))
		}
		if err == nil || !strings.Contains(err.Error(), "faulty") || !strings.Contains(err.Error(), "a fault in "+place) {
			t.Errorf("a panic in %s gave %v", place, err)
		}
	}
}

func TestRegisterNamesTheMistake(t *testing.T) {
	type narrow struct {
		faulty
		Gain float32 `key:"gain"`
	}
	type hidden struct {
		faulty
		gain float64 `key:"gain"`
	}
	type reserved struct {
		faulty
		Name string `key:"name"`
	}
	type repeated struct {
		faulty
		Again string `key:"in"`
	}
	type dashed struct {
		faulty
		List int `key:"list" range:"0-64"`
	}
	type numbered struct {
		faulty
		List int `key:"list" options:"0,2,4"`
	}
	type spaced struct {
		faulty
		Check string `key:"check" options:"exact, min_sum"`
	}
	type unset struct {
		faulty
		Sizes []int `key:"sizes" range:"1,8"`
	}
	for _, c := range []struct {
		name     string
		defaults decoders.Algorithm
		want     string
	}{
		{"sc", &faulty{}, "registered twice"},
		{"My BP", &faulty{}, "lower-case"},
		{"untrained", &faulty{}, "not untrained"},
		{"a", nil, "pointer to a struct"},
		{"a", (*faulty)(nil), "pointer to a struct"},
		{"a", &narrow{}, `"gain": it is a float32`},
		{"a", &hidden{gain: 1}, `"gain": its field is not exported`},
		{"a", &dashed{}, `its range is "0-64"`},
		{"a", &numbered{}, `its options are "0,2,4"`},
		{"a", &spaced{}, `its options are "exact, min_sum"`},
		{"a", &reserved{}, `the key "name"`},
		{"a", &repeated{}, `the key "in"`},
		{"a", &unset{Sizes: []int{4, 0}}, `"sizes": its default: 0 is out of range`},
		{"a", &faulty{In: "nowhere"}, `"in": its default`},
	} {
		t.Run(c.want, func(t *testing.T) {
			defer func() {
				if got := fmt.Sprint(recover()); !strings.Contains(got, c.want) {
					t.Errorf("got %q", got)
				}
			}()
			decoders.Register(decoders.Type{Name: c.name}, c.defaults)
		})
	}
}
