package main

import (
	"bytes"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// Figures are only looked for: their coordinates may round differently on another processor.
func TestCommittedPagesAreCurrent(t *testing.T) {
	const docs = "../../docs"
	files, err := render("pages", docs)
	if err != nil {
		t.Fatal(err)
	}
	for name, content := range files {
		committed, err := os.ReadFile(filepath.Join(docs, name))
		if err != nil || strings.HasSuffix(name, ".md") && !bytes.Equal(bytes.ReplaceAll(committed, []byte("\r\n"), []byte("\n")), content) {
			t.Errorf("docs/%s is missing or out of date; run go run ./tools/papers", name)
		}
		if bytes.Contains(content, []byte("†")) {
			t.Errorf("docs/%s has a figure marked †, from under %d errors; measure it with more frames", name, enoughErrors)
		}
	}
}

func TestVerdicts(t *testing.T) {
	const page = "# A paper\n\n" + claimsHeader + "\n|---|---|---|---|\n| Fast | 3 | Holds | `run` |\n\n| a | b | c | d |\n\n# a comment\n"
	const want = "| **[A paper](a.md)** | | |\n| Fast | Holds | `run` |"
	if got := strings.Join(verdictsOf("a.md", page), "\n"); got != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

// sweep has BERs that fall by a decade for each dB, so that crossings can be read off.
const sweep = `seed,decoder,ebn0_db,frames,frame_errors,bits,bit_errors,ber
1,net,1,1000,200,10000,1000,0.1
1,net,3,1000,5,10000,10,0.001
1,net,4.5,1000,0,10000,0,0
2,net,1,1000,40,10000,100,0.01
2,net,3,1000,1,10000,1,0.0001
1,sc,2,1000,200,10000,1000,0.1
1,sc,4,1000,5,10000,10,0.001
1,bp,1,1000,200,10000,1000,0.1
1,bp,2,10000,100,100000,100,0.001
1,bp,3,10000,1,100000,1,0.00001
1,three,1,1000,200,10000,1000,0.1
2,three,1,1000,200,10000,1000,0.1
3,three,1,1000,200,10000,1000,0.1
`

// single is a run that is no sweep, with its columns in another order.
const single = `decoder,frames,ebn0_db,frame_errors,bit_errors,bits
net,1000,2,200,1000,10000
net,1000,4,5,10,10000
`

const floors = `seed,decoder,frame_errors,floor_bit_errors,floor_ber
1,net,500,99,0.001
2,net,5,100,0.002
`

func TestFunctions(t *testing.T) {
	const prelude = `{{$all := rows "sweep" "net"}}{{$net := $all.Where "seed=1"}}{{$sc := rows "sweep" "sc"}}`
	for _, test := range []struct{ name, template, want, wantError string }{
		{name: "ber", template: `{{ber ($net.At 3)}}`, want: "1.0e-3 (5)"},
		{name: "one", template: `{{median "ber" (rows "sweep-metrics" "" "stage=b")}}`, want: "1.0"},
		{name: "bound", template: `{{fer ($net.At 4.5)}}`, want: "< 3.7e-3 (0)"}, // 1 − 0.025^(1/1000)
		{name: "cells", template: `{{column "bits" ($sc.At 2)}} {{number "ber" ($sc.At 2) | printf "%.2f"}}`, want: "10000 0.10"},
		{name: "ratio", template: `{{ratio "fer" ($net.At 1) ($net.At 3)}}`, want: "40.0†"},
		{name: "ratio of enough errors", template: `{{ratio "fer" ($net.At 1) ($sc.At 2)}}`, want: "1.00"},
		{name: "median", template: `{{median "ber" ($all.At 1)}}`, want: "5.5e-2 (1.0e-2 to 1.0e-1)†"},
		{name: "median of enough errors", template: `{{median "ber" ($net.At 1)}}`, want: "1.0e-1"},
		{name: "floor", template: `{{median "floor_ber" (rows "floors" "net" "seed=1")}}`, want: "1.0e-3†"},
		{name: "floor of enough errors", template: `{{median "floor_ber" (rows "floors" "net" "seed=2")}}`, want: "2.0e-3"},
		{name: "gain", template: `{{gain "ber" 1e-2 $net $sc}}`, want: "+1.00†"},
		{name: "enough errors", template: `{{crossing "ber" 1e-2 (rows "sweep" "bp")}}`, want: "1.50"},
		{name: "seeds against one", template: `{{gain "ber" 1e-2 $all $sc}}`, want: "+1.50 (+1.00 to +2.00)†"},
		{name: "the rival ends early", template: `{{gain "ber" 1e-2 (rows "sweep" "bp") ($sc.At 2)}}`, want: "> +0.50"},
		{name: "ours ends early", template: `{{gain "ber" 1e-2 ($sc.At 2) (rows "sweep" "bp")}}`, want: "< -0.50"},
		{name: "a bound keeps its seed", template: `{{gain "ber" 1e-4 ($all.Where "ebn0_db=1|3") $sc}}`, want: "unknown, > +1.00†"},
		{name: "roughness", template: `{{roughness "loss" (rows "sweep-metrics" "" "stage=a")}}`, want: "25.0% (0.00% to 50.0%)"},
		{name: "roughness of two stages", template: `{{roughness "loss" (rows "sweep-metrics" "")}}`, wantError: "not one stage"},
		{name: "saving", template: `{{saving "frame_errors" ($all.Where "seed=2" "ebn0_db=1") ($sc.At 2)}}`, want: "80%"},
		{name: "span", template: `{{span "ebn0_db" $all}}`, want: "1.00 to 4.50"},
		{name: "crossing over seeds", template: `{{crossing "ber" 1e-2 $all}}`, want: "1.50 (1.00 to 2.00)†"},
		{name: "one seed short", template: `{{crossing "ber" 1e-4 $all}}`, want: "3.00, not reached by 1 of 2 seeds†"},
		{name: "no crossing into a bound", template: `{{crossing "ber" 1e-4 $net}}`, want: "not reached"},
		{
			name: "table", template: `{{table "fer" (($net.Where "ebn0_db=3|1").Named "ours")}}`,
			want: "| FER (frame errors) | 1 dB | 3 dB |\n|---|---|---|\n| ours | 2.0e-1 (200) | 5.0e-3 (5) |",
		},
		{name: "figure", template: `{{figure "f" "Curves" "ber" $net $sc}}`, want: "![Curves](../figures/f.svg)"},
		{name: "missing row", template: `{{$net.At 2}}`, wantError: "no row with ebn0_db=2"},
		{name: "missing cell", template: `{{table "ber" $net $sc}}`, wantError: "no row with ebn0_db=1"},
		{name: "missing column", template: `{{$net.Where "k=8"}}`, wantError: `no column "k"`},
		{name: "several rows", template: `{{ber $net}}`, wantError: "has 3 rows"},
		{name: "several curves", template: `{{table "ber" $all}}`, wantError: "several rows at 1 dB"},
		{name: "one against seeds", template: `{{gain "ber" 1e-2 $sc $all}}`, want: "-1.50 (-2.00 to -1.00)†"},
		{name: "one more seed", template: `{{crossing "ber" 1e-2 ($all.WithSeed 3 (rows "single" "net"))}}`, want: "2.00 (1.00 to 3.00)†"},
		{
			name: "an added seed meets its own", want: "+0.50 (+0.00 to +1.00)†",
			template: `{{gain "ber" 1e-2 $all (($all.Where "seed=2").WithSeed 1 (rows "single" "net"))}}`,
		},
		{name: "a seed twice", template: `{{$all.WithSeed 2 $sc}}`, wantError: "already has seed 2"},
		{name: "another seed's rows", template: `{{$all.WithSeed 3 $all}}`, wantError: "has seeds other than 3"},
		{name: "unequal seeds", template: `{{gain "ber" 1e-2 $all (rows "sweep" "three")}}`, wantError: "has 2 seeds"},
	} {
		t.Run(test.name, func(t *testing.T) {
			docs, folder := t.TempDir(), filepath.Join(t.TempDir(), "sweep")
			for path, content := range map[string]string{
				filepath.Join(folder, "results.csv"): sweep, filepath.Join(docs, "1-a.md.tmpl"): prelude + test.template,
				filepath.Join(docs, "papers.md.tmpl"):          "",
				filepath.Join(docs, "results", "floors.csv"):   floors,
				filepath.Join(docs, "results", "single.csv"):   single,
				filepath.Join(folder, "seed=1", "metrics.csv"): "stage,step,loss,ber\na,1,3,\na,2,2,\na,3,1,\nb,1,9,1\n",
				filepath.Join(folder, "seed=2", "metrics.csv"): "stage,step,loss,ber\na,1,3,\na,2,2,\na,3,2,\n",
			} {
				if err := write(path, []byte(content)); err != nil {
					t.Fatal(err)
				}
			}
			err := update(docs, docs, []string{folder, filepath.Join(folder, "metrics")})
			page, _ := os.ReadFile(filepath.Join(docs, "papers", "a.md"))
			if test.wantError != "" {
				if err == nil || !strings.Contains(err.Error(), test.wantError) || page != nil {
					t.Fatalf("got %v and the page %q, want only an error with %q", err, page, test.wantError)
				}
			} else if want := notice + "\n" + test.want + "\n"; err != nil || string(page) != want {
				t.Fatalf("got %q, %v; want %q", page, err, want)
			}
		})
	}
}
