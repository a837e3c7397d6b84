package decoders

import (
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// laneEngine is an Engine so fast that it would notice rate recovery's way from vector lanes to rows
// and back. It takes the frames from first up to end, at most sixteen, by having load fill its lanes.
// The batch then has no Values.
type laneEngine interface {
	DecodeFrom(b *Batch, load func(dst []kernel.Vec, first, end int))
}

// decodeInLanes decodes the worker's batch from whole frames, if both the engine and the link suit that.
func (d *Decoder) decodeInLanes(w *worker, values []float32, c conversion, first int) (done bool, err error) {
	r := d.receiver
	engine, suits := w.engine.(laneEngine)
	if !suits || r.table == nil || r.layout.Segments > 1 || r.needs.Bounded || r.rounds {
		return false, nil
	}
	if w.load == nil {
		e := r.link.Length()
		w.load = func(dst []kernel.Vec, first, end int) {
			r.table.ToLanes(dst, w.unrecovered[first*e:end*e], polar.Certain, &w.workspace)
		}
	}
	if w.unrecovered, err = r.soften(&w.receiverMemory, values, c, first); err == nil {
		engine.DecodeFrom(&w.batch, w.load)
	}
	w.unrecovered = nil
	return true, err
}
