package textbook

import (
	"math"
	"slices"
)

// Codebook is every codeword of a code, in natural order.
type Codebook struct {
	Code
	words [][]uint8 // by message, whose first bit is the least significant
}

// NewCodebook encodes every input that the frozen bits allow, and keeps those with a right CRC.
func NewCodebook(c Code) Codebook {
	book := Codebook{c, make([][]uint8, 1<<c.K)}
	for value := range 1 << len(c.positions()) {
		u := make([]uint8, c.N)
		for i, position := range c.positions() {
			u[position] = uint8(value >> i & 1)
		}
		for position := range u {
			if c.parityCheck(position) {
				u[position], _ = c.forced(u[:position])
			}
		}
		if result := c.read(u); result.Passed {
			book.words[Number(result.Message)] = Transform(u)
		}
	}
	return book
}

// Number reads a message with its first bit as the least significant.
func Number(message []uint8) (number int) {
	for i, bit := range message {
		number |= int(bit) << i
	}
	return number
}

// LogLikelihoods returns ln P(frame | message), up to a constant, by the Number of each message.
func (b Codebook) LogLikelihoods(sent []float32) []float64 {
	llr, logs := b.Natural(sent), make([]float64, len(b.words))
	for number, word := range b.words {
		for i, bit := range word {
			logs[number] -= float64(bit) * float64(llr[i])
		}
	}
	return logs
}

// ML returns the likeliest message; of equals, that with the lowest Number.
func (b Codebook) ML(sent []float32) Result {
	logs, message := b.LogLikelihoods(sent), make([]uint8, b.K)
	number := slices.Index(logs, slices.Max(logs))
	for i := range message {
		message[i] = uint8(number >> i & 1)
	}
	return Result{Message: message, Passed: true, Attempts: 1}
}

// MAP returns the a-posteriori LLR of each message bit.
func (b Codebook) MAP(sent []float32) []float64 {
	logs, sums := b.LogLikelihoods(sent), make([][2]float64, b.K)
	top := slices.Max(logs)
	for number, log := range logs {
		likelihood := math.Exp(log - top)
		for i := range sums {
			sums[i][number>>i&1] += likelihood
		}
	}
	llrs := make([]float64, b.K)
	for i, sum := range sums {
		llrs[i] = math.Log(sum[0] / sum[1])
	}
	return llrs
}
