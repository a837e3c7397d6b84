package datasets_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/internal/testkit/textbook"
	"github.com/polarforge/polarforge/polar"
)

func TestChannelSendsItsTargetsAtTheStatedNoise(t *testing.T) {
	const n, k, rows = 128, 64, 400
	for _, row := range []struct {
		name    string
		channel datasets.Channel
		want    [][2]float64 // each level's mean and deviation, as if all bits were 0
	}{
		{"received values", datasets.Channel{EbN0: []float64{2}}, [][2]float64{{1, 0.7943}}},
		{"LLRs", datasets.Channel{EbN0: []float64{2}, LLR: true}, [][2]float64{{3.170, 2.518}}},
		{"LLRs at two levels", datasets.Channel{EbN0: []float64{0, 10}, LLR: true}, [][2]float64{{2, 2}, {20, 6.325}}},
	} {
		t.Run(row.name, func(t *testing.T) {
			row.channel.Link = link(n, k, nil)
			inputs, targets := fill(&row.channel, rows, 0, 0)
			codewords := make([]uint8, rows*n)
			if err := row.channel.Link.Encode(codewords, bits(targets)); err != nil {
				t.Fatal(err)
			}
			for level, want := range row.want {
				var sum, squares, count float64
				for i, value := range inputs {
					if i/n%len(row.want) == level {
						sum, squares, count = sum+float64(value)*(1-2*float64(codewords[i])), squares+float64(value*value), count+1
					}
				}
				mean := sum / count
				if deviation := math.Sqrt(squares/count - mean*mean); math.Abs(mean/want[0]-1) > 0.02 || math.Abs(deviation/want[1]-1) > 0.02 {
					t.Errorf("level %d has the mean %.3f and the deviation %.3f, want %v", level, mean, deviation, want)
				}
			}
		})
	}
}

func TestCodebookGrowsToItsShare(t *testing.T) {
	const k = 9
	for _, row := range []struct {
		name     string
		codebook datasets.Codebook
		sizes    [4]int // at steps 0, 50, 100 and 1000
	}{
		{"all", datasets.Codebook{}, [4]int{512, 512, 512, 512}},
		{"a share", datasets.Codebook{Fraction: 0.4}, [4]int{205, 205, 205, 205}},
		{"a tiny share", datasets.Codebook{Fraction: 1e-6, Growth: 100}, [4]int{1, 1, 1, 1}},
		{"growth", datasets.Codebook{Fraction: 1, Growth: 100}, [4]int{32, 128, 512, 512}},
		{"growth to a share", datasets.Codebook{Fraction: 0.25, Growth: 100}, [4]int{32, 64, 128, 128}},
	} {
		t.Run(row.name, func(t *testing.T) {
			source := &datasets.Channel{Link: link(16, k, nil), EbN0: []float64{3}, Codebook: row.codebook}
			seen := map[[k]float32]bool{} // since step 0, so the sizes hold only if each codebook contains the last
			sizes := append(row.sizes[:], 1<<k)
			for i, step := range []int{0, 50, 100, 1000, datasets.Held} {
				_, targets := fill(source, 10000, uint64(i), step)
				now := map[[k]float32]bool{}
				for message := range slices.Chunk(targets, k) {
					now[[k]float32(message)], seen[[k]float32(message)] = true, true
				}
				if len(now) != sizes[i] || len(seen) != sizes[i] {
					t.Errorf("step %d has %d messages, %d with the earlier ones; want %d", step, len(now), len(seen), sizes[i])
				}
			}
		})
	}
}

func TestGenieGivesTheLLRsOfSCWithRightDecisions(t *testing.T) {
	const n, rows = 32, 101
	for name, change := range map[string]func(*polar.Description){
		"plain":        nil,
		"systematic":   func(d *polar.Description) { d.Systematic = true },
		"bit-reversed": func(d *polar.Description) { d.BitReversed = true },
	} {
		for _, part := range [][3]int{{2, 0, 16}, {8, 0, 4}, {8, 1, 3}, {n, 0, 1}} {
			size, first, end := part[0], part[1], part[2]
			t.Run(fmt.Sprintf("%s, partitions %d to %d of %d bits", name, first, end, size), func(t *testing.T) {
				l := link(n, 16, change)
				plain := textbook.SC{Code: textbook.Code(l.ChannelCode().Description()), Check: textbook.MinSum}
				llrs, messages := fill(&datasets.Channel{Link: l, EbN0: []float64{1, 2}, LLR: true}, rows, 7, 0)
				inputs, targets := fill(&datasets.Genie{Link: l, EbN0: []float64{1, 2}, Size: size, First: first, End: end}, rows, 7, 0)
				right, width := 0, (end-first)*size
				for frame := range rows {
					sent, message := llrs[frame*n:][:n], bits(messages[frame*16:][:16])
					truth := encoderInput(t, plain.Code, message)
					if decided, _ := plain.Pass(sent, nil); slices.Equal(decided, truth) {
						right++ // so the LLRs below are those that SC itself saw
					}
					var want []float32
					for partition := first; partition < end; partition++ {
						want = append(want, plain.Node(plain.Natural(sent), truth[:partition*size], size)...)
					}
					if !slices.Equal(inputs[frame*width:][:width], want) || !slices.Equal(bits(targets[frame*width:][:width]), truth[first*size:end*size]) {
						t.Fatalf("frame %d has the LLRs %v and the bits %v, want %v and %v", frame, inputs[frame*width:][:width], targets[frame*width:][:width], want, truth)
					}
				}
				if right == 0 || right == rows {
					t.Errorf("SC decodes %d of %d frames; both kinds are needed", right, rows)
				}
			})
		}
	}
}

// encoderInput returns the u of a message.
func encoderInput(t *testing.T, code textbook.Code, message []uint8) []uint8 {
	t.Helper()
	code.BitReversed = false
	codeword := make([]uint8, code.N)
	if err := must(polar.New(polar.Description(code))).Encode(codeword, message); err != nil {
		t.Fatal(err)
	}
	return textbook.Transform(codeword)
}
