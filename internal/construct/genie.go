package construct

import (
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/sc"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/random"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

// doubts is how unsure SC is of each position when it knows all those before, summed over frames. With p
// the probability of the less likely value:
type doubts struct {
	Parts  int       `json:"parts"`  // of the genie's frames that are in the sums
	Odds   []float64 `json:"odds"`   // ln(1 + p/(1−p)): about the errors that SC expects
	Roots  []float64 `json:"roots"`  // ln(1 + √(p/(1−p))): about Bhattacharyya's bound, which fewer frames pin down
	Errors []float64 `json:"errors"` // those that it makes, which are more if its LLRs are too sure
}

func newDoubts(n int) *doubts {
	return &doubts{0, make([]float64, n), make([]float64, n), make([]float64, n)}
}

func (d *doubts) add(other *doubts) {
	d.Parts += other.Parts
	for i := range d.Odds {
		d.Odds[i], d.Roots[i], d.Errors[i] = d.Odds[i]+other.Odds[i], d.Roots[i]+other.Roots[i], d.Errors[i]+other.Errors[i]
	}
}

// The genie's frames come in parts, so many at a time.
const (
	genieParts = 128
	genieRound = 8
)

// genie runs genie-aided SC behind the decoder's front end, on a fiftieth of the search's frames.
func (s *search) genie(model *decoders.Model) (*doubts, error) {
	n, frames := s.Code.Length(), kernel.Lanes*int(max(1, s.Frames/50/genieParts/kernel.Lanes))
	if sums := s.Journal.Genie; sums == nil || len(sums.Odds) != n || len(sums.Roots) != n || len(sums.Errors) != n {
		s.Journal.Genie = newDoubts(n)
	}
	sums := s.Journal.Genie
	for sums.Parts < genieParts {
		s.report(Status{Task: "ranking", Done: int64(sums.Parts * frames), Total: int64(genieParts * frames)})
		var parts [genieRound]*doubts
		var group errgroup.Group
		group.SetLimit(s.threads())
		for i := range parts {
			group.Go(func() (err error) {
				parts[i], err = s.geniePart(model, frames, random.New(s.Seed, random.Training).Named("genie").At(int64(sums.Parts+i)))
				return err
			})
		}
		if err := group.Wait(); err != nil {
			return nil, err
		}
		for _, part := range parts {
			sums.add(part)
		}
		if err := s.Journal.changed(); err != nil {
			return nil, err
		}
	}
	return sums, nil
}

// geniePart sends codewords of the present code, since with memory a position's reliability depends a
// little on what else is sent.
func (s *search) geniePart(model *decoders.Model, frames int, key random.Key) (*doubts, error) {
	link, decisions := genieFor(model, s.Point)
	code, level := lanes.Of(s.Code), link.Sigma(s.Point)
	sums, u, wrong, soft := newDoubts(code.N), make([]kernel.Mask, code.N), make([]kernel.Mask, code.N), kernel.NewVecs(code.N)
	sums.Parts = 1
	accumulate := func(into []float64, llrs []kernel.Vec, slope float32) {
		kernel.SoftplusOfMagnitude(kernel.Flat(soft), kernel.Flat(llrs), slope, 0)
		for position := range soft {
			for _, x := range &soft[position] {
				into[position] += float64(x)
			}
		}
	}
	var traffic polar.Traffic
	for group := 0; group < frames/kernel.Lanes && s.ctx.Err() == nil; group++ {
		link.Send(&traffic, kernel.Lanes, uint64(key.At(int64(group))), level)
		if kernel.PackBits(u, traffic.Codewords); code.BitReversed {
			bitslice.Reverse(u)
		}
		bitslice.Transform(u)
		llrs := decisions(traffic.Received, u)
		accumulate(sums.Odds, llrs, -1)
		accumulate(sums.Roots, llrs, -0.5)
		kernel.Decide(wrong, llrs)
		for position := range wrong {
			for range lanes.Each(wrong[position] ^ u[position]) {
				sums.Errors[position]++
			}
		}
	}
	return sums, s.ctx.Err()
}

// genieFor returns the link to send over, and the function from sixteen frames of its samples and their
// encoder's inputs to the LLR of each position.
func genieFor(model *decoders.Model, point float64) (polar.Link, func(samples []float32, u []kernel.Mask) []kernel.Vec) {
	d := model.Link.ChannelCode().Description()
	llrs, level := kernel.NewVecs(d.N), model.Link.Sigma(point)
	if model.Spec.Front() == channel.Joint {
		weights := trellis.NewWeights(model.Link.ChannelInUse().Trellis(), d.N)
		tree := trellis.NewTree(weights.Shape, d.N)
		return model.Link, func(samples []float32, u []kernel.Mask) []kernel.Vec {
			tree.Load(weights.Load(samples, level))
			tree.Decode(llrs, nil, u)
			return llrs
		}
	}
	all := make([]int, d.N)
	for i := range all {
		all[i] = i
	}
	inner := model.Link.Inner(polar.Reception{Front: model.Spec.Front()})
	tree := sc.NewTree(lanes.Code{Codec: bitslice.NewCodec(d.N, slices.Clip(all), 0, 0, false), BitReversed: d.BitReversed}, sc.Arithmetic{Exact: true})
	return inner, func(samples []float32, u []kernel.Mask) []kernel.Vec {
		kernel.Scale(samples, samples, float32(inner.Factor(level)))
		tree.Load(samples)
		tree.Genie(1, u, func(position int, llr []kernel.Vec, _ []kernel.Mask) { llrs[position] = llr[0] })
		return llrs
	}
}
