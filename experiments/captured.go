package experiments

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/formats/transcode"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/provenance"
	"github.com/polarforge/polarforge/polar"
)

// captured is a user's own frames with their messages.
type captured struct {
	inference.Frames
	messages []float32
	levels   *levels  // nil if the file does not state them
	doubts   []string // warnings on it
	checksum string   // of the arrays, and of all that the file says about them

	// whyNoLevels is set if an array that looks like the levels was passed over.
	whyNoLevels error

	// assumedUnit is the unit that the frames are read in if the file does not state it, and else "".
	assumedUnit string
}

// readCaptured reads the .npz file or the MAT-file at a key.
func (e *Experiment) readCaptured(key, path string) (*captured, error) {
	file, err := arrays.Open(path, planner.MaxBytes)
	if err != nil {
		return nil, e.config.Errorf(key, "%v", err)
	}
	defer file.Close()
	link := e.Link()
	if key == "evaluate.data" {
		link = e.config.Measured
	}
	c, err := e.framesOf(file, link)
	if fault.IsInput(err) { // It names the file already.
		return nil, e.config.Errorf(key, "%v", err)
	} else if err != nil {
		return nil, e.config.Errorf(key, "%s: %v", path, err)
	}
	if doubt := doubtFrames(link, c.Frames); doubt != "" && !e.learnsScale() {
		c.doubts = append(c.doubts, path+" "+doubt)
	}
	if c.whyNoLevels != nil {
		c.doubts = append(c.doubts, fmt.Sprintf("the frames of %s are taken as one point, since its array %v", path, c.whyNoLevels))
	}
	return c, nil
}

// learnsScale reports whether the model learns the channel, so that no gain, sign or offset is a mistake.
func (e *Experiment) learnsScale() bool { return e.config.Model.Type().AnyCode }

// framesOf takes the frames from the array llr, received or inputs, and their messages from messages
// or targets. Inputs that do not state their unit are in the one that the model reads.
func (e *Experiment) framesOf(file *arrays.File, link polar.Link) (*captured, error) {
	stated := map[string]string{}
	unit, unitFault := statedUnit(file)
	_, hasLLRs := file.Find("llr")
	_, hasSamples := file.Find("received")
	if !hasLLRs && hasSamples && link.ChannelInUse().Traits().Demapped {
		return nil, fmt.Errorf("it holds received values, which on %s do not carry the gains; give their LLRs, as the array llr", link.Channel)
	}
	assumed := provenance.Unit(planner.ReadsReceived(cmp.Or(e.whole, e.config).Untrained()))
	samples := !hasLLRs && (hasSamples || cmp.Or(unit, assumed) == provenance.Unit(true))
	width, widthName := transcode.Width(link, samples)
	values, err := pickArray(file, widthName, width, samples && link.ChannelInUse().Traits().BitsPerSymbol > 1, "llr", "received", "inputs")
	if values.Name != "llr" && values.Name != "received" {
		err = cmp.Or(unitFault, err)
	}
	if err != nil {
		return nil, err
	}
	messages, err := pickMessages(file, e.Link().MessageLength(), values)
	if err != nil {
		return nil, err
	}
	order, isOrdered := file.Find(orderArray)
	if isOrdered && messages.Name == "targets" {
		columns, err := statedOrder(file, order, e.Link().MessageLength())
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
	content := &checkpoints.File{Metadata: stated, Tensors: []checkpoints.Tensor{checkpoints.Tensor(values), checkpoints.Tensor(messages)}}
	// A run goes on with its data as it began, even if that was before the levels in a file were read.
	began := func() bool { return e.run != nil && e.run.Record.DataChecksum == c.checksum }
	if c.checksum = content.Checksum(); began() {
		return c, nil
	}
	c.levels, err = readLevels(file, link, values.Shape[0])
	if _, unusable := errors.AsType[unusableLevels](err); unusable {
		c.whyNoLevels, err = err, nil
	}
	if err != nil {
		return nil, err
	} else if c.levels != nil {
		content.Tensors = append(content.Tensors, checkpoints.Tensor(c.levels.Array))
		if c.checksum = content.Checksum(); began() {
			return c, nil
		}
	}
	if !isOrdered && messages.Name == "targets" && link == e.Link() {
		err = e.checkOrder(c.Values, c.messages)
	}
	if err == nil && c.assumedUnit != "" && !e.learnsScale() {
		err = checkUnit(aligned(link, c.Values, c.messages), c.Received)
	}
	return c, err
}

// pickMessages returns the messages of the given frames, and checks the values of both.
func pickMessages(file *arrays.File, k int, values arrays.Array) (arrays.Array, error) {
	messages, err := pickArray(file, "k", k, false, "messages", "targets")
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

// findArray returns the first of the named arrays that is there, and that name, or else "".
func findArray(file *arrays.File, names ...string) (arrays.Entry, string) {
	for _, name := range names {
		if entry, found := file.Find(name); found {
			return entry, name
		}
	}
	return arrays.Entry{}, ""
}

func squeeze(shape []int) []int {
	return slices.DeleteFunc(slices.Clone(shape), func(length int) bool { return length == 1 })
}

// pickArray reads the first of the named arrays that is there, which must be [frames, width], but for
// further axes of length 1. With pairs, it may hold I and Q as complex numbers.
func pickArray(file *arrays.File, widthName string, width int, pairs bool, names ...string) (arrays.Array, error) {
	entry, name := findArray(file, names...)
	a, shape := arrays.Array{Name: name}, entry.RealShape()
	if len(shape) != 2 {
		if shape = squeeze(shape); len(shape) == 1 && width == 1 {
			shape = append(shape, 1)
		} else if len(shape) == 1 {
			shape = []int{1, shape[0]}
		}
	}
	switch {
	case name == "":
		return a, fmt.Errorf("it needs one of the arrays %v, and has %s", names, file.Contents())
	case entry.Problem != nil: // Read explains it.
	case entry.Complex && !pairs:
		return a, fmt.Errorf("%s holds complex numbers; save its real part", name)
	case len(shape) == 2 && shape[1] != width && shape[0] == width:
		return a, fmt.Errorf("%s has shape %v, and looks transposed; a row is a frame of %s = %d values", name, entry.Shape, widthName, width)
	case len(shape) != 2 || shape[1] != width || shape[0] == 0:
		return a, fmt.Errorf("%s has shape %v, but the code needs [frames, %s = %d]", name, entry.Shape, widthName, width)
	}
	read, err := file.Read(entry)
	a.Shape, a.Data = shape, read.Data
	return a, err
}

func refuse(a arrays.Array, remedy string, bad func(float32) bool) error {
	if i := slices.IndexFunc(a.Data, bad); i >= 0 {
		return fmt.Errorf("%s[%d, %d] is %g; %s", a.Name, i/a.Shape[1], i%a.Shape[1], a.Data[i], remedy)
	}
	return nil
}
