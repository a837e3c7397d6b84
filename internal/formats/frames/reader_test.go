package frames

import (
	"context"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/npy"
)

var (
	llrs     = Layout{Kind: Values, Width: 4, WidthName: "n"}
	messages = Layout{Kind: Bits, Width: 4, WidthName: "k"}

	llrValues   = []float32{1.5, -2.25, 0, 4, -0.5, 10, 3, -7, 8, 0.125, -1, 2}
	messageBits = []float32{1, 0, 1, 1, 0, 0, 1, 1, 0, 1, 0, 0}
)

func saved(t testing.TB, name, content string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// piped makes content the standard input, and returns the path that stands for it.
func piped(t *testing.T, content string) string {
	t.Helper()
	in, out, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	go func() {
		_, _ = io.WriteString(out, content)
		_ = out.Close()
	}()
	stdin := os.Stdin
	os.Stdin = in
	t.Cleanup(func() {
		os.Stdin = stdin
		_ = in.Close()
	})
	return standardStream
}

func readAll(path string, layout Layout) ([]float32, error) {
	reader, err := Open(context.Background(), path, layout)
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	return drain(reader)
}

func drain(reader *Reader) (values []float32, err error) {
	err = reader.Each(make([]float32, 2*reader.layout.Width), func(piece []float32, _ bool) error {
		values = append(values, piece...)
		return nil
	})
	return values, err
}

func wantValues(t *testing.T, path string, layout Layout, want []float32) {
	t.Helper()
	if got, err := readAll(path, layout); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got[:min(len(got), 40)], err, want[:min(len(want), 40)])
	}
}

func wantRefusal(t *testing.T, err error, want string) {
	t.Helper()
	if !fault.IsInput(err) || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want bad input with %q", err, want)
	}
}

func TestOpenRefusesWhatIsNoFile(t *testing.T) {
	_, err := Open(t.Context(), t.TempDir(), llrs)
	wantRefusal(t, err, "is a folder")
	_, err = Open(t.Context(), filepath.Join(t.TempDir(), "llr.csv"), llrs)
	wantRefusal(t, err, "llr.csv: file does not exist")
}

func TestParseFormat(t *testing.T) {
	for name, want := range map[string]Format{"": Auto, "CSV": CSV, ".npy": NPY, "float32": Float32, "txt": Text} {
		if got, err := ParseFormat(name); got != want || err != nil {
			t.Errorf("%q: got %q, %v", name, got, err)
		}
	}
	_, err := ParseFormat("mat")
	wantRefusal(t, err, `unknown format "mat"`)
}

func TestReadingDoesNotAllocate(t *testing.T) {
	const frames = 2000
	for name, c := range map[string]struct {
		frame  string
		layout Layout
	}{
		"points.csv": {"1.500000000000000000e+00,-2.25,Inf,4\n", llrs},
		"commas.csv": {"\"1,5\";−2,25;0;4\r\n", llrs},
		"packed.txt": {"1011\n", messages},
		"words.csv":  {"True,False,1.0,0\n", messages},
		"raw.f32":    {string(npy.AppendFloat32(nil, llrValues[:4]...)), llrs},
	} {
		t.Run(name, func(t *testing.T) {
			reader, err := Open(t.Context(), saved(t, name, strings.Repeat(c.frame, frames)), c.layout)
			if err != nil {
				t.Fatal(err)
			}
			defer reader.Close()
			frame := make([]float32, 4)
			read := func() {
				for range frames / 10 {
					err = reader.source.next(frame)
				}
			}
			if allocations := testing.AllocsPerRun(5, read); allocations > 0 || err != nil {
				t.Errorf("%g allocations, %v", allocations, err)
			}
		})
	}
}

func FuzzRead(f *testing.F) {
	for _, seed := range []string{
		cleanLLRs, ",0,1,2,3\r\n0,1,2,3,4\r\n", "sep=;\n\"1,5\";−2;Inf;4;\n", "index,message\n7,1011\n", "[1 0; # x\n(1, 0)",
		npyFile(false, llrValues, 3, 4), npyFile(true, llrValues, 3, 4),
	} {
		f.Add(seed, uint8(3), false, false)
		f.Add(seed, uint8(3), true, true)
	}
	f.Fuzz(func(t *testing.T, content string, width uint8, bits, raw bool) {
		reader := &Reader{name: "file", layout: Layout{Width: 1 + int(width%16), WidthName: "n"}}
		defer reader.Close()
		if bits {
			reader.layout.Kind = Bits
		}
		if raw {
			reader.layout.Format = Float32
		}
		var values []float32
		err := reader.start(strings.NewReader(content))
		if err == nil {
			values, err = drain(reader)
		}
		if err != nil {
			wantRefusal(t, err, "file")
		} else if len(values) == 0 || slices.ContainsFunc(values, func(v float32) bool { return v != v || bits && v != 0 && v != 1 }) {
			t.Errorf("accepted as %v", values)
		}
	})
}
