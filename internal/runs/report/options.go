package report

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/figures"
)

// Options are the flags of the report command, as the user wrote them. Without any, it draws the
// BER and the FER of every curve against the noise.
type Options struct {
	Plot   string    // one of Kinds, a COLUMN, or COLUMN:KEY
	Rate   string    // "ber" or "fer"
	Only   []string  // the curves to draw, in this order; each may list several, with commas
	Rename []string  // each LEGEND=NEW
	With   []string  // files of other people's curves
	At     []float64 // the noise levels, in a plot against a key
	X, Y   string    // LOW:HIGH, of which one may be left out
	Width  string    // such as 88mm or 3.5in

	Warn func(string) // may be nil
}

// Kinds are the plots that have a name.
var Kinds = []string{"rates", "attempts", "loss", "accuracy", "training"}

// request is Options once they are understood.
type request struct {
	Options
	columns []string // a plot for each: of results.csv, or over steps of metrics.csv
	key     string   // on the horizontal axis; "" for the noise
	x, y    *figures.Range
	width   float64 // in points
	notes   []string

	keyName string // key, with its section
	keyRows []Row  // that have it, in the order of their runs
}

// Check refuses options that no source could be drawn with.
func (o Options) Check() error {
	_, err := o.parse()
	return err
}

func (o Options) parse() (r *request, err error) {
	r = &request{Options: o}
	r.Plot, r.Rate = cmp.Or(strings.ToLower(strings.TrimSpace(o.Plot)), "rates"), strings.ToLower(o.Rate)
	rates := []string{"ber", "fer"}
	if r.Rate != "" {
		if !slices.Contains(rates, r.Rate) {
			return nil, fault.Inputf("--rate %q: choose ber or fer", o.Rate)
		}
		rates = []string{r.Rate}
	}
	kind, key, _ := strings.Cut(r.Plot, ":")
	switch r.Plot, r.key = kind, strings.ReplaceAll(key, "-", "_"); kind {
	case "rates":
		r.columns = rates
	case "attempts":
		r.columns = []string{"mean_attempts"}
	case "training":
		for _, rate := range rates {
			r.columns = append(r.columns, "validation_"+rate)
		}
	case "accuracy":
		r.columns = []string{"validation_accuracy"}
	default:
		r.columns = []string{kind}
	}
	var failures [3]error
	r.x, failures[0] = parseRange("--x", o.X, "1:4")
	r.y, failures[1] = parseRange("--y", o.Y, "1e-5:1")
	r.width, failures[2] = parseWidth(o.Width)
	return r, cmp.Or(r.checkPairings(), cmp.Or(failures[:]...))
}

// overSteps reports whether the horizontal axis is the training step.
func (r *request) overSteps() bool {
	isScore := strings.HasPrefix(r.columns[0], "validation_") || strings.HasPrefix(r.columns[0], "training_")
	return r.key == "step" || r.key == "" && (isScore || r.Plot == "loss" || r.Plot == "learning_rate")
}

// checkPairings refuses what the plot would ignore.
func (r *request) checkPairings() error {
	overKey := r.key != "" && !isNoise(r.key) && !r.overSteps()
	switch {
	case r.Rate != "" && r.Plot != "rates" && r.Plot != "training" && r.Plot != r.Rate:
		return fault.Inputf("--rate does not apply to --plot %s; remove it", r.Plot)
	case len(r.With) > 0 && (overKey || !isRate(r.columns[0])):
		return fault.Inputf("--with adds error rates against the noise, which this --plot does not show; remove one of them")
	case len(r.At) > 0 && !overKey:
		return fault.Inputf("--at chooses the noise levels of a plot against a key, such as --plot fer:seed; otherwise use --x")
	}
	return nil
}

func (r *request) title() string {
	switch {
	case r.Plot == "rates" && r.key == "":
		return "Error rates"
	case r.overSteps():
		return "Learning curves"
	}
	return strings.Join(r.columns, " and ") + " against " + cmp.Or(r.key, "the noise")
}

func (r *request) note(format string, args ...any) {
	if note := fmt.Sprintf(format, args...); !slices.Contains(r.notes, note) {
		r.notes = append(r.notes, note)
	}
}

func parseRange(flag, text, example string) (*figures.Range, error) {
	if text == "" {
		return nil, nil
	}
	wrong := fault.Inputf("%s %q: give LOW:HIGH, such as %s; one of the two may be left out", flag, text, example)
	words := strings.Split(strings.ReplaceAll(text, "−", "-"), ":")
	if len(words) != 2 || strings.Trim(text, " :") == "" {
		return nil, wrong
	}
	ends := []float64{math.NaN(), math.NaN()}
	for i, word := range words {
		if word = strings.TrimSpace(word); word != "" {
			var err error
			if ends[i], err = strconv.ParseFloat(word, 64); err != nil || !(math.Abs(ends[i]) < 1e15) {
				return nil, wrong
			}
		}
	}
	if ends[1]-ends[0] <= 1e-6*math.Abs(ends[1]) {
		return nil, wrong
	}
	return &figures.Range{Low: ends[0], High: ends[1]}, nil
}

func (r *request) setRanges(plot *figures.Plot) error {
	plot.X.Range, plot.Y.Range = r.x, r.y
	for i, q := range []figures.Quantity{plot.X, plot.Y} {
		if q.Range != nil && q.Scale != figures.Linear && (q.Range.Low <= 0 || q.Range.High <= 0) {
			return fault.Inputf("--%c %s: the axis %q is logarithmic; give numbers above 0", "xy"[i], []string{r.X, r.Y}[i], q.Label)
		}
	}
	return nil
}

// parseWidth returns points of 1/72 inch.
func parseWidth(text string) (float64, error) {
	if text == "" {
		return 0, nil
	}
	const millimetre = 72 / 25.4
	for unit, points := range map[string]float64{"mm": millimetre, "cm": 10 * millimetre, "in": 72, "pt": 72 / 72.27} {
		if number, found := strings.CutSuffix(strings.ToLower(text), unit); found {
			width, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
			if width *= points; err == nil && width > 39.99*millimetre && width < 400.01*millimetre {
				return width, nil
			}
		}
	}
	return 0, fault.Inputf("--width %q: give a length from 40mm to 400mm, in mm, cm, in or TeX's pt", text)
}
