package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// expect checks the content of "file" in the working folder, and how many entries the folder has.
func expect(t *testing.T, content string, entries int) {
	t.Helper()
	got, _ := os.ReadFile("file")
	if list, _ := os.ReadDir("."); string(got) != content || len(list) != entries {
		t.Fatalf("the file holds %.20q among %v; want %q among %d entries", got, list, content, entries)
	}
}

func TestOnlyCommitReplaces(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, Update("file", []byte("old")))
	file, err := Create("file")
	check(t, err)
	_, err = file.WriteString("new")
	check(t, err)
	expect(t, "old", 2)
	check(t, file.Commit())
	file.Discard()
	expect(t, "new", 1)
}

func TestFailuresLeaveTheFolderAsItWas(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, Update("file", []byte("old")))
	check(t, os.Mkdir("folder", 0o777))
	for _, row := range []struct {
		name, path, want string
		failure          error
	}{
		{"a failing writer", "file", "no space", errors.New("no space")},
		{"a failing writer of a new file", "other", "no space", errors.New("no space")},
		{"a missing folder", filepath.Join("absent", "file"), "write " + filepath.Join("absent", "file"), nil},
		{"a folder", "folder", "folder", nil},
		{"no name", "", "empty", nil},
	} {
		sound := Output{"file", func(io.Writer) error { return nil }}
		err := WriteAll(sound, Output{row.path, func(w io.Writer) error {
			_, err := w.Write(make([]byte, 1<<17))
			return errors.Join(err, row.failure)
		}})
		if err == nil || !strings.Contains(err.Error(), row.want) {
			t.Errorf("%s: got %v, want %q", row.name, err, row.want)
		}
		expect(t, "old", 2)
	}
}

func TestUpdateLeavesAnEqualFileAlone(t *testing.T) {
	t.Chdir(t.TempDir())
	check(t, Update("file", []byte("old")))
	check(t, os.Link("file", "twin"))
	for _, content := range []string{"old", "new"} {
		check(t, Update("file", []byte(content)))
		file, _ := os.Stat("file")
		if twin, _ := os.Stat("twin"); os.SameFile(file, twin) != (content == "old") {
			t.Errorf("writing %q over \"old\": same file = %t", content, os.SameFile(file, twin))
		}
		expect(t, content, 2)
	}
}

func TestLinksAndPermissionsAreKept(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs Unix links and permissions")
	}
	t.Chdir(t.TempDir())
	check(t, os.WriteFile("file", []byte("old"), 0o600))
	check(t, os.Symlink("file", "link"))
	check(t, Update("link", []byte("new")))
	expect(t, "new", 2)
	if info, _ := os.Stat("file"); info.Mode() != 0o600 {
		t.Errorf("the mode became %v", info.Mode())
	}
}

func TestCleanRemovesOnlyTemporaries(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"file", ".hidden", "notes.partial"} {
		check(t, Update(name, []byte("old")))
	}
	abandoned, err := Create("file")
	check(t, err)
	check(t, abandoned.Close())
	expect(t, "old", 4)
	Clean(".")
	expect(t, "old", 3)
}
