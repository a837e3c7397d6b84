package checkpoints

import (
	"fmt"
	"os"
	"testing"
)

func TestAFolderIsListedOnce(t *testing.T) {
	folder, listings := NewFolder(t.TempDir()), 0
	folder.list = func(dir string) ([]os.DirEntry, error) {
		listings++
		return os.ReadDir(dir)
	}
	for i := range 4 {
		series := folder.Series(fmt.Sprint("part-", i), "")
		for step := range 5 {
			check(t, series.Save(step, &File{Metadata: map[string]string{"step": fmt.Sprint(step)}}))
			if file, _, err := series.Latest(); err != nil || file.Metadata["step"] != fmt.Sprint(step) {
				t.Fatalf("after step %d, got %v, %v", step, file, err)
			}
		}
		expect(t, Series{folder.dir, series.name}, []int{4, 3, 2}, "4", 0)
	}
	if listings != 1 {
		t.Errorf("the folder was listed %d times", listings)
	}
}

func TestAReaderFollowsAWriterThatHasMovedOn(t *testing.T) {
	writer := Series{t.TempDir(), "main"}
	save(t, writer, 1)
	reader := NewFolder(writer.Dir).Series(writer.Name, "")
	_, _, err := reader.Latest()
	check(t, err)
	save(t, writer, 2, 3, 4)
	if file, damaged, err := reader.Latest(); err != nil || len(damaged) > 0 || file.Metadata["step"] != "4" {
		t.Errorf("got %v after %v, and the error %v", file, damaged, err)
	}
}
