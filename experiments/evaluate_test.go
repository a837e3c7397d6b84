package experiments

import (
	"os"
	"path/filepath"
	"slices"
	"testing"
)

func TestEvaluatingBaselinesLeavesTheModel(t *testing.T) {
	e := open(t, "mlp-16-8", "evaluate.max_frames=16", "evaluate.baselines=[untrained, sc]")
	before := string(e.YAML())
	_, err := e.Evaluate(t.Context(), t.TempDir(), Options{})
	must(t, err)
	if after := string(e.YAML()); after != before {
		t.Errorf("the experiment became\n%s", after)
	}
}

func TestFilesListsTheOrderFile(t *testing.T) {
	order := filepath.Join(t.TempDir(), "order.txt")
	must(t, os.WriteFile(order, []byte("3 2 1 0"), 0o666))
	e := open(t, "mlp-16-8", "code={n: 4, k: 2}", "code.order_file="+order)
	if !slices.Contains(e.Files(), order) {
		t.Errorf("got %q", e.Files())
	}
}
