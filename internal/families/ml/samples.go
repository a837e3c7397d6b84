package ml

import (
	"crypto/subtle"
	"math"
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/strictmath"
	"github.com/polarforge/polarforge/internal/vector/kernel"
	"github.com/polarforge/polarforge/polar"
)

// Messages are numbered with their first bit as the least significant. A table holds the words of the
// low bits, and since codes are linear up to a constant, each value of the high bits adds one word to all.
const (
	lowBits       = 8
	framesAtATime = 256
)

// prepareOnSamples is Prepare for a channel that must weigh whole words, as they are sent.
func (a *algorithm) prepareOnSamples(link polar.Link) func() decoders.Engine {
	k, e := link.MessageLength(), link.Length()
	low := min(k, lowBits)
	encode := func(numbers ...int) []uint8 {
		messages, words := make([]uint8, len(numbers)*k), make([]uint8, len(numbers)*e)
		for i, number := range numbers {
			spell(messages[i*k:][:k], number)
		}
		_ = link.Encode(words, messages) // they are whole frames of bits
		return words
	}
	numbers := make([]int, 1<<low)
	for i := range numbers {
		numbers[i] = i
	}
	table := encode(numbers...)
	var rows [][]uint8 // what each high bit adds
	for bit := low; bit < k; bit++ {
		row := encode(1 << bit)
		xor(row, table[:e])
		rows = append(rows, row)
	}
	return func() decoders.Engine {
		return &weigher{
			channel: link.ChannelInUse(), bitwise: a.bitwise, low: low, table: table, rows: rows,
			words: make([]uint8, len(table)), logs: kernel.Floats(framesAtATime << low), tallies: make([]tally, framesAtATime),
		}
	}
}

func spell(message []uint8, number int) {
	for i := range message {
		message[i] = uint8(number >> i & 1)
	}
}

// xor adds row to each word of words.
func xor(words, row []uint8) {
	for word := range slices.Chunk(words, len(row)) {
		subtle.XORBytes(word, word, row)
	}
}

// weigher is the engine that asks the channel for the likelihood of every codeword.
type weigher struct {
	channel *channel.Channel
	bitwise bool
	low     int
	table   []uint8   // [2^low][e]
	rows    [][]uint8 // [k − low][e]

	words   []uint8   // the table, for the present high bits
	logs    []float32 // [frames][2^low]
	tallies []tally   // by frame
}

// tally is what one frame's words have shown so far.
type tally struct {
	best int          // the likeliest message; of equals, the lowest
	top  float32      // its log-likelihood
	sums [][2]float64 // by message bit and its value: the likelihoods, over that of best
}

func (w *weigher) Decode(b *decoders.Batch) {
	for first := 0; first < b.Frames; first += framesAtATime {
		tallies := w.tallies[:min(framesAtATime, b.Frames-first)]
		w.weigh(tallies, b.Rows(first, first+len(tallies)), b.K, b.Sigma)
		for i, t := range tallies {
			message := b.Messages[(first+i)*b.K:][:b.K]
			if spell(message, t.best); !w.bitwise {
				continue
			}
			for bit, sum := range t.sums {
				llr := strictmath.Log((sum[0] + 1e-38) / (sum[1] + 1e-38))
				if message[bit] = 0; llr < 0 {
					message[bit] = 1
				}
				if b.Soft != nil {
					b.Soft[(first+i)*b.K+bit] = float32(llr)
				}
			}
		}
	}
}

func (w *weigher) weigh(tallies []tally, samples []float32, k int, level float64) {
	for i := range tallies {
		tallies[i] = tally{top: -math.MaxFloat32, sums: slices.Grow(tallies[i].sums[:0], k)[:k]}
		clear(tallies[i].sums)
	}
	logs := w.logs[:len(tallies)<<w.low]
	for high := 0; high < 1<<k; high += 1 << w.low {
		copy(w.words, w.table)
		for i, row := range w.rows {
			if high>>(w.low+i)&1 != 0 {
				xor(w.words, row)
			}
		}
		w.channel.LogLikelihoods(logs, samples, w.words, level)
		for i := range tallies {
			tallies[i].add(logs[i<<w.low:][:1<<w.low], high, w.bitwise)
		}
	}
}

// add takes in the log-likelihoods of the messages from first on.
func (t *tally) add(logs []float32, first int, bitwise bool) {
	const negligible = -87 // e to this is lost beside the 1e-38 that bounds the soft outputs
	before := t.top
	for i, log := range logs {
		if log > t.top {
			t.best, t.top = first+i, log
		}
	}
	if !bitwise {
		return
	}
	shrink := strictmath.Exp(float64(before) - float64(t.top))
	for bit, sum := range t.sums {
		t.sums[bit] = [2]float64{shrink * sum[0], shrink * sum[1]}
	}
	for i, log := range logs {
		if log-t.top < negligible {
			continue
		}
		likelihood := strictmath.Exp(float64(log - t.top))
		for bit := range t.sums {
			t.sums[bit][(first+i)>>bit&1] += likelihood
		}
	}
}
