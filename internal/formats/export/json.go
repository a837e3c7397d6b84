package export

import (
	"bufio"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"strconv"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// writeJSON writes {"metadata": {KEY: NOTE}, "tensors": {NAME: {"shape": [...], "data": [...]}}},
// with the data flat, in row-major order. Each note is JSON already.
func writeJSON(w io.Writer, list []arrays.Array, notes map[string]string) error {
	out := bufio.NewWriter(w) // errors wait in the buffer until Flush
	fmt.Fprint(out, "{\n  \"metadata\": {")
	for i, key := range slices.Sorted(maps.Keys(notes)) {
		fmt.Fprintf(out, "%s\n    %q: %s", comma(i), key, notes[key])
	}
	fmt.Fprint(out, "\n  },\n  \"tensors\": {")
	for i, array := range list {
		if !kernel.Finite(array.Data) {
			return fault.Inputf("%s holds NaN or an infinity, which JSON cannot; export as .npz or .mat", array.Name)
		}
		shape, err := json.Marshal(append([]int{}, array.Shape...))
		if err != nil {
			return err
		}
		fmt.Fprintf(out, "%s\n    %q: {\"shape\": %s, \"data\": [", comma(i), array.Name, shape)
		for j, value := range array.Data {
			_, _ = out.Write(appendNumber(append(out.AvailableBuffer(), comma(j)...), value))
		}
		fmt.Fprint(out, "]}")
	}
	fmt.Fprint(out, "\n  }\n}\n")
	return out.Flush()
}

// comma returns what stands before the item with the given index.
func comma(index int) string {
	if index == 0 {
		return ""
	}
	return ","
}

// appendNumber writes nine digits. The shortest form would not always survive a reader that goes
// through float64, as most do.
func appendNumber(text []byte, value float32) []byte {
	if value == 0 && math.Signbit(float64(value)) {
		return append(text, "-0.0"...) // -0 is read as an integer, without its sign
	}
	return strconv.AppendFloat(text, float64(value), 'g', 9, 64)
}
