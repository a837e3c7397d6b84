package experiments_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/internal/formats/arrays"
)

func TestAUselessCaptureGetsAdviceThatSuitsATrellis(t *testing.T) {
	const frames, n, k = 64, 16, 8
	for want, message := range map[string]func(i int) int{
		"send random messages":            func(int) int { return 0 },
		"See whether the learned channel": func(i int) int { return i * i / 7 % 2 },
	} {
		samples, messages := make([]float32, frames*n), make([]float32, frames*k)
		for i := range samples {
			samples[i], messages[i/2] = float32(i*i%11)-5, float32(message(i/2))
		}
		dir := t.TempDir()
		var capture strings.Builder
		err := arrays.WriteNPZ(&capture, []arrays.Array{
			{Name: "received", Shape: []int{frames, n}, Data: samples}, {Name: "messages", Shape: []int{frames, k}, Data: messages},
		}, nil)
		for name, text := range map[string]string{
			"c.npz":  capture.String(),
			"e.yaml": "code: {n: 16, k: 8}\nmodel: trellis\ntrain: {data: c.npz}\nevaluate: {ebn0_db: 6, max_frames: 256}",
		} {
			if err == nil {
				err = os.WriteFile(filepath.Join(dir, name), []byte(text), 0o666)
			}
		}
		if err != nil {
			t.Fatal(err)
		}
		e, err := experiments.Open(filepath.Join(dir, "e.yaml"))
		if err != nil {
			t.Fatal(err)
		}
		var said []string
		if _, err := e.Train(t.Context(), filepath.Join(dir, "run"), experiments.Options{Warn: func(text string) { said = append(said, text) }}); err != nil {
			said = append(said, err.Error())
		}
		if text := strings.Join(said, "\n"); !strings.Contains(text, want) || strings.Contains(text, "learning_rate") {
			t.Errorf("it says %q, want %q", text, want)
		}
	}
}
