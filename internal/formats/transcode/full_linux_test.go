package transcode_test

import (
	"errors"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/transcode"
	"github.com/polarforge/polarforge/polar"
)

func TestAFullDiskAtALaterOutputKeepsTheEarlierOne(t *testing.T) {
	code, err := polar.NR(2, 1)
	if err != nil {
		t.Fatal(err)
	}
	decoder, err := inference.New(code, "sc")
	if err != nil {
		t.Fatal(err)
	}
	in, out := filepath.Join(t.TempDir(), "llr.csv"), filepath.Join(t.TempDir(), "messages.csv")
	for path, content := range map[string]string{in: "-1.5,-2.5\n", out: "earlier"} {
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	err = transcode.Decode(t.Context(), decoder, transcode.Decoding{
		In: transcode.File{Path: in}, Messages: transcode.File{Path: out}, Soft: transcode.File{Path: "/dev/full"},
	})
	if content, _ := os.ReadFile(out); !errors.Is(err, syscall.ENOSPC) || string(content) != "earlier" {
		t.Errorf("got the error %v, and the messages %q", err, content)
	}
}
