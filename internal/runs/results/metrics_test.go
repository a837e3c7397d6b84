package results

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/runs/rundir"
	"github.com/polarforge/polarforge/trainers"
)

// growingRun is two stages that take turns to add a record.
type growingRun struct {
	*testing.T
	dir     string
	stages  []trainers.Result
	metrics *Metrics
}

func newGrowingRun(t *testing.T) *growingRun {
	dir := t.TempDir()
	return &growingRun{t, dir, []trainers.Result{{Name: "a"}, {Name: "b"}}, NewMetrics(dir)}
}

func (r *growingRun) check(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r *growingRun) path() string { return filepath.Join(r.dir, rundir.MetricsFile) }

func (r *growingRun) add(stage int, validation map[string]float64) {
	history := &r.stages[stage].History
	*history = append(*history, trainers.Record{Step: len(*history) + 1, Loss: float64(stage) + 0.5, Validation: validation})
	r.check(r.metrics.Update(r.stages, stage))
}

func (r *growingRun) content() []byte {
	content, err := os.ReadFile(r.path())
	r.check(err)
	return content
}

func (r *growingRun) curves() string {
	table, err := ReadMetrics(r.dir)
	r.check(err)
	slices.SortStableFunc(table, func(a, b []string) int { return strings.Compare(a[0], b[0]) })
	return fmt.Sprint(table)
}

func TestMetricsWriteEachRowOnce(t *testing.T) {
	r := newGrowingRun(t)
	r.add(0, map[string]float64{"loss": 1, "ber": 0.25})
	first, err := os.Stat(r.path())
	r.check(err)
	for i := range 20 {
		before := r.content()
		r.add(i%2, map[string]float64{"loss": 1, "ber": 0.25})
		now, err := os.Stat(r.path())
		r.check(err)
		if added, kept := bytes.CutPrefix(r.content(), before); !kept || bytes.Count(added, []byte("\n")) != 1 || !os.SameFile(first, now) {
			t.Fatalf("record %d was not appended", i)
		}
	}
	interleaved := r.curves()
	r.check(WriteMetrics(r.dir, r.stages))
	if ordered := r.curves(); interleaved != ordered {
		t.Errorf("the curves are %s while the run trains, and then %s", interleaved, ordered)
	}
}

func TestMetricsAreRewrittenWhereAppendingCannotDo(t *testing.T) {
	r := newGrowingRun(t)
	r.add(1, nil)
	r.add(0, map[string]float64{"loss": 2, "fer": 0.125})
	want := "stage,step,epoch,loss,learning_rate,seconds,validation_loss,validation_fer\na,1,0,0.5,0,0.000,2,0.125\nb,1,0,1.5,0,0.000,,\n"
	if got := string(r.content()); got != want {
		t.Errorf("with a new column, got\n%swant\n%s", got, want)
	}

	r.check(os.Remove(r.path()))
	r.add(1, nil)
	want += "b,2,0,1.5,0,0.000,,\n"
	if got := string(r.content()); got != want {
		t.Errorf("after the file was deleted, got\n%swant\n%s", got, want)
	}

	whole := r.curves()
	r.check(os.WriteFile(r.path(), []byte(want+"b,3,0,1"), 0o666))
	if got := r.curves(); got != whole {
		t.Errorf("with half a row, the curves are %s, want %s", got, whole)
	}
	r.metrics = NewMetrics(r.dir) // as after a kill
	r.add(1, nil)
	if got := string(r.content()); got != want+"b,3,0,1.5,0,0.000,,\n" {
		t.Errorf("after half a row, got\n%s", got)
	}
}
