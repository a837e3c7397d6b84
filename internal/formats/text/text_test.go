package text

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/polarforge/polarforge/internal/fault"
)

func TestReadFile(t *testing.T) {
	for _, c := range []struct{ name, file, want string }{
		{"empty", "", ""},
		{"one byte", "1", "1"},
		{"UTF-8", "σ: 1\n", "σ: 1\n"},
		{"UTF-8 with a mark", "\uFEFFn: 8", "n: 8"},
		{"long UTF-8 with a mark", "\uFEFF" + strings.Repeat("n", 500), strings.Repeat("n", 500)},
		{"UTF-16LE with a mark", "\xff\xfe\x12\x221\x00", "−1"},
		{"UTF-16BE with a mark", "\xfe\xff\x22\x12\x001", "−1"},
		{"UTF-16LE", "\x12\x221\x00\r\x00\n\x00", "−1\n"},
		{"UTF-16BE", "\x22\x12\x001\x00\r\x00\n", "−1\n"},
		{"Windows-1252", "# r\xe9sum\xe9", "# résumé"},
		{"mixed line ends", "a\r\nb\rc\n", "a\nb\nc\n"},
	} {
		t.Run(c.name, func(t *testing.T) {
			path := filepath.Join(t.TempDir(), "file")
			if err := os.WriteFile(path, []byte(c.file), 0o600); err != nil {
				t.Fatal(err)
			}
			if got, err := ReadFile(path, int64(len(c.file))); err != nil || string(got) != c.want {
				t.Errorf("got %q, %v; want %q", got, err, c.want)
			}
		})
	}
}

func TestReadFileRefuses(t *testing.T) {
	dir := t.TempDir()
	if err := os.WriteFile(filepath.Join(dir, "large"), []byte("12345"), 0o600); err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]string{"large": "has 5 bytes", "missing": "does not exist", ".": "is a folder"} {
		if _, err := ReadFile(filepath.Join(dir, name), 4); !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want bad input with %q", name, err, want)
		}
	}
}

func TestNewReaderKeepsAnEarlyError(t *testing.T) {
	got, err := io.ReadAll(NewReader(iotest.TimeoutReader(strings.NewReader("1,2"))))
	if string(got) != "1,2" || !errors.Is(err, iotest.ErrTimeout) {
		t.Errorf("got %q, %v", got, err)
	}
}

func TestCell(t *testing.T) {
	for text, want := range map[string]string{
		"": "", "scl": "scl", "<b>=1+1": "<b>=1+1", "-2": "-2", "-1.5e-3": "-1.5e-3", "'tis": "'tis", "'-2": "'-2",
		"=1+1": "'=1+1", "+x": "'+x", "-x": "'-x", "@x": "'@x", "\tx": "'\tx", "\rx": "'\rx",
		"-2+3": "'-2+3", "  =1": "'  =1", "'=1": "''=1",
	} {
		if got := Cell(text); got != want || FromCell(got) != text {
			t.Errorf("Cell(%q) = %q and back %q, want %q", text, got, FromCell(got), want)
		}
	}
}
