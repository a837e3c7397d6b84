package simulate

import (
	"math"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// forecast guesses how many blocks a run still needs, so that the threads can share its last ones. It
// decides who does what and when, but never what is counted.
type forecast struct {
	stop        Stop
	blockFrames int64
	sharers     int      // the most threads that may share a block
	seen        []Counts // by decoder: the frames and frame errors of all finished work, in any order

	// The blocks before until are cut in pieces of so many frames.
	until int64
	piece int
}

func newForecast(r *run) forecast {
	f := forecast{stop: r.stop, blockFrames: r.blockFrames(), sharers: r.Threads, seen: make([]Counts, len(r.counts))}
	for i, decoder := range r.decoders {
		if _, ours := decoder.(*inference.Decoder); !ours { // only ours promise to decode a frame alike in any batch
			f.sharers = 1
		}
		f.see(i, r.counts[i])
	}
	return f
}

func (f *forecast) see(decoder int, c Counts) {
	f.seen[decoder].Frames += c.Frames
	f.seen[decoder].FrameErrors += c.FrameErrors
}

// endsBy reports whether a decoder is sure to stop after so many frames. No later ones may have been begun.
func (f *forecast) endsBy(decoder int, frames int64) bool {
	return f.stop.Enough(Counts{Frames: frames, FrameErrors: f.seen[decoder].FrameErrors})
}

// framesFrom returns about how many frames are needed from the block with this number on.
func (f *forecast) framesFrom(number int64) float64 {
	start, wanted := number*f.blockFrames, 0.0
	for i, seen := range f.seen {
		switch {
		case f.stop.MinFrameErrors == 0:
			wanted = math.Inf(1)
		case f.endsBy(i, start):
		case seen.Frames == 0:
			wanted = max(wanted, float64(start+1), float64(f.stop.MinFrames))
		default:
			byErrors := float64(seen.Frames) * float64(f.stop.MinFrameErrors) / max(0.5, float64(seen.FrameErrors))
			wanted = max(wanted, byErrors, float64(f.stop.MinFrames))
		}
	}
	size := float64(f.blockFrames)
	return min(math.Ceil(wanted/size)*size, float64(f.stop.MaxFrames)) - float64(start)
}

// pieceSize returns the frames in each piece of a block, if about so many are left. Each piece draws the
// whole block, so blocks are cut only where threads would be idle otherwise. Pieces fill the decoders' lanes.
func (f *forecast) pieceSize(number int64, left float64) int {
	size, sharers := float64(f.blockFrames), float64(f.sharers)
	if f.sharers == 1 || left >= size*sharers {
		return int(size)
	}
	if left = max(1, left); number >= f.until {
		f.until, f.piece = number+int64(math.Ceil(left/size)), int(math.Ceil(left/sharers/kernel.Lanes))*kernel.Lanes
	}
	return f.piece
}
