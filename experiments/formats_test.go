package experiments

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/polarforge/polarforge/internal/formats/transcode"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// testdata/v1 holds files as format version 1 wrote them, on the portable kernels. Users have such
// files: when a test here fails, mend the reader, and never write these files anew.
func fixture(name string) string { return filepath.Join("testdata", "v1", filepath.FromSlash(name)) }

func copyOfRun(t *testing.T, name string) string {
	t.Helper()
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS(fixture(name))))
	return dir
}

func sameFile(t *testing.T, got, want string) {
	t.Helper()
	a, err := os.ReadFile(got)
	must(t, err)
	b, err := os.ReadFile(want)
	if must(t, err); !bytes.Equal(a, b) {
		t.Errorf("got\n%s\nwant what %s holds:\n%s", a, want, b)
	}
}

func TestVersion1WeightsDecodeAsTheyDid(t *testing.T) {
	for _, kind := range []string{"mlp", "lstm", "nsc", "pnn", "mlp-bp", "nscf", "neural-bp", "jscc"} { // those of the release
		t.Run(kind, func(t *testing.T) {
			e := open(t, fixture("weights/"+kind+".safetensors"))
			decoder, err := e.Decoder(t.Context(), "")
			must(t, err)
			decisions := filepath.Join(t.TempDir(), "decisions.csv")
			must(t, transcode.Decode(t.Context(), decoder, transcode.Decoding{
				In: transcode.File{Path: fixture("received.csv")}, Messages: transcode.File{Path: decisions}, Received: true, Sigma: e.Link().Sigma(2),
			}))
			sameFile(t, decisions, fixture("weights/"+kind+".csv"))
		})
	}
}

func TestVersion1FinishedRunStaysAndGrows(t *testing.T) {
	dir := copyOfRun(t, "finished")
	before, err := Resume(t.Context(), dir, nil, Options{})
	must(t, err)
	for _, name := range []string{rundir.ExperimentFile, rundir.RecordFile, rundir.LedgerFile, rundir.ResultsFile, rundir.MetricsFile, rundir.ReportFile} {
		sameFile(t, filepath.Join(dir, name), fixture("finished/"+name))
	}

	after, err := open(t, dir, "evaluate.ebn0_db=[3, 5]").Evaluate(t.Context(), "", Options{})
	must(t, err)
	old := slices.DeleteFunc(after.Rows(), func(row []string) bool { return row[3] == "5" })
	if len(before.Rows()) != 5 || len(after.Rows()) != 9 || !slices.EqualFunc(old, before.Rows(), slices.Equal) {
		t.Errorf("a point at 5 dB should have joined\n%s\nbut the results are\n%s", before, after)
	}

	_, err = Resume(t.Context(), dir, []string{"train.steps=70"}, Options{})
	must(t, err)
	summary, err := open(t, dir).Inspect(t.Context())
	if must(t, err); summary.Step != 20+70 || !summary.Finished {
		t.Errorf("the extended run stands at %+v", summary.RunSummary)
	}
}

// The two run folders are of one experiment. Kernel sets and processors round differently, hence the tolerance.
func TestVersion1UnfinishedRunResumesToTheSameWeights(t *testing.T) {
	dir := copyOfRun(t, "unfinished")
	summary, err := open(t, dir).Inspect(t.Context())
	if must(t, err); summary.Finished || summary.Step <= 20 || summary.Step >= summary.Steps {
		t.Fatalf("the run should be within its second stage, and stands at %+v", summary.RunSummary)
	}
	_, err = Resume(t.Context(), dir, nil, Options{})
	must(t, err)
	got, err := open(t, dir).Model(t.Context())
	must(t, err)
	want, err := open(t, fixture("finished")).Model(t.Context())
	must(t, err)
	for i, tensor := range want.Tensors {
		if !slices.EqualFunc(got.Tensors[i].Data, tensor.Data, func(a, b float32) bool { return math.Abs(float64(a-b)) < 1e-3 }) {
			t.Errorf("%s is %v, want %v", tensor.Name, got.Tensors[i].Data, tensor.Data)
		}
	}
}
