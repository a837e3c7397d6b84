package rundir

import (
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

var awkward = []string{"", ".", "..", "../x", `..\x`, "/etc", "-rf", "a b", "it's", "$HOME", "*", "a;b", "~", "<b>=1+1", "两个"}

func TestDefaultFolderStaysWithinRuns(t *testing.T) {
	for _, name := range awkward {
		if dir := Default(name); filepath.Dir(dir) != "runs" || filepath.Base(dir)[0] == '.' || filepath.Base(dir)[0] == '-' {
			t.Errorf("%q gives the folder %s", name, dir)
		}
	}
}

func TestAShellReadsQuotedWordsBack(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("needs a POSIX shell")
	}
	for _, word := range awkward {
		if got, err := exec.Command("sh", "-c", "printf '[%s]' "+Quote(word)).Output(); err != nil || string(got) != "["+word+"]" {
			t.Errorf("%q comes back as %s (%v)", word, got, err)
		}
	}
}
