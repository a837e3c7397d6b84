package trainers_test

import (
	"context"
	"errors"
	"path/filepath"
	"testing"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/trainers"
)

func TestOnlyEqualIdentitiesResume(t *testing.T) {
	for _, row := range []struct {
		name, before, after string
		refused             bool
	}{
		{"the same", "seed: 1", "seed: 1", false},
		{"none before", "", "seed: 1", false},
		{"another", "seed: 1", "seed: 2", true},
	} {
		t.Run(row.name, func(t *testing.T) {
			dir := t.TempDir()
			first := checkpointed(dir)
			first.Stages[0].Identity = row.before
			ctx, cancel := afterSteps(&first.Stages[0], 15)
			defer cancel()
			if _, err := first.Train(ctx); !errors.Is(err, context.Canceled) {
				t.Fatal(err)
			}

			// The stage that is refused comes last, and yet nothing is trained.
			second := newRun(dir, newStage("other", 5), checkpointed(dir).Stages[0])
			second.Stages[1].Identity = row.after
			results, err := second.Train(t.Context())
			if !row.refused {
				wantSame(t, must(results, err)[1:], train(t, checkpointed("")))
				for _, path := range []string{checkpoint(dir, 50), filepath.Join(dir, "main-best.safetensors")} {
					if stamp := must(checkpoints.Read(path)).Metadata["training_identity"]; stamp != row.after {
						t.Errorf("%s carries the identity %q", path, stamp)
					}
				}
				return
			}
			want := checkpoints.IdentityError{Path: checkpoint(dir, 15), Stored: row.before, Wanted: row.after}
			if got, found := errors.AsType[*checkpoints.IdentityError](err); !found || *got != want || !fault.IsInput(err) {
				t.Errorf("got the error %v", err)
			}
			second.Stages[1].Identity = ""
			if status := must(second.Status()); status[0].Step != 0 || status[1].Step != 15 {
				t.Errorf("the refused run went on to the steps %d and %d", status[0].Step, status[1].Step)
			}
		})
	}
}

func TestACollectorKnowsTheIdentity(t *testing.T) {
	stage := newStage("main", 1)
	data, seen := stage.Data, ""
	stage.Identity, stage.Data = "seed: 1", func(ctx context.Context, c trainers.Collector) (trainers.Data, error) {
		seen = c.Identity
		return data(ctx, c)
	}
	if train(t, newRun(t.TempDir(), stage)); seen != stage.Identity {
		t.Errorf("the collector has the identity %q", seen)
	}
}
