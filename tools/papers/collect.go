package main

import (
	"bytes"
	"encoding/csv"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// collect stores in docs/results the results of a folder, a table, or for SWEEP/metrics the training of its seeds.
func collect(docs, source string) error {
	name := filepath.Base(source)
	var content []byte
	var err error
	switch {
	case name == "metrics":
		name = filepath.Base(filepath.Dir(source)) + "-metrics.csv"
		content, err = joinMetrics(filepath.Dir(source))
	case strings.HasSuffix(name, ".csv"):
		content, err = os.ReadFile(source)
	default:
		name += ".csv"
		content, err = os.ReadFile(filepath.Join(source, rundir.ResultsFile))
	}
	if err != nil {
		return err
	}
	return write(filepath.Join(docs, "results", name), content)
}

// joinMetrics returns the metrics of a sweep over seeds as one table, with a first column for the seed.
func joinMetrics(sweep string) ([]byte, error) {
	paths, _ := filepath.Glob(filepath.Join(sweep, "seed=*", rundir.MetricsFile))
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s has no seed=*/%s; give a sweep over seeds alone", sweep, rundir.MetricsFile)
	}
	var joined [][]string
	for _, path := range paths {
		lines, err := readCSV(path)
		if err != nil {
			return nil, err
		}
		if joined == nil {
			joined = [][]string{slices.Concat([]string{"seed"}, lines[0])}
		}
		seed := strings.TrimPrefix(filepath.Base(filepath.Dir(path)), "seed=")
		for _, line := range lines[1:] {
			joined = append(joined, slices.Concat([]string{seed}, line))
		}
	}
	var content bytes.Buffer
	err := csv.NewWriter(&content).WriteAll(joined)
	return content.Bytes(), err
}
