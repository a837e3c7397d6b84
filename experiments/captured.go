package experiments

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// captured is a user's own frames with their messages.
type captured struct {
	inference.Frames
	messages []float32
	checksum string
}

// readCaptured reads the .npz file at a key. The frames are the array llr or received, or inputs
// in the unit that the model reads, as the dataset command writes it.
func (e *Experiment) readCaptured(key, path string) (*captured, error) {
	all, err := arrays.ReadNPZ(path, planner.MaxBytes)
	if err != nil {
		return nil, e.config.Errorf(key, "%v", err)
	}
	values, err := pickArray(all, "n", e.Link().Length(), "llr", "received", "inputs")
	if err != nil {
		return nil, e.config.Errorf(key, "%s: %v", path, err)
	}
	messages, err := pickArray(all, "k", e.Link().MessageLength(), "messages", "targets")
	if err == nil && messages.Shape[0] != values.Shape[0] {
		err = fmt.Errorf("%s has %d frames, and %s has %d", values.Name, values.Shape[0], messages.Name, messages.Shape[0])
	}
	if err == nil {
		err = refuse(values, "write 0 for an erased bit", func(x float32) bool { return math.IsNaN(float64(x)) })
	}
	if err == nil {
		err = refuse(messages, "a bit is 0 or 1", func(x float32) bool { return x != 0 && x != 1 })
	}
	if err != nil {
		return nil, e.config.Errorf(key, "%s: %v", path, err)
	}
	c := &captured{messages: messages.Data, Frames: inference.Frames{Values: values.Data, Sent: make([]uint8, len(messages.Data))}}
	c.Received = values.Name == "received" || values.Name == "inputs" && planner.ReadsReceived(e.config.Untrained())
	for i, bit := range messages.Data {
		c.Sent[i] = uint8(bit)
	}
	c.checksum = (&checkpoints.File{Tensors: []checkpoints.Tensor{checkpoints.Tensor(values), checkpoints.Tensor(messages)}}).Checksum()
	return c, nil
}

// pickArray returns the first of the named arrays that is there, which must be [frames, width].
func pickArray(all map[string]arrays.Array, widthName string, width int, names ...string) (arrays.Array, error) {
	for _, name := range names {
		a, found := all[name]
		switch {
		case !found:
			continue
		case len(a.Shape) == 2 && a.Shape[1] == width && a.Shape[0] > 0:
			a.Name = name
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
	if c.Received != planner.ReadsReceived(e.config.Untrained()) {
		if len(t.EbN0) != 1 || !e.config.Given("train.ebn0_db") {
			return samples, "", e.config.Errorf("train.data", "%s is not in the unit that the model reads, and "+
				"converting between LLRs and received values takes the noise level; set train.ebn0_db to the one Eb/N0 of the frames", t.Data)
		}
		factor := 2 / math.Pow(e.Link().Sigma(t.EbN0[0]), 2) // from received values to LLRs
		if !c.Received {
			factor = 1 / factor
		}
		kernel.Scale(c.Values, c.Values, float32(factor))
	}
	samples = datasets.Samples{Rows: len(c.Values) / e.Link().Length(), Inputs: c.Values, Targets: c.messages}
	return samples, c.checksum, e.config.Locate(t.FixSet(samples.Rows))
}
