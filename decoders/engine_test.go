package decoders_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
)

// idle sets no message bit, and has the further mistake that its key names.
type idle struct {
	Mistake string `key:"mistake"`
}

func init() { decoders.Register(decoders.Type{Name: "idle"}, &idle{}) }

func (c *idle) Plan(polar.Link) (plan decoders.Plan, err error) {
	if c.Mistake == "tensors" {
		plan.Tensors = []checkpoints.Tensor{{Name: "gain", Shape: []int{1}}}
	}
	return plan, nil
}

func (c *idle) Prepare(polar.Link, []checkpoints.Tensor) func() decoders.Engine {
	return func() decoders.Engine {
		return decoders.EngineFunc(func(b *decoders.Batch) {
			if c.Mistake == "replace" {
				b.Messages = make([]uint8, len(b.Messages))
			}
		})
	}
}

// A simulation gives one Result to all its decoders in turn, so what an engine leaves unset would be its rival's answer.
func TestAnEngineNeverReturnsEarlierMessages(t *testing.T) {
	code, err := polar.NR(8, 4)
	if err != nil {
		t.Fatal(err)
	}
	for mistake, want := range map[string]string{"none": "[0 0 0 0] <nil>", "replace": "replaced the slice", "tensors": "register it as Learned"} {
		result := decoders.Result{Messages: slices.Repeat([]uint8{1}, 4)}
		decoder, err := inference.New(code, "idle,mistake="+mistake)
		if err == nil {
			err = decoder.Decode(&result, decoders.LLRs(make([]float32, 8)))
		}
		if got := fmt.Sprintf("%d %v", result.Messages, err); !strings.Contains(got, want) {
			t.Errorf("%s: got %q, want %q", mistake, got, want)
		}
	}
}
