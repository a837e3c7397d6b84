package frames

import (
	"cmp"
	"os"
	"path/filepath"

	"github.com/polarforge/polarforge/internal/fault"
)

// CheckDistinct refuses an output that is also an input or another output, under any name or link.
// It ignores empty paths, standard input, and devices such as /dev/null.
func CheckDistinct(inputs, outputs []string) error {
	for i, output := range outputs {
		if output == "" {
			continue
		}
		for _, input := range inputs {
			if input != "" && input != standardStream && sameFile(input, output) {
				return fault.Inputf("the output %s is the input %s; choose another name", output, input)
			}
		}
		for _, earlier := range outputs[:i] {
			if earlier != "" && sameFile(earlier, output) {
				return fault.Inputf("the output %s is named twice, also as %s; give each output its own file", output, earlier)
			}
		}
	}
	return nil
}

func sameFile(a, b string) bool {
	if a == standardStream || b == standardStream {
		return a == b
	}
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	if errA == nil && errB == nil {
		return infoA.Mode().IsRegular() && os.SameFile(infoA, infoB)
	}
	// Files that do not exist yet are the same if their names and folders are.
	folderA, nameA := filepath.Split(a)
	folderB, nameB := filepath.Split(b)
	infoA, errA = os.Stat(cmp.Or(folderA, "."))
	infoB, errB = os.Stat(cmp.Or(folderB, "."))
	return nameA == nameB && errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
