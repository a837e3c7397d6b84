package csource

import (
	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/polar"
)

// Front is a decoders.Algorithm that is itself a front end, with a classical decoder behind it. Its C
// takes samples.
type Front interface {
	// Behind returns that decoder, on a link with the same transmitter, and the point that it is told.
	Behind(link polar.Link) (model *decoders.Model, point float64, err error)
	// WriteFront adds what that decoder needs of the front end. Unless it reads samples itself, that is
	//
	//	static void front_end(work_area *work)
	//
	// which replaces the samples in work->frame by scale times their bits' LLRs.
	WriteFront(u *Unit, tensors []checkpoints.Tensor, samples int, scale float32)
}

// lookBehind makes the unit that of the decoder behind its model, if that is a Front.
func (u *Unit) lookBehind() (Front, error) {
	algorithm, err := u.frame.outer.Algorithm()
	front, isFront := algorithm.(Front)
	if !isFront {
		return nil, err
	}
	u.frame.Point = new(float64)
	u.frame.model, *u.frame.Point, err = front.Behind(u.frame.outer.Link)
	return front, err
}

func (u *Unit) addFront(front Front) {
	f, scale := &u.frame, 1.0
	if link := f.model.Link; f.Unit == decoders.ReceivedUnit {
		scale = 1 / link.Factor(link.Sigma(*f.Point))
	}
	f.Demaps = f.Unit != decoders.SampleUnit
	front.WriteFront(u, f.outer.Tensors, f.Inputs, float32(scale))
}
