package transcode

import (
	"context"
	"errors"
	"io"
	"os"
	"testing"
	"time"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/formats/npy"
	"github.com/polarforge/polarforge/polar"
)

// onPipes puts pipes in place of the standard streams, and returns their other ends.
func onPipes(t *testing.T) (questions, answers *os.File) {
	t.Helper()
	in, questions, err1 := os.Pipe()
	answers, out, err2 := os.Pipe()
	if err := errors.Join(err1, err2); err != nil {
		t.Fatal(err)
	}
	stdin, stdout := os.Stdin, os.Stdout
	os.Stdin, os.Stdout = in, out
	t.Cleanup(func() {
		os.Stdin, os.Stdout = stdin, stdout
		_ = errors.Join(questions.Close(), in.Close(), out.Close(), answers.Close())
	})
	_ = answers.SetReadDeadline(time.Now().Add(time.Minute)) // Where pipes have none, the test's own limit ends a hang.
	return questions, answers
}

func TestAPipeIsAnsweredFrameByFrame(t *testing.T) {
	code, _ := polar.New(polar.Description{N: 2, K: 1, InfoSet: []int{1}})
	decoder, err := inference.New(code, "sc")
	if err != nil {
		t.Fatal(err)
	}
	raw := string(npy.AppendFloat32(nil, 1, 2, -1, -2))
	for name, test := range map[string]struct {
		format frames.Format
		writes [2]string // each ends a frame
	}{
		"text":                 {frames.Auto, [2]string{"1,2.5\n", "-1,-2\n"}},
		"the next frame begun": {frames.Auto, [2]string{"# lab\na,b\n1,2.5\r\n-1,", "-2\r\n# end\n"}},
		"old Mac":              {frames.Auto, [2]string{"1,2.5\r", "-1,-2\r"}},
		"raw":                  {frames.Float32, [2]string{raw[:10], raw[10:]}},
	} {
		t.Run(name, func(t *testing.T) {
			questions, answers := onPipes(t)
			ctx, cancel := context.WithCancel(t.Context())
			defer cancel()
			ended := make(chan error, 1)
			go func() {
				ended <- Decode(ctx, decoder, Decoding{In: File{Path: "-", Format: test.format}, Messages: File{Path: "-"}})
			}()
			for i, want := range []string{"0\n", "1\n"} {
				got := make([]byte, len(want))
				_, err := io.WriteString(questions, test.writes[i])
				if _, failure := io.ReadFull(answers, got); string(got) != want {
					t.Fatalf("frame %d is answered with %q, %v, %v", i, got, err, failure)
				}
			}
			cancel()
			if err := <-ended; !errors.Is(err, context.Canceled) {
				t.Errorf("interrupted while it waits, it ends with %v", err)
			}
		})
	}
}
