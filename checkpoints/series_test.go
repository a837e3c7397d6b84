package checkpoints

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

func save(t *testing.T, s Series, steps ...int) {
	t.Helper()
	for _, step := range steps {
		check(t, s.Save(step, &File{Metadata: map[string]string{"step": strconv.Itoa(step)}}))
	}
}

// expect checks the steps on disk, the one that Latest returns ("" for none), and how many it passes over.
func expect(t *testing.T, s Series, onDisk []int, latest string, passed int) {
	t.Helper()
	file, damaged, err := s.Latest()
	check(t, err)
	got := ""
	if file != nil {
		got = file.Metadata["step"]
	}
	if steps, _ := NewFolder(s.Dir).steps(s.Name); !slices.Equal(steps, onDisk) || got != latest || len(damaged) != passed {
		t.Fatalf("of the steps %v, got %q after %v; want of %v, %q after %d", steps, got, damaged, onDisk, latest, passed)
	}
}

func TestASeriesKeepsItsLastThree(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "checkpoints")
	s, neighbour := Series{dir, "part"}, Series{dir, "part-1"}
	expect(t, s, nil, "", 0)
	save(t, neighbour, 5)
	check(t, s.SaveBest(sample()))
	save(t, s, 0, 10, 999_999_999, 1_000_000_000, 1_000_000_001)
	expect(t, s, []int{1_000_000_001, 1_000_000_000, 999_999_999}, "1000000001", 0)
	expect(t, neighbour, []int{5}, "5", 0)
	best, err := Read(filepath.Join(dir, "part-best.safetensors"))
	check(t, err)
	checkTensors(t, best)
}

func TestASeriesFallsBack(t *testing.T) {
	s := Series{t.TempDir(), "main"}
	save(t, s, 10, 20, 30)
	check(t, os.Truncate(s.open().path(30), 20))
	expect(t, s, []int{30, 20, 10}, "20", 1)
	save(t, s, 25)
	expect(t, s, []int{25, 20, 10}, "25", 0)

	if s.Save(40, &File{Tensors: []Tensor{{Name: "w", Shape: []int{1}}}}) == nil {
		t.Error("a tensor without its data was saved")
	}
	expect(t, s, []int{25, 20, 10}, "25", 0)

	for _, step := range []int{10, 20, 25} {
		check(t, os.Truncate(s.open().path(step), 0))
	}
	expect(t, s, []int{25, 20, 10}, "", 3)
}

func TestASeriesDoesNotFallBackFromANewerFormat(t *testing.T) {
	s := Series{t.TempDir(), "main"}
	save(t, s, 10)
	check(t, os.WriteFile(s.open().path(20), bytes.Replace(sampleBytes(t), []byte(`version":"1"`), []byte(`version":"9"`), 1), 0o666))
	file, _, err := s.Latest()
	if newer, _ := errors.AsType[*VersionError](err); file != nil || newer == nil || newer.Version != 9 {
		t.Errorf("got %v, %v", file, err)
	}
}

func TestAHugeHeaderOpensInASeriesAndIsNeverWritten(t *testing.T) {
	s, file := Series{t.TempDir(), "main"}, &File{Metadata: map[string]string{"step": "10"}}
	header := fmt.Sprintf(`{"__metadata__":{"format_version":"1","sha256":%q,"step":"10"}}`, file.Checksum())
	check(t, os.WriteFile(s.open().path(10), withHeader(header+strings.Repeat(" ", maxHeaderBytes), 0), 0o666))
	expect(t, s, []int{10}, "10", 0)

	file.Metadata["history"] = strings.Repeat("x", maxHeaderBytes)
	if err := s.Save(20, file); err == nil || !strings.Contains(err.Error(), "could not be read again") {
		t.Errorf("got the error %v", err)
	}
}
