// Package views lets a network try a frame several times. A view reorders the frame by an automorphism of
// the code, and flips its signs by a codeword. That gives another frame of the same code and channel, which
// a network, unlike ML, may decode better. Of the answers, the likeliest is kept.
package views

import (
	"math/bits"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Count is the key views, for a family to embed.
type Count struct {
	Views int `key:"views" range:"1,1024" implied:"1" after:"true" doc:"Decode so many symmetric views of a frame or partition, and keep the likeliest codeword."`
}

// One is the default Count: the frame as it is.
var One = Count{1}

// Viewed reports whether there are several views.
func (c Count) Viewed() bool { return c.Views > 1 }

// CheckChannel refuses several views on a channel whose LLRs cannot weigh a codeword.
func (c Count) CheckChannel(ch *channel.Channel) error {
	if c.Viewed() && !ch.Traits().Memoryless {
		return keys.Errorf("views", "%d views need bits that arrive independently, and on %s they do not; remove the key", c.Views, ch)
	}
	return nil
}

// Alike returns the refusal for a decoder to which Draw gave no views at all.
func (c Count) Alike() error {
	return keys.Errorf("views", "all %d would be alike, since this code and link have no symmetry that changes what a network reads; remove the key", c.Views)
}

// View is a symmetry of a code and its channel. Position i of the view shows position Sources[i] of the
// frame, negated if Flips[i] is set, which it is in all lanes or in none.
type View struct {
	Sources []int
	Flips   []kernel.Mask
}

// Draw returns the views of a code in natural order, or nil if there is only the frame itself. That is the
// first, and each view is the same however many follow it. seesSigns is false for a network that reads
// magnitudes and a syndrome, which no codeword changes.
func (c Count) Draw(code *bitslice.Codec, traits channel.Traits, seesSigns bool) []View {
	if !c.Viewed() {
		return nil
	}
	var moves []move
	if traits.Uniform {
		moves = automorphisms(code)
	}
	flips := seesSigns && traits.Symmetric
	if moves == nil && !flips {
		return nil
	}
	views := []View{{compose(nil, code.N, nil), make([]kernel.Mask, code.N)}}
	for i := 1; i < c.Views; i++ {
		stream := random.New(0, random.Training).Named("views").At(int64(i)).Stream()
		view := View{compose(moves, code.N, &stream), make([]kernel.Mask, code.N)}
		if flips {
			drawDifference(view.Flips, code, &stream)
		}
		views = append(views, view)
	}
	return views
}

// move is an affine map of a position's binary digits: it inverts the digit flip, if the digit when is set.
// A when of 0 inverts it always.
type move struct{ when, flip int }

func (m move) of(position int) int {
	if position&m.when == m.when {
		return position ^ m.flip
	}
	return position
}

// automorphisms returns the moves that keep a code, with its CRC and any parity checks. For a polar code
// whose information set follows the partial order, they generate its block-triangular affine group.
func automorphisms(code *bitslice.Codec) (moves []move) {
	for flip := 1; flip < code.N; flip *= 2 {
		for when := 0; when < code.N; when = max(1, 2*when) {
			if m := (move{when, flip}); when != flip && keeps(code, m) {
				moves = append(moves, m)
			}
		}
	}
	return moves
}

// keeps reports whether a move turns codewords into codewords. It tries the message of zeros and those with
// a single 1, from which all others follow.
func keeps(code *bitslice.Codec, m move) bool {
	x, moved, payload := make([]kernel.Mask, code.N), make([]kernel.Mask, code.N), make([]kernel.Mask, len(code.InfoSet))
	for first := 0; first <= code.K; first += kernel.Lanes {
		clear(payload)
		for bit := first; bit < min(code.K, first+kernel.Lanes); bit++ {
			payload[bit] = 1 << (bit - first)
		}
		code.Encode(x, payload)
		for i := range moved {
			moved[i] = x[m.of(i)]
		}
		copy(x, moved)
		code.Payload(payload, x)
		if code.Encode(x, payload); bitslice.Differ(x, moved) != 0 {
			return false
		}
	}
	return true
}

// compose returns where a random product of the moves takes each of n positions.
func compose(moves []move, n int, stream *random.Stream) []int {
	const rounds = 8 // in each, every move is made or not
	var chosen []move
	for i := range rounds * len(moves) {
		if stream.Below(2) == 1 {
			chosen = append(chosen, moves[i%len(moves)])
		}
	}
	images := make([]int, n)
	for i := range images {
		if bits.OnesCount(uint(i)) > 1 { // the map is affine
			images[i] = images[i&(i-1)] ^ images[i&-i] ^ images[0]
			continue
		}
		images[i] = i
		for _, m := range chosen {
			images[i] = m.of(images[i])
		}
	}
	return images
}

// drawDifference sets x to a random codeword less that of the message of zeros, which a masked CRC makes nonzero.
func drawDifference(x []kernel.Mask, code *bitslice.Codec, stream *random.Stream) {
	payload := make([]kernel.Mask, len(code.InfoSet))
	for bit := range code.K {
		payload[bit] = kernel.Mask(stream.Below(2)) // lane 1 keeps the zeros
	}
	code.Encode(x, payload)
	for i, word := range x {
		x[i] = kernel.AllLanes * ((word ^ word>>1) & 1)
	}
}

// TimeSteps returns what views add to a network's latency. Parallel hardware decodes them side by side, and
// then takes a step to weigh the answers and one to choose.
func TimeSteps(views []View) int {
	if views == nil {
		return 0
	}
	return 2
}

// Operations returns the count for all views, given that for one: n additions weigh each answer, and a
// comparison follows all but the first.
func Operations(views []View, one cost.Operations) cost.Operations {
	if views == nil {
		return one
	}
	count := float64(len(views))
	return one.Plus(cost.Operations{Additions: float64(len(views[0].Sources))}).Times(count).Plus(cost.Operations{Comparisons: count - 1})
}
