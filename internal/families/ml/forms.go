package ml

import (
	"errors"

	"github.com/polarforge/polarforge/internal/cost"
	"github.com/polarforge/polarforge/internal/familykit/forms"
	"github.com/polarforge/polarforge/internal/formats/csource"
	"github.com/polarforge/polarforge/internal/vector/lanes"
	"github.com/polarforge/polarforge/polar"
)

var _ forms.Floating = (*algorithm)(nil)

const decodeInC = `
static void start(work_area *work, const value *input)
{
    load_natural(work->llr, input);
    for (int i = 0; i < N; i++)
        work->x[i] = zero_codeword[i];
}

{{if . -}}
/* Bitwise MAP: sums the likelihoods of the codewords in which each message bit is 0, and 1. They are
 * taken relative to the likeliest so far, so that none overflows. */
static int decode_codeword(work_area *work, const value *input, unsigned char *message)
{
    wide least = 0;
    start(work, input);
    for (uint32_t number = 0; number >> K == 0; number++) {
        wide cost;
        float likelihood;
        if (number > 0)
            next_codeword(work->x, N, generator_rows, number);
        cost = codeword_cost(work->x, N, work->llr);
        if (number == 0 || cost < least) {
            for (int i = 0; i < 2 * K; i++)
                work->likelihoods[i] = number == 0 ? 0 : work->likelihoods[i] * expf(cost - least);
            least = cost;
        }
        likelihood = expf(least - cost);
        for (int i = 0; i < K; i++)
            work->likelihoods[2 * i + (number >> i & 1)] += likelihood;
    }
    for (int i = 0; i < K; i++) {
        work->soft[i] = logf(work->likelihoods[2 * i] + 2e-38f) - logf(work->likelihoods[2 * i + 1] + 2e-38f);
        message[i] = work->soft[i] < 0;
    }
    return 1;
}
{{- else -}}
/* Maximum likelihood. */
static int decode_codeword(work_area *work, const value *input, unsigned char *message)
{
    uint32_t best;
    start(work, input);
    best = likeliest_message(work->x, N, K, generator_rows, work->llr);
    for (int i = 0; i < K; i++)
        message[i] = best >> i & 1;
    return 1;
}
{{- end}}`

func (a *algorithm) WriteC(u *csource.Unit) error {
	if !u.Link.ChannelInUse().Traits().Memoryless {
		return errors.New("on this channel it weighs codewords by their samples, and the C starts after the front end; add front=naive to weigh them by LLRs")
	}
	code := lanes.Of(u.Link.ChannelCode())
	zero, rows := forms.Generator(code.Codec)
	csource.Table(u, "zero_codeword", "The codeword of the message of zeros.", zero)
	csource.Table(u, "generator_rows", "What each message bit adds to it: [K][N].", rows)
	u.Field("value", "llr", "in natural order", code.N)
	u.Field("unsigned char", "x", "the codeword being weighed", code.N)
	u.Field("float", "likelihoods", "of 0 and of 1, for each message bit", 2*code.K)
	forms.WriteExhaustive(u)
	u.Add(decodeInC, a.bitwise)
	return nil
}

// Operations leaves out the rescaling of map's sums, which is rare, and takes a sample's part in a likelihood as one addition.
func (a *algorithm) Operations(link polar.Link, _ cost.Sample) (mean, worst cost.Operations) {
	k := link.MessageLength()
	count := forms.ExhaustiveOperations(link.Samples(), k)
	if a.bitwise {
		count = count.Plus(cost.Operations{Additions: float64(1 + k), Functions: 1}.Times(float64(int(1) << k)))
		count = count.Plus(cost.Operations{Additions: 1, Functions: 2}.Times(float64(k)))
	}
	return count, count
}
