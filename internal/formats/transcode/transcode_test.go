package transcode

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
)

// With n = 2 and k = 1, a codeword is the message twice, and its LLR is the sum of the two.
func TestFramesKeepTheirOrderAcrossChunksAndThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	code, err := polar.New(polar.Description{N: 2, K: 1, InfoSet: []int{1}})
	if err != nil {
		t.Fatal(err)
	}
	decoder, err := inference.New(code, "sc")
	if err != nil {
		t.Fatal(err)
	}
	const share = chunkValues / 2
	for _, frames := range []int{1, share + 1, 3 * share, 3*share + 1} {
		t.Run(fmt.Sprint(frames), func(t *testing.T) {
			dir, random := t.TempDir(), rand.New(rand.NewPCG(1, 2))
			file := func(name string) File { return File{Path: filepath.Join(dir, name+".csv")} }
			var llr, soft, messages, codewords strings.Builder
			for range frames {
				a, b := 2*random.IntN(50)-50, 2*random.IntN(50)-49
				bit := map[bool]int{true: 1}[a+b < 0]
				fmt.Fprintf(&llr, "%d,%d\n", a, b)
				fmt.Fprintln(&soft, a+b)
				fmt.Fprintln(&messages, bit)
				fmt.Fprintf(&codewords, "%d,%d\n", bit, bit)
			}
			if err := errors.Join(
				os.WriteFile(file("llr").Path, []byte(llr.String()), 0o666),
				Decode(t.Context(), decoder, Decoding{In: file("llr"), Messages: file("messages"), Soft: file("soft")}),
				Encode(t.Context(), polar.Link{Transmitter: code}, file("messages"), file("codewords"), false),
			); err != nil {
				t.Fatal(err)
			}
			for name, want := range map[string]string{"soft": soft.String(), "messages": messages.String(), "codewords": codewords.String()} {
				if got, _ := os.ReadFile(file(name).Path); string(got) != want {
					t.Errorf("%s: got %.40q, want %.40q, or they differ further on", name, got, want)
				}
			}

			stopped, stop := context.WithCancel(t.Context())
			stop()
			err := Decode(stopped, decoder, Decoding{In: file("llr"), Messages: file("never")})
			if entries, _ := os.ReadDir(dir); !errors.Is(err, context.Canceled) || len(entries) != 4 {
				t.Errorf("an interrupted decode gave %v, and left %v", err, entries)
			}
		})
	}
}
