package experiments

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/formats/transcode"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// captured is a user's own frames with their messages.
type captured struct {
	inference.Frames
	messages []float32
	checksum string // of the arrays, and of all that the file says about them

	// assumedUnit is the unit that the frames are read in if the file does not state it, and else "".
	assumedUnit string
}

// readCaptured reads the .npz file at a key.
func (e *Experiment) readCaptured(key, path string) (*captured, error) {
	all, err := arrays.ReadNPZ(path, planner.MaxBytes)
	if err != nil {
		return nil, e.config.Errorf(key, "%v", err)
	}
	link := e.Link()
	if key == "evaluate.data" {
		link = e.config.Measured
	}
	c, err := e.framesOf(all, path, link)
	if err != nil {
		return nil, e.config.Errorf(key, "%s: %v", path, err)
	}
	return c, nil
}

// framesOf takes the frames from the array llr, received or inputs, and their messages from messages
// or targets. Inputs that do not state their unit are in the one that the model reads.
func (e *Experiment) framesOf(all map[string]arrays.Array, path string, link polar.Link) (*captured, error) {
	stated := map[string]string{}
	unit, unitFault := statedUnit(path)
	_, hasLLRs := all["llr"]
	_, hasSamples := all["received"]
	if !hasLLRs && hasSamples && link.ChannelInUse().Traits().Demapped {
		return nil, fmt.Errorf("it holds received values, which on %s do not carry the gains; give their LLRs, as the array llr", link.Channel)
	}
	assumed := provenance.Unit(planner.ReadsReceived(cmp.Or(e.whole, e.config).Untrained()))
	width, widthName := transcode.Width(link, !hasLLRs && (hasSamples || cmp.Or(unit, assumed) == provenance.Unit(true)))
	values, err := pickArray(all, widthName, width, "llr", "received", "inputs")
	if values.Name != "llr" && values.Name != "received" {
		err = cmp.Or(unitFault, err)
	}
	if err != nil {
		return nil, err
	}
	messages, err := pickMessages(all, e.Link().MessageLength(), values)
	if err != nil {
		return nil, err
	}
	order, isOrdered := all[orderArray]
	if isOrdered && messages.Name == "targets" {
		columns, err := statedOrder(order, e.Link().MessageLength())
		if err != nil {
			return nil, err
		}
		messages.Data = inMessageOrder(messages.Data, columns)
	}
	c := &captured{messages: messages.Data, Frames: inference.Frames{Values: values.Data, Sent: make([]uint8, len(messages.Data))}}
	for i, bit := range messages.Data {
		c.Sent[i] = uint8(bit)
	}
	switch {
	case values.Name != "inputs":
		unit = values.Name
	case unit != "":
		stated[unitNote] = unit
	default:
		unit, c.assumedUnit = assumed, assumed
	}
	c.Received = unit == provenance.Unit(true)
	c.checksum = (&checkpoints.File{Metadata: stated, Tensors: []checkpoints.Tensor{checkpoints.Tensor(values), checkpoints.Tensor(messages)}}).Checksum()
	if e.run != nil && e.run.Record.DataChecksum == c.checksum { // a run goes on with its data as it began
		return c, nil
	}
	if !isOrdered && messages.Name == "targets" && link == e.Link() {
		err = e.checkOrder(c.Values, c.messages)
	}
	if err == nil && c.assumedUnit != "" {
		err = checkUnit(aligned(link, c.Values, c.messages), c.Received)
	}
	return c, err
}

// pickMessages returns the messages of the given frames, and checks the values of both.
func pickMessages(all map[string]arrays.Array, k int, values arrays.Array) (arrays.Array, error) {
	messages, err := pickArray(all, "k", k, "messages", "targets")
	if err != nil {
		return messages, err
	}
	if messages.Shape[0] != values.Shape[0] {
		return messages, fmt.Errorf("%s has %d frames, and %s has %d", values.Name, values.Shape[0], messages.Name, messages.Shape[0])
	}
	return messages, cmp.Or(
		refuse(values, "write 0 for an erased bit", func(x float32) bool { return math.IsNaN(float64(x)) }),
		refuse(messages, "a bit is 0 or 1", isNoBit),
	)
}

func isNoBit(x float32) bool { return x != 0 && x != 1 }

// pickArray returns the first of the named arrays that is there, which must be [frames, width].
func pickArray(all map[string]arrays.Array, widthName string, width int, names ...string) (arrays.Array, error) {
	for _, name := range names {
		a, found := all[name]
		a.Name = name
		switch {
		case !found:
			continue
		case len(a.Shape) == 2 && a.Shape[1] == width && a.Shape[0] > 0:
			return a, nil
		case len(a.Shape) == 2 && a.Shape[0] == width:
			return a, fmt.Errorf("%s has shape %v, and looks transposed; a row is a frame of %s = %d values", name, a.Shape, widthName, width)
		}
		return a, fmt.Errorf("%s has shape %v, but the code needs [frames, %s = %d]", name, a.Shape, widthName, width)
	}
	return arrays.Array{}, fmt.Errorf("it needs one of the arrays %v, and has %v", names, slices.Sorted(maps.Keys(all)))
}

func refuse(a arrays.Array, remedy string, bad func(float32) bool) error {
	if i := slices.IndexFunc(a.Data, bad); i >= 0 {
		return fmt.Errorf("%s[%d, %d] is %g; %s", a.Name, i/a.Shape[1], i%a.Shape[1], a.Data[i], remedy)
	}
	return nil
}

// trainingData returns the frames of train.data in the unit that the model reads, and settles the steps.
func (e *Experiment) trainingData() (samples datasets.Samples, checksum string, err error) {
	t := &e.config.Train
	c, err := e.readCaptured("train.data", t.Data)
	if err != nil {
		return samples, "", err
	}
	if !kernel.Finite(c.Values) {
		return samples, "", e.config.Errorf("train.data", "%s holds an infinite value, which cannot be trained on; clip it", t.Data)
	}
	if len(t.EbN0) == 1 && e.config.GivesPoints("train") {
		c.Sigma = e.Link().Sigma(t.EbN0[0])
	}
	inner, _ := e.config.Untrained().Inner()
	frames, err := e.config.Untrained().Receive(c.Frames)
	if errors.Is(err, inference.ErrNoiseLevel) {
		return samples, "", e.config.Errorf("train.data", "%s is not in the unit that the model reads, and "+
			"converting between LLRs and received values takes the noise level; set train.ebn0_db to the one Eb/N0 of the frames", t.Data)
	} else if err != nil {
		return samples, "", e.config.Errorf("train.data", "%s: %v", t.Data, err)
	}
	samples = datasets.Samples{Rows: len(frames.Sent) / inner.Link.MessageLength(), Inputs: frames.Values, Targets: make([]float32, len(frames.Sent))}
	for i, bit := range frames.Sent {
		samples.Targets[i] = float32(bit)
	}
	return samples, c.checksum, e.config.Locate(t.FixSet(samples.Rows))
}
