package curves

import (
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

const (
	lone    = "[{f [map[ebn0_db:1 fer:0.25] map[ebn0_db:2.5 fer:0.012]]}]"
	several = "[{SC [map[ebn0_db:1 fer:0.25] map[ebn0_db:2.5 fer:0.012]]} {SCL, 8 [map[ebn0_db:1 fer:0.1]]}]"
)

var forms = map[string]struct{ content, want string }{
	"plain":              {"ebn0_db,fer\n1,0.25\n2.5,0.012\n", lone},
	"spreadsheet":        {"sep=;\nFigure 3;;\n;;\n\"Eb/N0 (dB)\";BLER;\n1;2,5E-01;\n\n2,5;1,2%;\n;;\n", lone},
	"pandas":             {",EbNo,FER,frames\n0,1.0,0.25,100\n1,2.5,0.012,9000\n", lone},
	"numpy":              {"# from the lab\n# Eb/N0 [dB] FER\n1.0e+00 2.5e-01\n2.5e+00   1.2e-02\n# SNR sweep, FER done\n", lone},
	"markdown":           {"| Eb/N₀ | Frame error rate |\n|---|--:|\n| 1 dB | 0.25 |\n| 2.5 dB | 1.2×10^−2 |\n", lone},
	"units and remarks":  {"Eb/N0\tFER\tnote\n(dB)\t\t\n1\t0.25\tquick\n2.5\t0.012\n", lone},
	"joined":             {"ebn0,fer\n1,0.25\nebn0,fer\n2.5,0.012\n", lone},
	"digitised":          {"1, 0.25\n2.5, 0.012\n", "[{f [map[rate:0.25 snr:1] map[rate:0.012 snr:2.5]]}]"},
	"a name a row":       {"decoder,ebn0_db,fer\nSC,1,0.25\n\"SCL, 8\",1,0.1\nSC,2.5,0.012\n", several},
	"typed by hand":      {"name,ebn0,fer,Remarks\nSC,1,0.25,ok\n\"SCL, 8\",1,0.1\nsc.,2.5,0.012\nTotal,4.5,0.362\n", several},
	"a column a curve":   {"Eb/N0;FER (SC);SCL, 8 FER\n1;0.25;0.1\n2.5;0.012;#N/A\n", several},
	"columns of no rate": {"Es/N0,A,B\n1,0.5,\n2,,0.25\n", "[{A [map[esn0_db:1 rate:0.5]]} {B [map[esn0_db:2 rate:0.25]]}]"},
	"a sweep's results": {
		"seed,list,decoder,k,ebn0_db,frames,fer,ber,run\n1,2,scl,4,1,9,0.5,0.1,a\n2,2,scl,4,1,8,0.4,0.1,b\n1,8,scl,4,1,7,0.3,0.1,c\n",
		"[{scl list=2 [map[ber:0.1 ebn0_db:1 fer:0.5] map[ber:0.1 ebn0_db:1 fer:0.4]]} {scl list=8 [map[ber:0.1 ebn0_db:1 fer:0.3]]}]",
	},
	"AFF3CT from a terminal, twice": {
		strings.Repeat("# ** Noise type (E) = EBN0\n# \x1b[1m   EP ||  FRA |  BER |  FER || ET/RT\x1b[0m\n#  ||  |  |  || (hhmmss)\n"+
			" 0.1 || 5 | 1e-01 | 9e-01 || 00h00'01 *\n 0.1 || 9 | 2e-01 | 5e-01 || 00h00'02\n(WW) a warning\n# End of the simulation.\n", 2),
		"[{f [map[ber:0.2 fer:0.5 probability:0.1]]} {f [map[ber:0.2 fer:0.5 probability:0.1]]}]",
	},
}

func TestForms(t *testing.T) {
	for name, test := range forms {
		t.Run(name, func(t *testing.T) {
			if got, err := parse("f.csv", test.content); err != nil || fmt.Sprint(got) != test.want {
				t.Errorf("got %v, %v\nwant %s", got, err, test.want)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	for content, want := range map[string]string{
		"":                                 "f.csv has no error rates",
		"sigma,fer\n0.5,0.1,0.2\n":         "f.csv:2: 3 columns have no header",
		"sigma,fer\n0.5,0.1\n":             `f.csv:1: "sigma,fer" does not name the noise`,
		"ebn0,fer\n1,25\n":                 `f.csv:2: "25" under "fer" is no error rate`,
		"ebn0,fer\n1,0.5\n2,#WERT!\n":      `f.csv:3: "#WERT!"`,
		"ebn0,fer\n1,0.5\n####,0.1\n":      "f.csv:3:",
		"ebn0,fer\n1,0.5\nbest,0.5\n":      "f.csv:3:",
		"ebn0,fer\n1,5,0,25\n":             "semicolons",
		"ebn0,fer\n1,0.5\n2,0.1\n1,0.25\n": "f.csv:4: an earlier row has this noise level",
		"ebn0 SC SCL 8\n1 0.5 0.1\n":       "quotes around a name",
		"ebn0,A,ebn0,B\n1,0.5,2,0.1\n":     "twice",
	} {
		if got, err := parse("f.csv", content); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, %v; want %q", content, got, err, want)
		}
	}
}

func TestPublishedCurvesOfAFF3CT(t *testing.T) {
	paths, _ := filepath.Glob(filepath.Join(testenv.Reference(t, "aff3ct_curves"), "Polar_*.txt"))
	for _, path := range paths {
		if all, err := Read(path); err != nil || len(all) != 1 || len(all[0].Points) < 4 || len(all[0].Points[0]) != 4 || !strings.HasPrefix(all[0].Name, "Polar (") {
			t.Errorf("%s: got %v, %v", path, all, err)
		}
	}
	all, err := Read(testenv.Reference(t, "aff3ct_curves/Polar_N128_K96_SC_SYS_p32.txt"))
	if err != nil || len(all[0].Points) != 25 || all[0].Points[16][EbN0] != 4 || all[0].Points[16][FER] != 1.89e-2 {
		t.Errorf("got %v, %v", all, err)
	}
}

func FuzzParse(f *testing.F) {
	for _, test := range forms {
		f.Add(test.content)
	}
	f.Fuzz(func(t *testing.T, content string) {
		all, err := parse("f.csv", content)
		if err != nil && !fault.IsInput(err) {
			t.Error(err)
		}
		for _, curve := range all {
			for _, p := range curve.Points {
				if len(p) < 2 || !(p[FER] >= 0 && p[FER] <= 1) {
					t.Errorf("accepted %v", p)
				}
			}
		}
	})
}
