// Package familytest has the checklist that every built-in decoder passes, for the tests of your own.
//
//	func TestMain(m *testing.M) { familytest.Main(m) }
//
//	func TestChecklist(t *testing.T) {
//		familytest.Check(t, "experiment.yaml", "train.steps=40", "train.checkpoint_every=4", "evaluate.max_frames=2000")
//	}
//
// The experiment is trained several times, so keep it to a second or less. It tests most with frequent
// checkpoints, and with a batch that is larger than a chunk, which threads then share.
package familytest

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/polarforge/polarforge/cmd"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/runs/rundir"
)

// asCommand, in the environment, makes a test binary behave as polarforge.
const asCommand = "POLARFORGE_FAMILYTEST_COMMAND"

var insideMain bool

// Main runs a package's tests, and must be called from its TestMain. The checks start the test binary
// again as the polarforge command, so register your types before Main: in init, for example.
func Main(m *testing.M) {
	if os.Getenv(asCommand) != "" {
		cmd.Main()
	}
	insideMain = true
	os.Exit(m.Run())
}

// Check runs the whole checklist on an experiment: a file, with overrides as for --set. It is
// CheckTraining, then CheckGraph and CheckDecoder on the trained run, whose folder it returns.
func Check(t *testing.T, experiment string, overrides ...string) (dir string) {
	t.Helper()
	dir = CheckTraining(t, experiment, overrides...)
	t.Run("graph equals decoder", func(t *testing.T) { CheckGraph(t, dir) })
	t.Run("decoder", func(t *testing.T) {
		decoder, err := inference.Load(filepath.Join(dir, rundir.WeightsFile("")))
		must(t, err)
		CheckDecoder(t, decoder)
	})
	return dir
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
