// Papers writes docs/papers.md, docs/papers and their figures from result files. From the root of the repository:
//
//	go run ./tools/papers
//	go run ./tools/papers -collect runs/NAME...
//
// Each paper's page is a text/template in tools/papers/pages. The opening page gets the rows of their tables
// of claims as its dot. The numbers come from docs/results/NAME.csv; -collect first copies there the
// results.csv of each run or sweep folder, or a table that reproduce wrote. Given runs/NAME/metrics, it
// joins the metrics.csv of that sweep's seeds into NAME-metrics.csv.
//
// # Selecting rows
//
//	{{$net := rows "FILE" "DECODER" "k=8" "seed=1"}}  rows of docs/results/FILE.csv; "" is any decoder
//	{{$net.Where "ebn0_db=2|3|4"}}                    more filters; | separates alternatives
//	{{$net.At 4}}                                     the same as .Where "ebn0_db=4"
//	{{$net.Named "MLP, chain"}}                       its label in tables and figures; by default the decoder
//	{{$sweep.WithSeed 1 $run}}                        a sweep's rows, and those of a single run as one more seed
//	{{range list 8 9 10}}                             a loop; make a filter with (print "k=" .)
//
// A selection that is empty is an error, as is one with several rows where one is needed.
//
// # Printing them
//
// METRIC is "ber" or "fer". ROW is a single row, and CURVE has one row at each Eb/N0.
//
//	{{ber ROW}}, {{fer ROW}}                  1.2e-2 (467), with the frame errors; without any, < 3.7e-5 (0)
//	{{column "frames" ROW}}                   a cell as it stands
//	{{number "mean_attempts" ROW}}            a cell as a float64, for printf
//	{{ratio METRIC ROW ROW}}                  the first rate over the second
//	{{saving "mean_additions" ROW ROW}}       33%: how much less the first has
//	{{span "beta" ROWS}}                      0.82 to 1.04: the range of all the numbers in a column's cells
//	{{median "ber" ROWS}}                     1.2e-2 (1.1e-2 to 1.4e-2): any column's median and range
//	{{crossing METRIC 1e-3 CURVE}}            the Eb/N0 at that rate, or "not reached"
//	{{gain METRIC 1e-3 CURVE CURVE}}          +0.61: the dB that the first saves
//	{{roughness "loss" ROWS}}                 1.2%: how much a column of one stage's metrics bends from row to row
//	{{table METRIC CURVE...}}                 a row for each curve, at the first one's Eb/N0
//	{{figure "NAME" "TEXT" METRIC CURVE...}}  draws docs/figures/NAME.svg and shows it, described by TEXT
//
// Given several seeds, crossing and gain print the median and range; gain compares seed with seed, or each with a
// side that has only one. Where a curve ends above the rate, gain lists every seed, with a bound such as > +1.10.
// They, ratio and the median of an error rate add † if a point that they rest on has fewer than 100 frame errors,
// or a floor fewer than 100 bit errors.
package main

import (
	"bytes"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"text/template"

	"github.com/polarforge/polarforge/internal/atomicfile"
)

const notice = "<!-- Written by `go run ./tools/papers` from tools/papers/pages and docs/results. Edit those. -->\n"

func main() {
	collecting := flag.Bool("collect", false, "first copy the results of the given run or sweep folders to docs/results")
	if flag.Parse(); *collecting != (flag.NArg() > 0) {
		fmt.Fprintln(os.Stderr, "usage: go run ./tools/papers [-collect DIR...]")
		os.Exit(2)
	}
	if err := update(filepath.Join("tools", "papers", "pages"), "docs", flag.Args()); err != nil {
		fmt.Fprintln(os.Stderr, "papers:", err)
		os.Exit(1)
	}
}

// update collects the results of the folders, then writes the pages and their figures.
func update(templates, docs string, folders []string) error {
	for _, folder := range folders {
		if err := collect(docs, folder); err != nil {
			return err
		}
	}
	files, err := render(templates, docs)
	if err != nil {
		return err
	}
	for name, content := range files {
		if err := write(filepath.Join(docs, name), content); err != nil {
			return err
		}
	}
	return nil
}

func write(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return err
	}
	return atomicfile.Update(path, content)
}

// render returns the pages and their figures, by their paths within docs.
func render(templates, docs string) (map[string][]byte, error) {
	paths, _ := filepath.Glob(filepath.Join(templates, "[0-9]-*.md.tmpl"))
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s has no templates; run this from the root of the repository", templates)
	}
	files := map[string][]byte{}
	functions := functions(docs, files)
	execute := func(path, name string, data any) error {
		t, err := template.New(filepath.Base(path)).Funcs(functions).ParseFiles(path)
		if err != nil {
			return err
		}
		var page bytes.Buffer
		err = t.Execute(&page, data)
		files[name] = fmt.Appendf(nil, "%s\n%s\n", notice, bytes.TrimSpace(page.Bytes()))
		return err
	}
	var verdicts []string
	for _, path := range paths {
		name := "papers/" + strings.TrimSuffix(filepath.Base(path)[len("1-"):], ".tmpl")
		if err := execute(path, name, nil); err != nil {
			return nil, err
		}
		verdicts = append(verdicts, verdictsOf(name, string(files[name]))...)
	}
	return files, execute(filepath.Join(templates, "papers.md.tmpl"), "papers.md", strings.Join(verdicts, "\n"))
}

const claimsHeader = "| Claim | Ours | Verdict | Command |"

// verdictsOf returns the rows of a page's table of claims without their column Ours, under a row that links to the page.
func verdictsOf(name, page string) (rows []string) {
	inTable := false
	for line := range strings.SplitSeq(page, "\n") {
		cells := strings.Split(line, " | ")
		switch title, isTitle := strings.CutPrefix(line, "# "); {
		case isTitle && rows == nil:
			rows = append(rows, fmt.Sprintf("| **[%s](%s)** | | |", title, name))
		case line == claimsHeader || line == "":
			inTable = line != ""
		case inTable && len(cells) > 1:
			rows = append(rows, strings.Join(slices.Delete(cells, 1, 2), " | "))
		}
	}
	return rows
}

// functions returns what templates may call. Figures are added to files.
func functions(docs string, files map[string][]byte) template.FuncMap {
	return template.FuncMap{
		"rows": func(file, decoder string, filters ...string) (selection, error) {
			return load(filepath.Join(docs, "results", file+".csv"), decoder, filters)
		},
		"list":   func(items ...any) []any { return items },
		"ber":    func(s selection) (string, error) { return rate("ber", s) },
		"fer":    func(s selection) (string, error) { return rate("fer", s) },
		"column": column, "number": number, "ratio": ratio, "saving": saving, "span": span, "roughness": roughness,
		"median": median, "crossing": crossing, "gain": gain, "table": table,
		"figure": func(name, description, metric string, curves ...selection) (link string, err error) {
			path := "figures/" + name + ".svg"
			if files[path] != nil {
				return "", fmt.Errorf("two figures are called %s", name)
			}
			files[path], err = draw(metric, curves)
			return fmt.Sprintf("![%s](../%s)", description, path), err
		},
	}
}
