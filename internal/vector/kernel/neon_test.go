//go:build linux && !arm64

package kernel

import (
	"os"
	"os/exec"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

// The build constraint keeps this test out of the binary that it builds.
func TestNEONUnderEmulation(t *testing.T) {
	testenv.Slow(t, "cross-compiles and emulates")
	emulator := testenv.Program(t, "qemu-aarch64")
	command := exec.CommandContext(t.Context(), testenv.Program(t, "go"),
		"test", "-exec", emulator, "-count=1", "-timeout=5m", "-short", "-v", "-skip=Nothing", ".", "../../strictmath")
	command.Env = append(os.Environ(), "GOARCH=arm64", "CGO_ENABLED=0")
	output, err := command.CombinedOutput()
	if err != nil || !strings.Contains(string(output), "--- PASS: TestSetsAgreeOnAwkwardValues/Multiply/neon") {
		t.Fatalf("the NEON set did not pass: %v\n%s", err, output)
	}
}
