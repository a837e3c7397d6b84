package experiments

import (
	"context"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/construct"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/internal/runs/identity"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/polar"
)

// Search says what Construct chooses a set for.
type Search struct {
	// Decoder is a spec, as for Experiment.Decoder. Behind a trained trellis, a classical one takes the
	// place of that trellis's own decoder.
	Decoder string
	// Point is the Eb/N0 in dB, or the probability. If it is nil, it is code.design_ebn0_db where an
	// experiment file gives that, and else the middle one of the evaluation's points.
	Point *float64
	// Frames is about the most that the search decodes. 0 gives what two cores do in about half a minute.
	Frames int64
}

// Construction is an information set that Construct chose, and the measurement that it rests on.
type Construction struct {
	Order   []int // all positions, most reliable first, as in the file
	Changed bool  // the set is a new one; else the old one was kept
	subject string
	result  *construct.Result
}

// String tells what was measured and decided.
func (c *Construction) String() string { return c.subject + "\n" + c.result.String() }

// Construct chooses the information set for a decoder on the experiment's channel, or on the channel that
// its trained trellis has learned, and writes an order file for code.order_file. It keeps the old set
// unless the new one does better on fresh noise. The same call carries on after an interruption.
func (e *Experiment) Construct(ctx context.Context, path string, search Search, o Options) (*Construction, error) {
	journalPath := path + ".progress"
	if err := e.checkConstruction(path, journalPath); err != nil {
		return nil, err
	}
	model, err := e.subjectOf(ctx, search.Decoder)
	if err != nil {
		return nil, err
	}
	problem, subject, err := e.problem(model, search, o)
	if err != nil {
		return nil, err
	}
	id := provenance.Measurement(e.config.LinkIdentity(e.Link(), identity.Bytes), model)
	id.Set("construct", fmt.Sprint(problem.Point, problem.Frames))
	var resumed bool
	if problem.Journal, resumed, err = construct.OpenJournal(journalPath, id.Digest()); err != nil {
		return nil, err
	} else if resumed {
		o.warn("carrying on from " + journalPath)
	}
	result, err := problem.Solve(ctx)
	if fault.IsInput(err) {
		_ = problem.Journal.Remove() // it holds no work
	}
	if err != nil {
		return nil, interruption(ctx, err, journalPath, false)
	}
	if err := atomicfile.Write(path, func(w io.Writer) error { return writeOrder(w, result.Order) }); err != nil {
		return nil, err
	}
	return &Construction{result.Order, result.Better, subject, result}, problem.Journal.Remove()
}

func writeOrder(w io.Writer, order []int) error {
	var text []byte
	for _, position := range order {
		text = fmt.Appendln(text, position)
	}
	_, err := w.Write(text)
	return err
}

func (e *Experiment) checkConstruction(path, journalPath string) error {
	_, joint := e.Link().Mother().(*polar.JointCode)
	switch info, err := os.Stat(path); {
	case e.config.Code.NR != "":
		return e.config.Errorf("code.nr", "the standard fixes this code's information set; to choose one for a plain code of this length, remove the key")
	case joint:
		return e.config.Errorf("source", "construct chooses the set of a channel code alone; remove the source")
	case path == "-" || err == nil && !info.Mode().IsRegular():
		return fault.Inputf("%s is no place for the order; give the name of a file", path)
	}
	return frames.CheckDistinct(e.Files(), []string{path, journalPath})
}

// subjectOf returns the decoder to choose a set for.
func (e *Experiment) subjectOf(ctx context.Context, text string) (model *inference.Model, err error) {
	spec, notASpec := inference.ParseSpec(text)
	if notASpec != nil || spec.Type().Learned || !e.trained() || planner.Emulator(e.config.Model.Spec) == nil {
		model, err = e.choose(ctx, text)
	} else if model, err = e.Model(ctx); err == nil {
		name, options, _ := keys.ParseOptions(text)
		changes := map[string]any{"decoder": options}
		if _, given := options["front"]; given && spec.Front() != channel.Naive {
			changes["joint"] = spec.Front() == channel.Joint
			delete(options, "front")
		}
		options["type"] = name
		model, err = config.Change(model, changes, e.Link())
	}
	if keys.AsError(err) != nil {
		return nil, fault.Inputf("the decoder %q: %w", text, err)
	}
	return model, err
}

// problem returns the search for a decoder, and a line that says what it is for.
func (e *Experiment) problem(model *inference.Model, search Search, o Options) (p construct.Problem, subject string, err error) {
	emulator := planner.Emulator(model.Spec)
	p = construct.Problem{Code: e.Link().ChannelCode(), Point: e.designPoint(search), Seed: uint64(e.config.Seed), Frames: search.Frames, Threads: o.Threads}
	p.Progress = func(s construct.Status) {
		o.report(Progress{Task: s.Task, Done: s.Done, Total: s.Total, Unit: "frames", Detail: s.Detail})
	}
	onCode := func(code *polar.Code) (moved *inference.Model, point float64, err error) {
		link, err := e.Link().WithCode(code)
		if err == nil {
			moved, err = config.Move(model, link)
		}
		if err != nil || emulator == nil {
			return moved, e.designPoint(search), err
		}
		return emulator.Emulate(moved)
	}
	p.Model = func(code *polar.Code) (*inference.Model, error) {
		moved, _, err := onCode(code)
		return moved, err
	}
	present, point, err := onCode(p.Code)
	if err != nil {
		return p, "", err
	}
	if p.Point = point; p.Frames == 0 {
		p.Frames = construct.UsualFrames(present)
	}
	switch {
	case emulator != nil && search.Point != nil:
		return p, "", fault.Inputf("%s has learned the noise level of its capture, and its channel has no other; leave the level out", model.Spec.Type().Name)
	case emulator != nil:
		subject = "the learned channel"
	case e.Link().ByProbability():
		subject = fmt.Sprintf("%s at a probability of %g", e.Link().ChannelInUse(), point)
	default:
		subject = fmt.Sprintf("%s at an Eb/N0 of %.4g dB", e.Link().ChannelInUse(), point)
	}
	return p, fmt.Sprintf("%s on %s", present.Spec, subject), nil
}

// designPoint returns the point that Search.Point describes.
func (e *Experiment) designPoint(search Search) float64 {
	c, points := e.config, []float64(e.config.Evaluate.EbN0)
	const design = "code.design_ebn0_db"
	chosen := c.Given(design) && e.run == nil && e.weights == nil || slices.Contains(e.changed, design) // stored settings state every key
	switch {
	case search.Point != nil:
		return *search.Point
	case chosen && !c.Link.ByProbability():
		return c.Code.DesignEbN0
	case c.Evaluate.Channel.Given(): // whose points are another channel's
		points = c.Train.EbN0
	}
	return points[len(points)/2]
}
