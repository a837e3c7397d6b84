package decoders_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/polar/nr"
)

// careless is hard, but takes the message to be at the first positions of the information set.
type careless struct{ hard }

func (c *careless) Prepare(link polar.Link, _ []checkpoints.Tensor) func() decoders.Engine {
	d := link.ChannelCode().Description()
	plain, err := polar.New(polar.Description{N: d.N, K: d.K, InfoSet: d.InfoSet[:d.K]})
	if err != nil {
		panic(err)
	}
	return c.hard.Prepare(polar.Link{Transmitter: plain}, nil)
}

func init() {
	decoders.Register(decoders.Type{Name: "careless", Summary: "Hard decisions, read at the wrong places."}, &careless{})
}

func TestAUsersDecoderTakesAnyLinkOrIsRefused(t *testing.T) {
	for _, config := range []nr.Config{{Link: nr.DCI, K: 40, E: 107, RNTI: 5}, {Link: nr.UCI, K: 1013, E: 1701}} { // both are shortened
		code, err := nr.New(config)
		if err != nil {
			t.Fatal(err)
		}
		link, err := polar.NewLink(code, channel.Spec{Keys: &channel.AWGN{Modulation: "64qam"}, Interleave: channel.Interleaver{Fixed: true}})
		if err != nil {
			t.Fatal(err)
		}
		decoder, err := inference.New(link, "hard")
		if err != nil {
			t.Fatal(err)
		}
		var traffic polar.Traffic
		var result decoders.Result
		link.Send(&traffic, 2, 1)
		if err := decoder.Decode(&result, decoders.Received(traffic.Received, 0.1)); err != nil || !slices.Equal(result.Messages, traffic.Messages) {
			t.Errorf("%s: clean frames decode wrongly (%v)", config, err)
		}
		if _, err := inference.New(link, "careless"); (config.Link == nr.DCI) != (err != nil && strings.Contains(err.Error(), "MessagePositions")) {
			t.Errorf("%s: a decoder that overlooks the precoding got %v", config, err)
		}
	}
}
