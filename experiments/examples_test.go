package experiments

import (
	"fmt"
	"os"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/runs/config"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, source string, overrides ...string) *Experiment {
	t.Helper()
	e, err := Open(source, overrides...)
	must(t, err)
	return e
}

func TestEmbeddedExperimentsAreValid(t *testing.T) {
	seen := map[string]bool{}
	for _, listing := range Examples() {
		content, err := Example(listing.Name)
		if must(t, err); !strings.HasPrefix(string(content), "# ") || seen[listing.Name] {
			t.Errorf("%s needs a name of its own, and a summary as its first line", listing.Name)
		}
		seen[listing.Name] = true
		t.Run(listing.Name, func(t *testing.T) {
			t.Parallel()
			e := open(t, listing.Name)
			if must(t, e.Check(t.Context())); e.Name() != listing.Name {
				t.Errorf("it calls itself %s", e.Name())
			}
		})
	}
}

// brief returns overrides that cut any experiment down to a few steps and frames, and leave its decoders as they are.
func brief(c *config.Experiment) []string {
	overrides := []string{"evaluate.max_frames=16", fmt.Sprint("evaluate.ebn0_db=", c.Evaluate.EbN0[len(c.Evaluate.EbN0)-1])}
	if !c.Model.Given() || c.Train.TotalSteps() == 0 {
		return overrides
	}
	overrides = append(overrides, "train.steps=2", "train.batch=16", "train.patience=0")
	if c.Train.Frames > 0 {
		overrides = append(overrides, "train.frames=20")
	}
	if c.Train.Frames > 0 && !c.Train.PerEbN0 { // samples that are searched for abound in strong noise
		overrides = append(overrides, "train.ebn0_db=0")
	}
	return overrides
}

func TestEmbeddedExperimentsRun(t *testing.T) {
	if os.Getenv("POLARFORGE_CI")+os.Getenv("POLARFORGE_SLOW") == "" {
		t.Skip("takes a while; set POLARFORGE_SLOW=1")
	}
	for _, listing := range Examples() {
		t.Run(listing.Name, func(t *testing.T) {
			t.Parallel()
			e := open(t, listing.Name, brief(open(t, listing.Name).config)...)
			run, decoders := e.Evaluate, len(e.config.Evaluate.Baselines)
			if e.HasModel() {
				run, decoders = e.Train, decoders+1
			}
			results, err := run(t.Context(), t.TempDir(), Options{Threads: 1})
			must(t, err)
			if got, want := len(results.Rows())-1, decoders*max(1, len(e.config.Train.Chain)); got != want {
				t.Errorf("%d rows of results, want %d:\n%s", got, want, results)
			}
		})
	}
}
