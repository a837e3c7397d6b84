package frames

import (
	"bytes"
	"encoding/binary"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/formats/arrays"
)

func matrix(name string, values []float32, shape ...int) arrays.Array {
	return arrays.Array{Name: name, Shape: shape, Data: values}
}

func matFile(list ...arrays.Array) string {
	var file strings.Builder
	if err := arrays.WriteMAT(&file, list, nil); err != nil {
		panic(err)
	}
	return file.String()
}

func TestChoosingAnArray(t *testing.T) {
	layout := llrs
	layout.UsualArrays = []string{"llr", "inputs"}
	var npz strings.Builder
	if err := arrays.WriteNPZ(&npz, []arrays.Array{matrix("arr_0", llrValues, 3, 4)}, map[string]string{"about": "x"}); err != nil {
		t.Fatal(err)
	}
	right := func(name string) arrays.Array { return matrix(name, llrValues, 3, 4) }
	other := func(name string) arrays.Array { return matrix(name, messageBits, 3, 4) }
	for _, c := range []struct{ name, content, array, refusal string }{
		{name: "the only one", content: matFile(right("x"))},
		{name: "the only one that fits", content: matFile(matrix("snr", []float32{3}), right("x"), matrix("u", llrValues, 2, 6))},
		{name: "a usual name", content: matFile(other("x"), right("LLR"))},
		{name: "the user's choice", content: matFile(other("llr"), right("x")), array: "x"},
		{name: "npz", content: npz.String()},
		{name: "two that fit", content: matFile(other("a"), right("b")), refusal: `"a" (3, 4), "b" (3, 4); choose the frames with --in-array`},
		{name: "another kind", content: matFile(right("received")), refusal: "no array named llr or inputs"},
		{name: "another kind beside what was sent", content: matFile(right("received"), other("tx")), refusal: "choose the frames with --in-array"},
		{name: "absent", content: matFile(right("x")), array: "y", refusal: `no array "y"; it has "x" (3, 4)`},
		{name: "a frame a column", content: matFile(matrix("x", llrValues, 4, 3)), refusal: "transposed; save x.'"},
		{name: "no arrays to choose from", content: cleanLLRs, array: "x", refusal: `no array "x"`},
		{name: "version 7.3", content: "MATLAB 7.3 MAT-file", refusal: "save it again with -v7"},
	} {
		t.Run(c.name, func(t *testing.T) {
			layout.Array = c.array
			for _, path := range []string{saved(t, "f.dat", c.content), piped(t, c.content)} {
				if c.refusal == "" {
					wantValues(t, path, layout, llrValues)
				} else {
					_, err := readAll(path, layout)
					wantRefusal(t, err, c.refusal)
				}
			}
		})
	}
}

func TestComplexSamples(t *testing.T) {
	byColumn := []float32{1.5, -2.25, -0.5, 10, 8, 0.125, 0, 4, 3, -7, -1, 2}
	for _, content := range []string{npyFile(false, llrValues, 3, 2), npyFile(true, byColumn, 3, 2)} {
		path := saved(t, "iq.npy", strings.Replace(content, "<f4", "<c8", 1))
		wantValues(t, path, Layout{Width: 4, Complex: true}, llrValues)
		_, err := readAll(path, llrs)
		wantRefusal(t, err, "complex numbers")
	}
}

func raw[T float32 | float64 | int8 | int16 | int32](order binary.ByteOrder, values []float64) string {
	var file bytes.Buffer
	for _, value := range values {
		_ = binary.Write(&file, order, T(value))
	}
	return file.String()
}

func TestRawNumbersOfOtherTypes(t *testing.T) {
	var noisy, single, round, marked, bits, punctured []float64
	for i := range 256 {
		x := float64(i*i%97-48) / 7.3
		noisy, single, round = append(noisy, x), append(single, float64(float32(x))), append(round, float64(i%7-3))
		marked, bits = append(marked, []float64{x, x, 1e30, 1e30}[i%4]), append(bits, float64(i%3%2))
		punctured = append(punctured, float64(i%2)*x)
	}
	little := binary.LittleEndian
	for _, c := range []struct {
		name, content string
		layout        Layout
		want          []float64
		refusal       string
	}{
		{name: "doubles.bin", content: raw[float64](little, noisy), want: noisy},
		{name: "widened.raw", content: raw[float64](little, single), want: single},
		{name: "round.f64", content: raw[float64](little, round), want: round},
		{name: "stated.bin", content: raw[float64](little, round), layout: Layout{Format: Float64}, want: round},
		{name: "bits.bin", content: raw[float64](little, bits), layout: messages, want: bits},
		{name: "shortened.bin", content: raw[float32](little, marked), want: marked},
		{name: "punctured.f32", content: raw[float32](little, punctured), want: punctured},
		{name: "round.bin", content: raw[float64](little, round), refusal: "--in-format f32 or f64"},
		{name: "doubles.f32", content: raw[float64](little, noisy), refusal: "looks like float64"},
		{name: "big.bin", content: raw[float32](binary.BigEndian, noisy), refusal: "not look like little-endian float32"},
		{name: "int8.bin", content: raw[int8](little, noisy), refusal: "not look like"},
		{name: "int16.bin", content: raw[int16](little, noisy), refusal: "not look like"},
		{name: "int32.bin", content: raw[int32](little, noisy), refusal: "not look like"},
	} {
		t.Run(c.name, func(t *testing.T) {
			c.layout.Width = 4
			path := saved(t, c.name, c.content)
			if c.refusal != "" {
				_, err := readAll(path, c.layout)
				wantRefusal(t, err, c.refusal)
				return
			}
			var want []float32
			for _, value := range c.want {
				want = append(want, float32(value))
			}
			wantValues(t, path, c.layout, want)
		})
	}
}
