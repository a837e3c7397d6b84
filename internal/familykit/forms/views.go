package forms

import (
	"github.com/polarforge/polarforge/internal/algorithms/views"
	"github.com/polarforge/polarforge/internal/formats/csource"
)

const viewsText = `
/* Writes the likeliest of the codewords that the views of a partition give, and of equals the first. */
static void decode_block(work_area *work, int offset, const value *llr, unsigned char *x)
{
    const int32_t first = view_starts[offset / BLOCK], end = view_starts[offset / BLOCK + 1];
    wide least = 0;
    if (first == end)
        decode_view(work, offset, llr, x);
    for (int32_t view = first; view < end; view++) {
        wide cost;
        for (int i = 0; i < BLOCK; i++)
            work->view[i] = view_flips[view][i] ? (value)-llr[view_sources[view][i]] : llr[view_sources[view][i]];
        decode_view(work, offset, work->view, work->view_x);
        for (int i = 0; i < BLOCK; i++)
            work->candidate[view_sources[view][i]] = work->view_x[i] ^ view_flips[view][i];
        cost = codeword_cost(work->candidate, BLOCK, llr);
        if (view == first || cost < least) {
            least = cost;
            for (int i = 0; i < BLOCK; i++)
                x[i] = work->candidate[i];
        }
    }
}`

// WriteViews adds the decode_block that SC describes, for partitions with these views, of which some may
// be nil. The caller adds BLOCK, and decode_view with the same parameters.
func WriteViews(u *csource.Unit, sets ...[]views.View) {
	starts, size := []int{0}, 0
	var sources []int
	var flips []uint8
	for _, set := range sets {
		starts = append(starts, starts[len(starts)-1]+len(set))
		for _, view := range set {
			sources, size = append(sources, view.Sources...), len(view.Sources)
			for _, flip := range view.Flips {
				flips = append(flips, uint8(flip&1))
			}
		}
	}
	csource.Table(u, "view_starts", "Where each partition's views start, and then where the last end.", starts)
	csource.Table(u, "view_sources", "The position that each view shows at each of its own.", sources, len(sources)/size, size)
	csource.Table(u, "view_flips", "Where it shows that negated.", flips, len(flips)/size, size)
	u.Field("value", "view", "a view's LLRs", size)
	u.Field("unsigned char", "view_x", "their codeword", size)
	u.Field("unsigned char", "candidate", "that codeword, with the view undone", size)
	WriteExhaustive(u)
	u.Add(viewsText, nil)
}
