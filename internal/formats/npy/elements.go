package npy

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"math/bits"
	"strings"
)

// Type is the type of an array's elements: a float, an integer or a boolean.
type Type struct {
	Size      int  // bytes
	kind      byte // NumPy's letter: f, i, u or b
	bigEndian bool
}

// The little-endian floats, NumPy's "<f2", "<f4" and "<f8".
var (
	Float16 = Type{Size: 2, kind: 'f'}
	Float32 = Type{Size: 4, kind: 'f'}
	Float64 = Type{Size: 8, kind: 'f'}
)

// String is NumPy's name for the type, without its byte order.
func (t Type) String() string {
	if t.kind == 'b' {
		return "bool"
	}
	return fmt.Sprint(map[byte]string{'f': "float", 'i': "int", 'u': "uint"}[t.kind], 8*t.Size)
}

// ParseType returns the type that NumPy describes as "<f4", "|u1" and so on.
func ParseType(descr string) (Type, error) {
	name := strings.TrimLeft(descr, "<>|=")
	switch name {
	case "f2", "f4", "f8", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "b1":
		return Type{Size: int(name[1] - '0'), kind: name[0], bigEndian: descr[0] == '>'}, nil
	case "":
		return Type{}, errors.New("the array holds records; save a plain array of numbers")
	}
	switch name[0] {
	case 'U', 'S':
		return Type{}, ErrText
	case 'O':
		return Type{}, errors.New("the array holds pickled Python objects; save a plain array of numbers")
	}
	return Type{}, fmt.Errorf("the array has the type %.20q; save it as float32", descr)
}

// Decode converts the first len(dst) elements of src.
func (t Type) Decode(dst []float32, src []byte) {
	if t == Float32 {
		for i := range dst {
			dst[i] = math.Float32frombits(binary.LittleEndian.Uint32(src[4*i:]))
		}
		return
	}
	for i := range dst {
		dst[i] = t.Element(src[i*t.Size:])
	}
}

// Element converts the element at the start of src.
func (t Type) Element(src []byte) float32 {
	var word uint64
	switch t.Size {
	case 1:
		word = uint64(src[0])
	case 2:
		word = uint64(binary.LittleEndian.Uint16(src))
	case 4:
		word = uint64(binary.LittleEndian.Uint32(src))
	default:
		word = binary.LittleEndian.Uint64(src)
	}
	unused := 64 - 8*t.Size
	if t.bigEndian {
		word = bits.ReverseBytes64(word) >> unused
	}
	switch {
	case t.kind == 'b':
		return float32(min(word, 1))
	case t.kind == 'u':
		return float32(word)
	case t.kind == 'i':
		return float32(int64(word) << unused >> unused)
	case t.Size == 2:
		return half(uint32(word))
	case t.Size == 4:
		return math.Float32frombits(uint32(word))
	}
	return float32(math.Float64frombits(word))
}

// half widens an IEEE 754 binary16 number.
func half(word uint32) float32 {
	const exponent = 0x7C00
	widened := word&0x8000<<16 | word&0x7FFF<<13
	if word&exponent == exponent { // infinity or NaN
		return math.Float32frombits(widened | 0x7F800000)
	}
	return math.Float32frombits(widened) * 0x1p112 // the exponent biases are 15 and 127
}

// AppendFloat32 appends values in the type Float32.
func AppendFloat32(dst []byte, values ...float32) []byte {
	for _, value := range values {
		dst = binary.LittleEndian.AppendUint32(dst, math.Float32bits(value))
	}
	return dst
}
