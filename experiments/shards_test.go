package experiments_test

import (
	"context"
	"fmt"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/runs/results"
)

// shardLoop measures shards one after the other, in this process.
type shardLoop struct {
	rounds int
	found  int64 // frames that the shards had saved before the last round
}

func (*shardLoop) Active(context.Context, string) (bool, error) { return false, nil }

func (l *shardLoop) Run(ctx context.Context, dir string, shards int, state func(int) (bool, int64)) error {
	l.rounds, l.found = l.rounds+1, 0
	for shard := range shards {
		_, frames := state(shard)
		l.found += frames
		if err := experiments.MeasureShard(ctx, dir, shard, experiments.Options{Threads: 1}); err != nil {
			return err
		}
		if done, _ := state(shard); !done {
			return fmt.Errorf("shard %d ended, but is not done", shard)
		}
	}
	return nil
}

// measureSC returns the one point of an SC simulation in dir: in four shards, or without a loop in one process.
func measureSC(t *testing.T, dir string, loop *shardLoop, errors, frames int64, warn func(string)) *results.Point {
	t.Helper()
	e, err := experiments.Open("mlp-16-8", "model=null", "train=null", "seed=1", "evaluate.baselines=[sc]", "evaluate.ebn0_db=3",
		fmt.Sprint("evaluate.min_frame_errors=", errors), fmt.Sprint("evaluate.max_frames=", frames))
	if err == nil && loop == nil {
		_, err = e.Evaluate(t.Context(), dir, experiments.Options{Warn: warn})
	} else if err == nil {
		_, err = e.EvaluateInShards(t.Context(), dir, 4, loop, experiments.Options{Warn: warn})
	}
	if err != nil {
		t.Fatal(err)
	}
	ledger, err := results.Read(dir)
	if err != nil {
		t.Fatal(err)
	}
	return ledger.Curves[0].Points[0]
}

func TestShardsAddToTheirCounts(t *testing.T) {
	dir, loop, before := t.TempDir(), &shardLoop{}, int64(0)
	for _, frames := range []int64{100, 5000, 12345} { // at first, three shards have nothing to do
		got, want := measureSC(t, dir, loop, 0, frames, nil), measureSC(t, t.TempDir(), nil, 0, frames, nil)
		if !reflect.DeepEqual(got, want) || loop.found != before {
			t.Errorf("from %d saved frames the shards gave %+v; want from %d, %+v", loop.found, got, before, want)
		}
		before = frames
	}
	got, want := measureSC(t, dir, nil, 0, 20000, func(message string) { t.Error(message) }), measureSC(t, t.TempDir(), nil, 0, 20000, nil)
	if !reflect.DeepEqual(got, want) {
		t.Errorf("one process added to the shards' sum and gave %+v, want %+v", got, want)
	}
}

// Near the limit on frames, some shards get their share of the errors and some do not.
func TestShardsMeetTheStopRuleTogether(t *testing.T) {
	const limit = 600 * 1024
	whole := measureSC(t, t.TempDir(), nil, 0, limit, nil)
	loop := &shardLoop{}
	if got := measureSC(t, t.TempDir(), loop, whole.FrameErrors+1, limit, nil); !reflect.DeepEqual(got, whole) || loop.rounds != 2 {
		t.Errorf("%d rounds gave %+v; want 2, and %+v", loop.rounds, got, whole)
	}
}

func TestShardsThatStopApartAreScattered(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run")
	got := measureSC(t, dir, &shardLoop{}, 20000, 1e7, nil)
	if !got.Scattered || got.Stop != "errors" || got.FrameErrors < 20000 {
		t.Fatalf("got %+v, want 20000 scattered errors", got)
	}
	var warning string
	measureSC(t, dir, nil, 22000, 1e7, func(message string) { warning = message })
	if !strings.Contains(warning, "measured in shards") {
		t.Errorf("one process added to them, with the warning %q", warning)
	}
}

func TestShardsSkipThePointsThatOneProcessSkips(t *testing.T) {
	e, err := experiments.Open("nr-uci-56-216", "evaluate={esn0_db: [-2, 0, 1, 2, 3], baselines: [sc, scl], min_frame_errors: 0, max_frames: 2100, stop_below: {fer: 0.02}}")
	if err != nil {
		t.Fatal(err)
	}
	whole, err := e.Evaluate(t.Context(), t.TempDir(), experiments.Options{Threads: 3})
	if err != nil {
		t.Fatal(err)
	}
	dir := t.TempDir()
	sharded, err := e.EvaluateInShards(t.Context(), dir, 2, &shardLoop{}, experiments.Options{})
	if err != nil || !reflect.DeepEqual(sharded.Rows(), whole.Rows()) || len(whole.Rows()) != 1+3+2 {
		t.Fatalf("the shards gave %v and\n%s\nwant three points of sc and two of scl, as in\n%s", err, sharded, whole)
	}
	if pending, err := e.Pending(t.Context(), dir); pending || err != nil {
		t.Errorf("the skipped points count as missing (%v)", err)
	}
}
