package forms

import (
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/bitslice"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

const exhaustiveText = `
/* Turns the codeword of the message number - 1 into that of number. A message's first bit is the lowest of its number. */
static void next_codeword(unsigned char *x, int n, const uint8_t *rows, uint32_t number)
{
    for (uint32_t changed = number ^ (number - 1); changed != 0; changed >>= 1, rows += n)
        for (int i = 0; i < n; i++)
            x[i] ^= rows[i];
}

/* Returns the sum of the magnitudes of the LLRs that a codeword contradicts. */
static wide codeword_cost(const unsigned char *x, int n, const value *llr)
{
    wide cost = 0;
    for (int i = 0; i < n; i++)
        cost += x[i] != (llr[i] < 0) ? magnitude(llr[i]) : 0;
    return cost;
}

/* Returns the number of the likeliest of 2^k messages, and of equals the lowest. rows is [k][n], what each
 * message bit adds to a codeword. x starts as the codeword of message 0, and is overwritten. */
static uint32_t likeliest_message(unsigned char *x, int n, int k, const uint8_t *rows, const value *llr)
{
    uint32_t best = 0;
    wide least = codeword_cost(x, n, llr);
    for (uint32_t number = 1; number >> k == 0; number++) {
        wide cost;
        next_codeword(x, n, rows, number);
        cost = codeword_cost(x, n, llr);
        if (cost < least) {
            least = cost;
            best = number;
        }
    }
    return best;
}`

// WriteExhaustive adds the C that weighs every codeword: likeliest_message, and its parts.
func WriteExhaustive(u *csource.Unit) { u.Add(exhaustiveText, nil) }

// Generator returns the codeword of the message of zeros, and what each message bit adds to it, [k][n].
func Generator(code *bitslice.Codec) (zero, rows []uint8) {
	x, payload := make([]kernel.Mask, code.N), make([]kernel.Mask, len(code.InfoSet))
	for bit := range code.K {
		clear(payload)
		payload[bit] = 2 // lane 0 keeps the message of zeros
		code.Encode(x, payload)
		for _, word := range x {
			rows = append(rows, uint8((word^word>>1)&1))
		}
	}
	zero = make([]uint8, code.N)
	bitslice.UnpackLane(zero, x, 0)
	return zero, rows
}

// ExhaustiveOperations counts the search of an (n, k) code: n additions for each codeword, and a comparison for all but one.
func ExhaustiveOperations(n, k int) cost.Operations {
	words := float64(int(1) << k)
	return cost.Operations{Additions: words * float64(n), Comparisons: words - 1}
}
