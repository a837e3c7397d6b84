package inference_test

import (
	"encoding/csv"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"testing"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
	"github.com/polarforge/polarforge/polar"
	fiveg "github.com/polarforge/polarforge/polar/nr"
	"github.com/polarforge/polarforge/simulate"
)

func chain(link fiveg.Link, k, e int, rnti uint16) *fiveg.Code {
	return must(fiveg.New(fiveg.Config{Link: link, K: k, E: e, RNTI: rnti}))
}

// over returns a link over a channel that is written as a weight file has it.
func over(transmitter polar.Transmitter, section string) polar.Link {
	var spec channel.Spec
	must(0, spec.UnmarshalJSON([]byte(section)))
	return must(polar.NewLink(transmitter, spec))
}

const qpsk = `{"modulation": "qpsk"}`

// clean returns frames without noise, that claim a little.
func clean(link polar.Link, count, seed int) inference.Frames {
	var traffic polar.Traffic
	link.Send(&traffic, count, uint64(seed))
	return inference.Frames{Values: traffic.Received, Received: true, Sigma: 0.05, Sent: traffic.Messages}
}

func TestEveryValidSizeDecodesCleanFrames(t *testing.T) {
	rng, lacking := seeded(1), 0
	for trial := range 400 {
		config := fiveg.Config{Link: fiveg.UCI, K: 12 + rng.IntN([]int{8, 200, 1695}[trial%3])}
		if trial%4 == 0 {
			config = fiveg.Config{Link: fiveg.DCI, K: 1 + rng.IntN(140), RNTI: uint16(rng.Uint32())}
		}
		config.E = config.K + rng.IntN([]int{60, 3 * config.K, 3000}[rng.IntN(3)])
		code, err := fiveg.New(config)
		if _, isSize := errors.AsType[*fiveg.SizeError](err); isSize && config.E < max(config.K, 12)+24 {
			lacking++
			continue
		}
		link := over(must(code, err), []string{qpsk, `{"modulation": "64qam", "interleave": true}`}[trial%2])
		frames := clean(link, 3, trial)
		for _, spec := range []string{"sc", "scl,list=2", "scf"} {
			result := decode(t, must(inference.New(link, spec)), frames)
			if !slices.Equal(result.Messages, frames.Sent) || slices.Contains(result.Verdicts, false) {
				t.Fatalf("%s fails on %+v", spec, config)
			}
		}
	}
	if lacking > 100 {
		t.Errorf("%d sizes were not tried", lacking)
	}
}

func TestAWrongRNTIFailsTheCRC(t *testing.T) {
	const rnti = 0xB35A
	frames := clean(over(chain(fiveg.DCI, 40, 216, rnti), qpsk), 5, 1)
	for bit := range 17 { // the last is the right one
		other := uint16(rnti ^ 1<<bit&0xFFFF)
		result := decode(t, must(inference.New(over(chain(fiveg.DCI, 40, 216, other), qpsk), "sc")), frames)
		if slices.Contains(result.Verdicts, other != rnti) {
			t.Errorf("the RNTI %#x gives the verdicts %v", other, result.Verdicts)
		}
	}
}

func TestAFrameFailsIfEitherSegmentDoes(t *testing.T) {
	link := polar.Link{Transmitter: chain(fiveg.UCI, 361, 1089, 0)}
	frames := clean(link, 3, 1)
	copy(row(frames.Values, 1, 3)[:544], scaled(row(frames.Values, 0, 3)[100:], -1))
	copy(row(frames.Values, 2, 3)[544:], scaled(row(frames.Values, 0, 3)[100:], -1))
	result := decode(t, must(inference.New(link, "sc")), frames)
	if !slices.Equal(result.Verdicts, []bool{true, false, false}) || !slices.Equal(result.Attempts, []int32{2, 2, 2}) {
		t.Errorf("got the verdicts %v and the attempts %v", result.Verdicts, result.Attempts)
	}
	if !slices.Equal(row(result.Messages, 1, 3)[180:], row(frames.Sent, 1, 3)[180:]) || !slices.Equal(row(result.Messages, 2, 3)[:180], row(frames.Sent, 2, 3)[:180]) {
		t.Error("the other segment's bits are wrong")
	}
	for i, llr := range result.Soft {
		if (llr < 0) != (result.Messages[i] == 1) {
			t.Fatalf("bit %d is %d, and has the soft output %g", i, result.Messages[i], llr)
		}
	}
}

// At 300 errors, the reference allows a factor of 1.5.
func TestBlockErrorRatesOf5G(t *testing.T) {
	file := must(os.Open(testenv.Reference(t, "nr5g/bler.csv")))
	defer file.Close()
	for _, record := range must(csv.NewReader(file).ReadAll())[1:] {
		number := func(column int) float64 { return must(strconv.ParseFloat(record[column], 64)) }
		t.Run(fmt.Sprint(record[:5]), func(t *testing.T) {
			quick := number(5) > 0.05 || number(3) == 1 || number(1) == 12
			if !quick && os.Getenv("POLARFORGE_SLOW") == "" {
				t.Skip("slow; set POLARFORGE_SLOW=1")
			}
			link := over(chain(fiveg.Link(record[0]), int(number(1)), int(number(2)), 0), qpsk)
			s, counts := simulate.Simulation{Link: link, Seed: 1, Stop: simulate.Stop{MinFrameErrors: 300, MaxFrames: 1e6}}, make([]simulate.Counts, 1)
			must(0, s.Run(t.Context(), number(4)-link.SymbolGain(), []simulate.Decoder{must(inference.New(link, "scl,list="+record[3]))}, counts))
			ratio := counts[0].FER() / number(5)
			if t.Logf("%d errors in %d frames: %.2f times the reference", counts[0].FrameErrors, counts[0].Frames, ratio); ratio < 1/1.5 || ratio > 1.5 {
				t.Fail()
			}
		})
	}
}
