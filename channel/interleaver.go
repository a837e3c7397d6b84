package channel

import (
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/random"
)

// Interleaver is the order in which a frame's bits are sent. The zero Interleaver keeps their order.
type Interleaver struct {
	Fixed bool   // one pseudo-random order for each length, whatever the seed
	Order []int  // or the bit sent at each time
	File  string // or a file that holds Order; whoever reads the experiment reads it
}

const interleaveTag = `key:"` + interleaveKey + `" default:"false" ` +
	`doc:"true sends the bits in one fixed random order. A list, or a file of one, gives the bit sent at each time."`

// Set reads the value that an experiment file has at key: true, false, a list or a file's name.
func (v *Interleaver) Set(key string, value any) error {
	switch value := value.(type) {
	case nil, map[string]any:
		return keys.Errorf(key, "%s is not true, false, a list of positions or the name of a file", keys.Show(value))
	case []any:
		order := make([]int, len(value))
		for i, item := range value {
			var err error
			if order[i], err = strconv.Atoi(strings.TrimSpace(fmt.Sprint(item))); err != nil {
				return keys.Errorf(key, "%s is no position; give whole numbers from 0", keys.Show(item))
			}
		}
		*v = Interleaver{Order: order}
		return nil
	}
	switch text := fmt.Sprint(value); strings.ToLower(text) {
	case "true", "yes", "on":
		*v = Interleaver{Fixed: true}
	case "false", "no", "off":
		*v = Interleaver{}
	default:
		*v = Interleaver{File: text}
	}
	return nil
}

// Tree returns the value as it is written.
func (v *Interleaver) Tree() any {
	switch {
	case v.Order != nil:
		return v.Order
	case v.File != "":
		return v.File
	}
	return v.Fixed
}

// Schema returns the JSON Schema of the value.
func (v *Interleaver) Schema() map[string]any {
	return map[string]any{"anyOf": []any{
		map[string]any{"type": []string{"boolean", "string"}},
		map[string]any{"type": "array", "items": map[string]any{"type": "integer", "minimum": 0}},
	}}
}

// label names a given order by its content.
func (v *Interleaver) label() string {
	return fmt.Sprintf("order-%08x", crc32.ChecksumIEEE(fmt.Append(nil, v.Order)))
}

// permutation returns the bit sent at each time, or nil if that is the bit of the same number.
func (v *Interleaver) permutation(bits int) ([]int, error) {
	switch {
	case v.Order != nil:
		return v.Order, checkPermutation(v.Order, bits)
	case v.File != "":
		return nil, fmt.Errorf("the file %s has not been read; give its positions as a list", v.File)
	case !v.Fixed:
		return nil, nil
	}
	// Captures and weight files depend on this order, so it must never change.
	order, stream := make([]int, bits), random.Key(0).Named("interleaver").Stream()
	for i := range order {
		j := stream.Below(i + 1)
		order[i], order[j] = order[j], i
	}
	return order, nil
}

func checkPermutation(order []int, bits int) error {
	if len(order) != bits {
		return fmt.Errorf("has %d positions, but a frame has %d bits", len(order), bits)
	}
	seen := make([]bool, bits)
	for _, position := range order {
		if position < 0 || position >= bits {
			return fmt.Errorf("position %d is outside 0 to %d; indices start at 0", position, bits-1)
		}
		if seen[position] {
			return fmt.Errorf("position %d is listed twice", position)
		}
		seen[position] = true
	}
	return nil
}

// Order returns the bit that is sent at each time, or nil if there is no interleaver.
func (c *Channel) Order() []int { return slices.Clone(c.order) }

// Interleave puts bits, [frames][Bits], into sending order. The two must not overlap.
func (c *Channel) Interleave(sent, bits []uint8) {
	if c.order == nil {
		copy(sent, bits)
		return
	}
	for first := 0; first < len(bits); first += c.bits {
		to, from := sent[first:][:len(c.order)], bits[first:][:c.bits]
		for time, position := range c.order {
			to[time] = from[position]
		}
	}
}
