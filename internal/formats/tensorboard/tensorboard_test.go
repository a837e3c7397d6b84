package tensorboard

import (
	"bufio"
	"cmp"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"

	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

func add(t *testing.T, path string, scalars ...Scalar) {
	t.Helper()
	log, err := Open(path)
	if err == nil {
		err = log.Add(scalars)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestTensorBoardFollowsARunAcrossAKill(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "events.out.tfevents.test")
	reader := exec.CommandContext(t.Context(), testenv.Interpreter(t), "testdata/follow.py", dir)
	reader.Stderr = t.Output()
	questions, err1 := reader.StdinPipe()
	output, err2 := reader.StdoutPipe()
	if err := cmp.Or(err1, err2, reader.Start()); err != nil {
		t.Fatal(err)
	}
	defer func() { _, _ = questions.Close(), reader.Wait() }()
	answers := bufio.NewScanner(output)
	shows := func(want string) {
		t.Helper()
		fmt.Fprintln(questions)
		if answers.Scan(); answers.Text() != want {
			t.Fatalf("TensorBoard has %q, want %q", answers.Text(), want)
		}
	}

	at := time.UnixMilli(1500)
	first, second := Scalar{"main/loss", 0, 0.5, at}, Scalar{"main/loss", 1 << 40, math.Inf(1), at.Add(time.Second)}
	add(t, path, first, Scalar{"é/ber", 10, 0.125, at})
	shows("main/loss 0 0.5 1.5; é/ber 10 0.125 1.5")

	add(t, path, second)
	info, err := os.Stat(path)
	if err = cmp.Or(err, os.Truncate(path, info.Size()-5)); err != nil {
		t.Fatal(err)
	}
	add(t, path, first, second)
	shows("main/loss 0 0.5 1.5; main/loss 1099511627776 inf 2.5; é/ber 10 0.125 1.5")
}

func TestNothingNewChangesNothing(t *testing.T) {
	path, scalar := filepath.Join(t.TempDir(), "events"), Scalar{"loss", 7, 1, time.Now()}
	add(t, path, scalar)
	before, _ := os.ReadFile(path)
	add(t, path, Scalar{"loss", 3, 2, time.Now()}, scalar)
	if after, _ := os.ReadFile(path); len(before) == 0 || string(after) != string(before) {
		t.Errorf("%q became %q", before, after)
	}
}
