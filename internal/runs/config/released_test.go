package config

import (
	"flag"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/identity"
)

var listDefaults = flag.Bool("list-defaults", false, "add new keys to "+identity.ReleasedFile)

// Stored files leave out keys that came after them, and identities those at their released defaults.
// So a default that changes would silently change what both mean.
func TestReleasedDefaultsStay(t *testing.T) {
	sections := []identity.Section{(&Experiment{Settings: defaults()}).section(func(string) bool { return true })}
	for _, kind := range inference.Types() {
		spec, err := inference.NewSpec(kind.Name, nil)
		if err != nil {
			t.Fatal(err)
		}
		sections = append(sections, decoderSection(spec))
	}
	for _, kind := range channel.Types() {
		sections = append(sections, identity.Section{Scope: kind.Name, Fields: keys.Fields(kind.Keys()), Defaults: keys.Fields(kind.Keys())})
	}
	changed, unlisted, completed := identity.Audit(sections...)
	if len(changed) > 0 {
		t.Errorf("these defaults have changed. Restore them, unless every released file spells the key out; then write these lines in %s:\n%s",
			identity.ReleasedFile, strings.Join(changed, "\n"))
	}
	if *listDefaults {
		if err := os.WriteFile(filepath.Join("..", "identity", identity.ReleasedFile), []byte(completed), 0o666); err != nil {
			t.Fatal(err)
		}
	} else if len(unlisted) > 0 {
		t.Errorf("the new keys %v are inside identities. Tag any that changes no weights and no frame's outcome with identity:\"none\", "+
			"and then run: go test ./internal/runs/config -run Released -list-defaults", unlisted)
	}
}
