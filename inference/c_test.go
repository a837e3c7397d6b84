package inference_test

import (
	"math"
	"strconv"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/testkit/ctest"
	"github.com/polarforge/polarforge/polar"
	fiveg "github.com/polarforge/polarforge/polar/nr"
)

// nearNeutral returns a model whose weights decode well, though no two are alike.
func nearNeutral(link polar.Link, spec string, points ...float64) *inference.Model {
	rng := seeded(1)
	return fill(&inference.Model{Link: link, Spec: must(inference.ParseSpec(spec)), EbN0: points}, func([]int) float32 {
		if strings.Contains(spec, "offset") {
			return 0.7*rng.Float32() - 0.1
		}
		return 0.7 + 0.4*rng.Float32()
	})
}

func linksForC() map[string]polar.Link {
	return map[string]polar.Link{
		"plain":      {Transmitter: nr(polar.Description{N: 64, K: 32})},
		"checked":    {Transmitter: nr(polar.Description{N: 64, K: 26, CRC: crc6})},
		"systematic": {Transmitter: nr(polar.Description{N: 32, K: 10, CRC: crc6, Systematic: true, BitReversed: true})},
		"short":      {Transmitter: nr(polar.Description{N: 16, K: 8})},
		"two bits":   {Transmitter: nr(polar.Description{N: 2, K: 1})},
		"source":     {Transmitter: jointCode(32, 28)},
		"uplink":     over(chain(fiveg.UCI, 12, 55, 0), qpsk),
		"downlink":   over(chain(fiveg.DCI, 9, 70, 0xBEEF), `{"modulation": "16qam"}`),
		"segments":   over(chain(fiveg.UCI, 361, 1089, 0), qpsk),
		"shortened":  over(cut(26, polar.SchemeShorten), `{"interleave": true}`),
		"repeated":   {Transmitter: cut(45, polar.Scheme5G), Rayleigh: true},
		"flips":      over(nr(polar.Description{N: 32, K: 5, CRC: crc6}), `{"type": "bsc"}`),
	}
}

// TestCWithoutNetworks takes each type in floating and in fixed point, and each block of the C at least once.
func TestCWithoutNetworks(t *testing.T) {
	links := linksForC()
	for _, row := range []struct {
		link, spec string
		quantize   []string // "false" for floating point
		points     []float64
	}{
		{link: "plain", spec: "sc", quantize: []string{"false", "6"}},
		{link: "systematic", spec: "sc,check=exact", quantize: []string{"false", "16"}},
		{link: "two bits", spec: "sc", quantize: []string{"4"}},
		{link: "segments", spec: "sc", quantize: []string{"7"}},
		{link: "uplink", spec: "sc", quantize: []string{"5"}},
		{link: "checked", spec: "scl", quantize: []string{"false", "6"}},
		{link: "uplink", spec: "scl,list=3,check=exact,adaptive=true", quantize: []string{"false", "8"}},
		{link: "downlink", spec: "scl,list=4", quantize: []string{"false", "16"}},
		{link: "shortened", spec: "scl,list=1", quantize: []string{"false", "4"}},
		{link: "plain", spec: "bp,iterations=8,scale=0.9375", quantize: []string{"false", "8"}},
		{link: "systematic", spec: "bp,iterations=3,check=exact,early_stop=false", quantize: []string{"false", "7"}},
		{link: "repeated", spec: "bp,iterations=5", quantize: []string{"5"}},
		{link: "plain", spec: "neural-bp,per_iteration=true", quantize: []string{"false", "6"}},
		{link: "downlink", spec: "neural-bp,form=offset,sharing=stage", quantize: []string{"false", "16"}},
		{link: "source", spec: "jscc,iterations=6", quantize: []string{"false", "8"}, points: []float64{0, 3, 6}},
		{link: "source", spec: "tl-bp,outer=2,inner=2,scale=0.9", quantize: []string{"false", "10"}},
		{link: "checked", spec: "scf", quantize: []string{"false", "6"}},
		{link: "systematic", spec: "scf,order=2,attempts=2,lists=staged", quantize: []string{"16"}},
		{link: "uplink", spec: "dscf,order=2,attempts=20", quantize: []string{"false", "8", "[3,3]"}},
		{link: "checked", spec: "nscf,attempts=30", quantize: []string{"false", "7", "true"}},
		{link: "systematic", spec: "nscf,metric=softplus,lists=staged,attempts=[4,4,9]", quantize: []string{"false", "9"}},
		{link: "flips", spec: "nscf,lists=staged,order=2,attempts=12", quantize: []string{"5"}},
		{link: "short", spec: "map", quantize: []string{""}},
		{link: "shortened", spec: "ml", quantize: []string{""}},
		{link: "checked", spec: "partition-ml,partition=8", quantize: []string{""}},
	} {
		for _, quantize := range row.quantize {
			spec := strings.TrimSuffix(row.spec+",quantize="+quantize, ",quantize=")
			t.Run(row.link+"/"+spec, func(t *testing.T) {
				t.Parallel()
				model := nearNeutral(links[row.link], spec, row.points...)
				if bits, err := strconv.Atoi(quantize); err == nil {
					for set := range max(1, len(row.points)) { // steps that are no powers of two, and differ by set
						model.Scales = append(model.Scales, map[string]float32{"input": float32(3+2*set) / float32(int(1)<<(bits/2))})
					}
				}
				if strings.Contains(spec, "bp") || strings.Contains(spec, "jscc") {
					ctest.CheckIterative(t, model)
				} else {
					ctest.Check(t, model)
				}
			})
		}
	}
}

// TestCOfNetworks does the same for every layer and every kind of partition, with random weights. Trained
// ones are in the package families.
func TestCOfNetworks(t *testing.T) {
	const (
		sequences = "[{residual:[{conv:2,kernel:4,dilation:2,activation:gelu},{conv:1}]},{conv:3,activation:relu},{gru:2,bidirectional:true},{residual:[{norm:layer},{lstm:4}]}]"
		vectors   = "[{lstm:3,bidirectional:true,output:last},{residual:[{dropout:0.1}]},{dense:9,activation:sigmoid},{norm:layer},{activation:tanh},{activation:relu}]"
	)
	links := linksForC()
	for _, row := range []struct {
		link, spec string
		quantize   []string
	}{
		{"short", "mlp,hidden=[20,9]", []string{"false", "6"}},
		{"two bits", "mlp,hidden=[]", []string{"4"}},
		{"uplink", "mlp,hidden=[9],input=llr", []string{"16"}},
		{"downlink", "lstm,units=3", []string{"8"}},
		{"short", "net,layers=" + sequences, []string{"false", "8"}},
		{"short", "net,layers=" + vectors, []string{"false", "16"}},
		{"short", "net,input=syndrome,layers=[{dense:9}]", []string{"false", "5"}},
		{"systematic", "net,input=syndrome,layers=[{dense:9}]", []string{"16"}},
		{"checked", "nsc,partition=8,hidden=[9]", []string{"false", "8"}},
		{"uplink", "pnn,partition=4,constituent=lstm,units=2,everywhere=true", []string{"false", "12"}},
		{"shortened", "pnn,partition=8,hidden=[5]", []string{"4"}},
		{"plain", "mlp-bp,iterations=3,hidden=[9]", []string{"false", "8"}},
		{"systematic", "mlp-bp,iterations=3,hidden=[9],feedback=hard,check=min-sum", []string{"false", "6"}},
		{"checked", "nsc,partition=8,hidden=[9],input=raw", []string{"false", "8"}},
		{"plain", "mlp-bp,iterations=3,hidden=[9],feedback=hard,input=raw,silent_rate_1=true,check=min-sum", []string{"false", "7"}},
		{"systematic", "mlp,hidden=[9],views=5", []string{"false", "6"}},
		{"uplink", "mlp,hidden=[9],input=llr,views=3", []string{"16"}},
		{"systematic", "net,input=syndrome,layers=[{dense:9}],views=3", []string{"false", "8"}},
		{"checked", "nsc,partition=8,hidden=[9],views=4", []string{"false", "5"}},
		{"shortened", "pnn,partition=8,hidden=[5],views=2", []string{"8"}},
		{"plain", "mlp-bp,iterations=2,hidden=[9],feedback=hard,check=min-sum,views=3", []string{"7"}},
		{"short", "mlp-bp,iterations=2,partition=16,hidden=[4],early_stop=false", []string{"16"}},
	} {
		for _, quantize := range row.quantize {
			spec := row.spec + ",quantize=" + quantize
			t.Run(row.link+"/"+spec, func(t *testing.T) {
				t.Parallel()
				rng := seeded(1)
				ctest.Check(t, fill(&inference.Model{Link: links[row.link], Spec: must(inference.ParseSpec(spec))}, func(shape []int) float32 {
					if len(shape) == 1 {
						return float32(rng.NormFloat64() / 2)
					}
					return float32(2 * rng.NormFloat64() / math.Sqrt(float64(product(shape[1:]))))
				}))
			})
		}
	}
}
