package results

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/simulate"
)

// curve returns a decoder's curve, whose identity is its type, its options and any further KEY=VALUE.
func curve(spec string, further ...string) Curve {
	parts := strings.Split(spec, ",")
	c := Curve{Type: parts[0], Options: parts[1:], Identity: identity.Identity{"decoder.type": parts[0]}}
	for _, option := range parts[1:] {
		key, value, _ := strings.Cut(option, "=")
		c.Identity["decoder."+key] = value
	}
	for _, entry := range further {
		key, value, _ := strings.Cut(entry, "=")
		switch key {
		case "name":
			c.Name = value
		case "own":
			c.Own = true
		case "default": // an option that the identity leaves out
			c.Options = append(c.Options, value)
		case "file":
			c.Options = append(c.Options, DataKey+"="+value)
		case "k":
			c.K, _ = strconv.Atoi(value)
			fallthrough
		default:
			c.Identity[key] = value
		}
	}
	c.Weights, c.Data = c.Identity[WeightsKey], c.Identity[DataKey]
	return c
}

func TestCurvesAreKeptApartAndNamed(t *testing.T) {
	for _, c := range []struct {
		name    string
		entered []Curve // each by an evaluation of its own
		want    []string
	}{
		{"a decoder twice is one curve", []Curve{curve("scl,list=2"), curve("scl,list=2")}, []string{"1: scl"}},
		{"only options that differ show", []Curve{curve("scl,check=exact,list=2"), curve("scl,check=exact,list=4")}, []string{"0: scl,list=2", "1: scl,list=4"}},
		{"an unset option does not", []Curve{curve("scf,attempts=[]"), curve("scf,attempts=[5]")}, []string{"0: scf", "1: scf,attempts=[5]"}},
		{"nor does one that another curve predates", []Curve{curve("scl,list=2"), curve("scl,list=4", "default=front=matched")}, []string{"0: scl,list=2", "1: scl,list=4"}},
		{"a new option at its default is the same curve", []Curve{curve("sc"), curve("sc", "default=front=matched")}, []string{"1: sc"}},
		{"and else another", []Curve{curve("sc"), curve("sc,front=naive")}, []string{"0: sc", "1: sc,front=naive"}},
		{"the model comes first, within its k", []Curve{curve("sc", "k=4"), curve("mlp", "k=4", "own"), curve("map", "k=3")}, []string{"2: map k=3", "1: mlp k=4", "0: sc k=4"}},
		{"new weights replace the run's own", []Curve{curve("nsc", "own", "weights=a"), curve("pnn", "own", "weights=b")}, []string{"1: pnn"}},
		{"a name goes to its last bearer", []Curve{curve("sc", "name=a"), curve("ml"), curve("bp", "name=a")}, []string{"2: a", "1: ml", "0: a #2"}},
		{"as does a file's", []Curve{curve("mlp", "weights=a"), curve("mlp", "weights=b")}, []string{"1: mlp", "0: mlp #2"}},
		{"a name that is another's type", []Curve{curve("sc"), curve("ml", "name=sc")}, []string{"0: sc #2", "1: sc"}},
		{"weights that now say how they are read", []Curve{curve("mlp", "weights=a"), curve("mlp", "weights=a", "weights.rate=0.5")}, []string{"1: mlp"}},
		{"data read in another unit", []Curve{curve("sc", "data=a", "data.unit=llr"), curve("sc", "data=a", "data.unit=received")}, []string{"1: sc", "0: sc #2"}},
		{"another channel", []Curve{curve("sc"), curve("sc", "channel.type=rayleigh", "channel.rate=1")}, []string{"0: sc on awgn", "1: sc on rayleigh,rate=1"}},
		{"captured frames", []Curve{curve("sc"), curve("sc", "data=a", "file=lab.npz")}, []string{"0: sc on awgn", "1: sc on captured lab.npz"}},
		{
			"captures under one file name", []Curve{curve("sc", "data=a", "file=lab.npz"), curve("sc", "data=b", "file=lab.npz")},
			[]string{"1: sc on captured lab.npz (b)", "0: sc #2 on captured lab.npz (a)"},
		},
	} {
		t.Run(c.name, func(t *testing.T) {
			var l Ledger
			last := map[*Curve]int{}
			for i, curve := range c.entered {
				last[l.Enter(curve)[0]] = i
			}
			var got []string
			for _, curve := range l.Curves {
				got = append(got, fmt.Sprintf("%d: %s", last[curve], l.Labels()[curve].Legend))
			}
			if !slices.Equal(got, c.want) {
				t.Errorf("got %q, want %q", got, c.want)
			}
		})
	}
}

func TestARenamedDecoderStartsFromItsCounts(t *testing.T) {
	var l Ledger
	first := l.Enter(curve("sc"))[0].At(1)
	first.Counts = simulate.Counts{Frames: 10, ErrorsByBit: []int64{3}}
	second := l.Enter(curve("sc", "name=mine"))[0].At(1)
	second.Add(simulate.Counts{Frames: 5, ErrorsByBit: []int64{1}})
	if first.Frames != 10 || first.ErrorsByBit[0] != 3 || second.Frames != 15 || second.ErrorsByBit[0] != 4 {
		t.Errorf("the rows hold %+v and %+v", first, second)
	}
}
