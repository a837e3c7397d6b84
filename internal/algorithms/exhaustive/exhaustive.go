// Package exhaustive decodes by weighing every codeword: maximum likelihood, and bitwise MAP.
//
// A codeword's cost is the sum of |LLR| over the positions where it contradicts the hard decision.
// That is a matrix product, and unlike a correlation it loses no precision to one huge LLR.
// Only the codewords of a message's low bits, up to eight, are kept in a table. The code is linear, so each
// value of the high bits adds one word to all of those, which swaps the costs of 0 and 1 wherever that word is 1.
package exhaustive

import (
	"fmt"
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/internal/vector/lanes"
)

// maxWork bounds log₂(2^k·n). A frame then takes about 10 ms.
const maxWork = 28

// Check returns an error if a code has too many codewords.
func Check(n, k int) error {
	if limit := maxWork - lanes.Stages(n); k > limit {
		return fmt.Errorf("k = %d means 2^%d codewords for every frame; at n = %d the limit is k = %d", k, k, n, limit)
	}
	return nil
}

// Codebook is a code's tables. It is safe for concurrent use.
type Codebook struct {
	n, k, low int
	generator [][]uint8     // [k][n]
	offset    []uint8       // the codeword of the message of zeros, which an RNTI makes nonzero
	words     kernel.Matrix // [2^low][2n]: 1 in column 2j + x[j]
	bits      kernel.Matrix // [2·low][2^low]: 1 in row 2i + message[i]
}

// NewCodebook returns the tables of a code that passes Check.
func NewCodebook(codec *bitslice.Codec) *Codebook {
	n, k := codec.N, codec.K
	low := min(k, 8, 17-lanes.Stages(n))
	c := &Codebook{n: n, k: k, low: low}
	x, payload := make([]kernel.Mask, n), make([]kernel.Mask, len(codec.InfoSet))
	codec.Encode(x, payload)
	c.offset = make([]uint8, n)
	bitslice.UnpackLane(c.offset, x, 0)
	zero := slices.Clone(x)
	for i := range k {
		clear(payload)
		payload[i] = 1
		codec.Encode(x, payload)
		bitslice.Xor(x, zero)
		c.generator = append(c.generator, make([]uint8, n))
		bitslice.UnpackLane(c.generator[i], x, 0)
	}
	c.words, c.bits = kernel.View(kernel.Floats(2*n<<low), 1<<low, 2*n), kernel.View(kernel.Floats(2*low<<low), 2*low, 1<<low)
	word := make([]uint8, n)
	for message := range 1 << low {
		c.encode(word, message)
		for j, bit := range word {
			c.words.Row(message)[2*j+int(bit)] = 1
		}
		for i := range low {
			c.bits.Row(2*i + message>>i&1)[message] = 1
		}
	}
	return c
}

func (c *Codebook) encode(word []uint8, message int) {
	clear(word)
	for i, row := range c.generator {
		if message>>i&1 != 0 {
			for j, bit := range row {
				word[j] ^= bit
			}
		}
	}
}

// Search is one goroutine's decoder of sixteen frames.
type Search struct {
	*Codebook
	bitCosts, swapped []kernel.Vec // [2n]: of sending 0, and 1, at each position
	costs             []kernel.Vec // by the low bits
	sums, part        []kernel.Vec // likelihoods, [2k] and [2·low]
	word              []uint8
	packed            kernel.Packed
}

// NewSearch returns a decoder.
func (c *Codebook) NewSearch() *Search {
	return &Search{
		Codebook: c, bitCosts: kernel.NewVecs(2 * c.n), swapped: kernel.NewVecs(2 * c.n), costs: kernel.NewVecs(1 << c.low),
		sums: kernel.NewVecs(2 * c.k), part: kernel.NewVecs(2 * c.low), word: make([]uint8, c.n),
	}
}

func (s *Search) multiply(dst []kernel.Vec, a kernel.Matrix, b []kernel.Vec) {
	s.packed.Pack(kernel.View(kernel.Flat(b), len(b), kernel.Lanes))
	kernel.Multiply(kernel.View(kernel.Flat(dst), len(dst), kernel.Lanes), a, &s.packed, kernel.Epilogue{})
}

// scan goes through the values of the high bits. For each it fills s.costs with the costs of the messages
// high + low, and calls visit with each lane's least cost so far: before without these messages, least with them.
func (s *Search) scan(llr []kernel.Vec, visit func(high int, before, least kernel.Vec)) {
	for j := range llr {
		for lane, x := range &llr[j] {
			size := kernel.Abs(x)
			s.bitCosts[2*j][lane], s.bitCosts[2*j+1][lane] = (size-x)/2, (size+x)/2
		}
	}
	var least [1]kernel.Vec
	kernel.Fill(least[:], math.MaxFloat32)
	for high := 0; high < 1<<s.k; high += 1 << s.low {
		s.encode(s.word, high)
		for j, bit := range s.word {
			bit ^= s.offset[j]
			s.swapped[2*j], s.swapped[2*j+1] = s.bitCosts[2*j+int(bit)], s.bitCosts[2*j+1-int(bit)]
		}
		s.multiply(s.costs, s.words, s.swapped)
		before := least[0]
		kernel.LeastMagnitude(&least[0], s.costs)
		visit(high, before, least[0])
	}
}

// Likeliest writes the message, [k], of the likeliest codeword. Of equals it takes the lowest,
// reading the first bit as the least significant.
func (s *Search) Likeliest(message []kernel.Mask, llr []kernel.Vec) {
	var best [kernel.Lanes]int
	s.scan(llr, func(high int, before, least kernel.Vec) {
		for lane, cost := range least {
			if cost < before[lane] {
				for best[lane] = high; s.costs[best[lane]-high][lane] != cost; {
					best[lane]++
				}
			}
		}
	})
	for i := range message {
		message[i] = 0
		for lane, value := range best {
			message[i] |= kernel.Mask(value>>i&1) << lane
		}
	}
}

// Posteriors writes the a-posteriori LLR of each message bit, [k]. They saturate near ±80.
func (s *Search) Posteriors(soft, llr []kernel.Vec) {
	clear(s.sums)
	s.scan(llr, func(high int, before, least kernel.Vec) {
		kernel.Likelihoods(s.costs, &least)
		s.multiply(s.part, s.bits, s.costs)
		rescale := [1]kernel.Vec{before} // the sums are relative to the least cost so far
		kernel.Likelihoods(rescale[:], &least)
		for row := range s.sums {
			for lane := range kernel.Lanes {
				sum := float32(s.sums[row][lane] * rescale[0][lane])
				if row < len(s.part) {
					sum += s.part[row][lane]
				} else if row%2 == high>>(row/2)&1 {
					sum += s.part[0][lane] + s.part[1][lane]
				}
				s.sums[row][lane] = sum
			}
		}
	})
	for i := range soft {
		for lane := range kernel.Lanes {
			soft[i][lane] = float32(strictmath.Log((float64(s.sums[2*i][lane]) + 1e-38) / (float64(s.sums[2*i+1][lane]) + 1e-38)))
		}
	}
}
