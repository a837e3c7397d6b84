package nr_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/testkit/testenv"
	"github.com/polarforge/polarforge/polar/nr"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func digits(text string) (bits []uint8) {
	for _, digit := range []byte(text) {
		bits = append(bits, digit-'0')
	}
	return bits
}

func TestReferenceVectors(t *testing.T) {
	count := 0
	for line := range bytes.Lines(must(os.ReadFile(testenv.Reference(t, "nr5g/vectors.jsonl")))) {
		var v struct {
			Link           nr.Link
			A, E           int
			RNTI           uint16
			Message, Coded string
		}
		must(0, json.Unmarshal(line, &v))
		const frames = 17 // a whole group of lanes, and one more
		got := make([]uint8, frames*v.E)
		code := must(nr.New(nr.Config{Link: v.Link, K: v.A, E: v.E, RNTI: v.RNTI}))
		if err := code.Encode(got, slices.Repeat(digits(v.Message), frames)); err != nil || !slices.Equal(got, slices.Repeat(digits(v.Coded), frames)) {
			t.Errorf("%s with k = %d and e = %d differs (%v)", v.Link, v.A, v.E, err)
		}
		count++
	}
	if count != 122 {
		t.Errorf("%d vectors, want 122", count)
	}
}

func TestSizesThatTheStandardLacks(t *testing.T) {
	for _, row := range []struct {
		config     nr.Config
		size, want string
	}{
		{nr.Config{Link: nr.UCI, K: 11, E: 100}, "k", "12 to 1706"},
		{nr.Config{Link: nr.UCI, K: 1707, E: 4000}, "k", "12 to 1706"},
		{nr.Config{Link: nr.UCI, K: 12, E: 20}, "e", "from 21 to 8192"},
		{nr.Config{Link: nr.UCI, K: 359, E: 8193}, "e", "from 370 to 8192"},
		{nr.Config{Link: nr.UCI, K: 1013, E: 1035}, "e", "from 1036 to 16385"},
		{nr.Config{Link: nr.UCI, K: 1706, E: 16386}, "e", "to 16385"},
		{nr.Config{Link: nr.DCI, K: 141, E: 400}, "k", "1 to 140"},
		{nr.Config{Link: nr.DCI, K: 1, E: 35}, "e", "from 36"},
		{nr.Config{Link: nr.DCI, K: 40, E: -1}, "e", "from 64"},
		{nr.Config{Link: nr.BCH, K: 33, E: 864}, "k", "k = 32"},
		{nr.Config{Link: nr.BCH, K: 32, E: 432}, "e", "e = 864"},
		{nr.Config{Link: nr.UCI, K: 32, E: 100, RNTI: 1}, "", "only dci"},
		{nr.Config{Link: "pdsch", K: 32, E: 100}, "", "choose uci"},
	} {
		_, err := nr.New(row.config)
		size := &nr.SizeError{}
		if errors.As(err, &size); err == nil || size.Size != row.size || !strings.Contains(err.Error(), row.want) {
			t.Errorf("%+v: got %v about %q, want %q about %q", row.config, err, size.Size, row.want, row.size)
		}
	}
}

func ExampleNew() {
	code, err := nr.New(nr.Config{Link: nr.UCI, K: 56, E: 216})
	if err != nil {
		panic(err)
	}
	mother := code.ChannelCode()
	fmt.Printf("%d bits of a mother code of %d, with a CRC of %d\n", code.Length(), mother.Length(), mother.CRC().Bits)
	// Output: 216 bits of a mother code of 256, with a CRC of 11
}
