package partitionml

import (
	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/polar"
)

var _ forms.Floating = (*algorithm)(nil)

const decodeInC = `
/* Decodes a partition by maximum likelihood. Without frozen bits, that is by hard decisions. */
static void decode_block(work_area *work, int offset, const value *llr, unsigned char *x)
{
    const int k = block_bits[offset / BLOCK];
    const uint8_t *rows = generator_rows + block_rows[offset / BLOCK];
    uint32_t best;
    (void)work;
    for (int i = 0; i < BLOCK; i++)
        x[i] = k == BLOCK && llr[i] < 0;
    if (k == 0 || k == BLOCK)
        return;
    best = likeliest_message(x, BLOCK, k, rows, llr);
    for (int i = 0; i < BLOCK; i++) {
        x[i] = 0;
        for (int bit = 0; bit < k; bit++)
            x[i] ^= best >> bit & rows[bit * BLOCK + i];
    }
}

static int decode_codeword(work_area *work, const value *input, unsigned char *message)
{
    sc_pass(work, input);
    return read_message(work, work->x, message);
}`

// WriteC joins the partitions by SC, since BP's stages would give the same decisions for more work.
func (a *algorithm) WriteC(u *csource.Unit) error {
	size := a.Of(u.Link.Length())
	var bits, starts []int
	var rows []uint8
	for _, b := range a.blocks(u.Link) {
		bits, starts = append(bits, b.K), append(starts, len(rows))
		if b.HasNetwork() {
			_, own := forms.Generator(b.Codec)
			rows = append(rows, own...)
		}
	}
	u.Define("BLOCK", size, "the length of a partition")
	csource.Table(u, "block_bits", "The information bits of each partition.", bits)
	csource.Table(u, "block_rows", "Where its rows start.", starts)
	csource.Table(u, "generator_rows", "What each information bit adds to its partition's codeword.", rows)
	forms.SC{Block: size}.WriteC(u)
	forms.WriteExhaustive(u)
	u.Add(decodeInC, nil)
	return nil
}

func (a *algorithm) Operations(link polar.Link, _ cost.Sample) (mean, worst cost.Operations) {
	count := forms.SC{Block: a.Of(link.Length())}.Operations(link.Length())
	for _, b := range a.blocks(link) {
		if b.HasNetwork() {
			count = count.Plus(forms.ExhaustiveOperations(b.N, b.K))
		}
	}
	return count, count
}
