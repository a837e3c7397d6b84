package decoders

import (
	"fmt"

	"github.com/polarforge/polarforge/polar"
)

// Frames is soft values to decode, in the order they were sent. ±Inf is a certain bit; NaN is refused.
type Frames struct {
	Values   []float32 // [frames][Width]
	Received bool      // Values are the link's samples, not LLRs. For BPSK: ±1 + noise, or h·y on a fading channel.
	Sigma    float64   // the noise level, as polar.Link.Sigma gives it, or 0 if it is not known
	Sent     []uint8   // [frames][k], the true messages; only genie decoders look at them
}

// LLRs returns frames of LLRs, one for each bit sent.
func LLRs(values []float32) Frames { return Frames{Values: values} }

// Received returns frames of received values. sigma may be 0 where the decoder does not need it.
func Received(values []float32, sigma float64) Frames {
	return Frames{Values: values, Received: true, Sigma: sigma}
}

// Width returns the number of values in a frame of the link: its samples, or its bits.
func (f Frames) Width(link polar.Link) int {
	if f.Received {
		return link.Samples()
	}
	return link.Length()
}

func (f Frames) widthText(link polar.Link) string {
	switch width := f.Width(link); width {
	case link.ChannelCode().Length():
		return fmt.Sprintf("n = %d", width)
	case link.Length():
		return fmt.Sprintf("e = %d", width)
	default:
		return fmt.Sprintf("%d samples", width)
	}
}
