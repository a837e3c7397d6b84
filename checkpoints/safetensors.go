package checkpoints

import (
	"cmp"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"math"
	"os"
	"slices"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/npy"
)

// A safetensors file is the length of a JSON header, the header, and the tensors' bytes.
const (
	metadataKey    = "__metadata__"
	maxHeaderBytes = 64 << 20
	maxFileBytes   = 8 << 30
)

type entry struct {
	Type    string  `json:"dtype"`
	Shape   []int   `json:"shape"`
	Offsets []int64 `json:"data_offsets"`
}

// UnmarshalJSON asks for all three keys in their exact spelling, which encoding/json does not.
func (e *entry) UnmarshalJSON(data []byte) error {
	var fields map[string]json.RawMessage
	if json.Unmarshal(data, &fields) != nil || json.Unmarshal(fields["dtype"], &e.Type) != nil ||
		json.Unmarshal(fields["shape"], &e.Shape) != nil || json.Unmarshal(fields["data_offsets"], &e.Offsets) != nil {
		return errors.New("it lacks a valid dtype, shape or data_offsets")
	}
	return nil
}

var elementTypes = map[string]struct {
	bytes int64
	read  func([]byte) float32
}{
	"F32":  {4, func(b []byte) float32 { return math.Float32frombits(binary.LittleEndian.Uint32(b)) }},
	"F64":  {8, func(b []byte) float32 { return float32(math.Float64frombits(binary.LittleEndian.Uint64(b))) }},
	"F16":  {2, npy.Float16.Element},
	"BF16": {2, func(b []byte) float32 { return math.Float32frombits(uint32(binary.LittleEndian.Uint16(b)) << 16) }},
}

// elements returns the size of a shape, or −1 if it is negative or past the limit.
func elements(shape []int) int64 {
	size := int64(1)
	for _, length := range shape {
		if length < 0 || length > 0 && size > maxFileBytes/int64(length) {
			return -1
		}
		size *= int64(length)
	}
	return size
}

func appendFloats(data []byte, values []float32) []byte {
	data = slices.Grow(data, 4*len(values))
	for _, value := range values {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(value))
	}
	return data
}

// ReadForeign loads any safetensors file of float32, float64, float16 or bfloat16 tensors, such as
// PyTorch writes. It asks for no version or checksum.
func ReadForeign(path string) (*File, error) { return read(path, maxHeaderBytes) }

func read(path string, headerLimit uint64) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, fault.Input(err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() {
		return nil, fault.Inputf("%s is not a regular file", path)
	}
	f, err := parse(file, info.Size(), headerLimit)
	if err != nil {
		return nil, fault.Inputf("%s is not a whole safetensors file: %w", path, err)
	}
	return f, nil
}

func parse(r io.ReaderAt, size int64, headerLimit uint64) (*File, error) {
	if size > maxFileBytes {
		return nil, fmt.Errorf("it has %d bytes, and the limit is %d", size, int64(maxFileBytes))
	}
	f, entries, start, err := parseHeader(r, size, headerLimit)
	if err != nil {
		return nil, err
	}
	names := slices.SortedFunc(maps.Keys(entries), func(a, b string) int {
		return cmp.Or(slices.Compare(entries[a].Offsets, entries[b].Offsets), cmp.Compare(a, b))
	})
	end := int64(0)
	for _, name := range names {
		e, count := entries[name], elements(entries[name].Shape)
		element, known := elementTypes[e.Type]
		switch {
		case !known:
			return nil, fmt.Errorf("tensor %q has type %q; save it as float32", name, e.Type)
		case count < 0 || !slices.Equal(e.Offsets, []int64{end, end + count*element.bytes}):
			return nil, fmt.Errorf("the shape %v of tensor %q does not match its offsets %v", e.Shape, name, e.Offsets)
		case start+e.Offsets[1] > size:
			return nil, fmt.Errorf("it is cut short in tensor %q, after %d bytes", name, size)
		}
		raw, data := make([]byte, e.Offsets[1]-end), make([]float32, count)
		if _, err := r.ReadAt(raw, start+end); err != nil && count > 0 {
			return nil, err
		}
		for i := range data {
			data[i] = element.read(raw[int64(i)*element.bytes:])
		}
		f.Tensors = append(f.Tensors, Tensor{name, e.Shape, data})
		end = e.Offsets[1]
	}
	if start+end != size {
		return nil, fmt.Errorf("%d bytes follow the last tensor", size-start-end)
	}
	return f, nil
}

// parseHeader returns the metadata, the tensors' entries, and where their bytes start.
func parseHeader(r io.ReaderAt, size int64, limit uint64) (*File, map[string]entry, int64, error) {
	var prefix [8]byte
	_, err := r.ReadAt(prefix[:], 0)
	length := binary.LittleEndian.Uint64(prefix[:])
	if err != nil || length > limit || 8+int64(length) > size {
		return nil, nil, 0, errors.New("its header is missing or cut short")
	}
	text := make([]byte, length)
	if _, err := r.ReadAt(text, 8); err != nil {
		return nil, nil, 0, err
	}
	var header map[string]json.RawMessage
	if err := json.Unmarshal(text, &header); err != nil {
		return nil, nil, 0, fmt.Errorf("its header is not JSON: %w", err)
	}
	f, entries := &File{}, map[string]entry{}
	for name, raw := range header {
		var e entry
		if name == metadataKey {
			err = json.Unmarshal(raw, &f.Metadata)
		} else if err = json.Unmarshal(raw, &e); err == nil {
			entries[name] = e
		}
		if err != nil {
			return nil, nil, 0, fmt.Errorf("the header of %q: %w", name, err)
		}
	}
	return f, entries, 8 + int64(length), nil
}
