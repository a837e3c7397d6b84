package experiments

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/formats/transcode"
	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/internal/vector/kernel"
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

func TestVersion1PortableRunKeepsItsCountsOnAnyKernels(t *testing.T) {
	dir, set := copyOfRun(t, "finished"), kernel.Active()
	o := Options{SwitchKernels: true, Warn: func(message string) {
		if strings.Contains(message, "kernels") {
			t.Error(message)
		}
	}}
	// No decoder makes this many errors, so the row shows whether its first thousand frames were run again.
	ledger := filepath.Join(dir, rundir.LedgerFile)
	counts, err := os.ReadFile(ledger)
	must(t, err)
	must(t, os.WriteFile(ledger, bytes.Replace(counts, []byte(`"frame_errors":38,"bit_errors":72`), []byte(`"frame_errors":900,"bit_errors":900`), 1), 0o666))

	results, err := Resume(t.Context(), dir, []string{"evaluate.min_frame_errors=0", "evaluate.max_frames=1200"}, o)
	must(t, err)
	rows := results.Rows()
	frames, wrong := slices.Index(rows[0], "frames"), slices.Index(rows[0], "frame_errors")
	if !slices.ContainsFunc(rows, func(row []string) bool {
		count, _ := strconv.Atoi(row[wrong])
		return row[0] == "sc" && row[frames] == "1200" && count > 900 && count < 930
	}) {
		t.Errorf("sc should have added 200 frames to its 900 errors:\n%s", results)
	}
	if kernel.Active() != set {
		t.Errorf("the process went from the %s kernels to %s", set, kernel.Active())
	}
}

// The two run folders are of one experiment. The portable kernels of their day rounded differently, hence the tolerance.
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
