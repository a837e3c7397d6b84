package experiments

import (
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/polarforge/polarforge/internal/formats/transcode"
)

// testdata/v2 holds weight files of format 2, each beside frames and what it made of them. As with
// those of format 1: when this fails, mend the reader, and never write these files anew.
func TestVersion2WeightsDecodeAsTheyDid(t *testing.T) {
	for name, point := range map[string]float64{
		"dci-16qam": 9, "shortened-bsc": 0.05, "echoes-naive": 5, "trellis-em": 4, "trellis-net": 4, "net-every-layer": 2, "net-syndrome": 2, "nsc-net": 2,
	} {
		t.Run(name, func(t *testing.T) {
			stem := filepath.Join("testdata", "v2", name)
			e := open(t, stem+".safetensors")
			decoder, err := e.Decoder(t.Context(), "")
			must(t, err)
			decisions := filepath.Join(t.TempDir(), "decisions.csv")
			must(t, transcode.Decode(t.Context(), decoder, transcode.Decoding{
				In: transcode.File{Path: stem + ".received.csv"}, Messages: transcode.File{Path: decisions}, Received: true, Sigma: e.Link().Sigma(point),
			}))
			sameFile(t, decisions, stem+".messages.csv")
		})
	}
}

func TestAnMLPLearnsCorrelatedNoise(t *testing.T) {
	if os.Getenv("POLARFORGE_CI")+os.Getenv("POLARFORGE_SLOW") == "" {
		t.Skip("takes a while; set POLARFORGE_SLOW=1")
	}
	results, err := open(t, "mlp-correlated-16-8", "evaluate.ebn0_db=4", "evaluate.min_frames=2e6").Train(t.Context(), t.TempDir(), Options{})
	must(t, err)
	fer, ber := map[string]float64{}, map[string]float64{}
	for _, row := range results.Rows()[1:] {
		fer[row[0]], _ = strconv.ParseFloat(row[8], 64)
		ber[row[0]], _ = strconv.ParseFloat(row[9], 64)
	}
	if !(fer["mlp"] < fer["naive SCL-8"]/50 && 0 < fer["ml"] && fer["ml"] <= min(fer["mlp"], fer["matched SCL-8"]) && ber["map"] <= ber["mlp"]) {
		t.Errorf("the MLP should have under a fiftieth of the naive FER, and not pass the bounds:\n%s", results)
	}
}

func TestAFlipDecoderIsExtendedOnItsOwnSamples(t *testing.T) {
	dir := t.TempDir()
	_, err := open(t, "nscf-uci-128-216", "train={esn0_db: 2, frames: 50, steps: 2}", "evaluate={esn0_db: 3, max_frames: 16}").Train(t.Context(), dir, Options{})
	must(t, err)
	_, err = Resume(t.Context(), dir, []string{"train.steps=4"}, Options{})
	must(t, err)
	summary, err := open(t, dir).Inspect(t.Context())
	if must(t, err); summary.Step != 4 || !summary.Finished {
		t.Errorf("the extended run stands at %+v", summary.RunSummary)
	}
}

func TestAChainOfRateMatchedCodesNeedsOneScheme(t *testing.T) {
	p := newProject(t)
	const command = "train e.yaml run code={k:~12,~e:~26} train.chain=[4,12]" // 5g punctures the first, and shortens the second
	p.refuses(command, `not nested.* code.rate_matching to puncture or shorten`)
	p.run(command + " code.rate_matching=shorten")
}

func TestWeightsThatReadSamplesKeepTheirInterleaver(t *testing.T) {
	p := newProject(t)
	p.run("train e.yaml samples channel.interleave=true", "train e.yaml llrs channel.interleave=true model.input=llr")
	p.run("evaluate llrs/weights.safetensors moved channel.interleave=false evaluate.max_frames=1024")
	p.refuses("evaluate samples/weights.safetensors refused channel.interleave=false", `sends the bits in another order`)
	p.refuses("evaluate e.yaml refused evaluate.baselines=[{weights:~@samples/weights.safetensors}]", `sends the bits in another order`)
}
