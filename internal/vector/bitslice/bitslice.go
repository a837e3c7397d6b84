// Package bitslice does the GF(2) work of polar codes on sixteen frames at once. A []Mask holds a
// word per position, and frame l is bit l of each word.
package bitslice

import (
	"math/bits"
	"unsafe"

	"github.com/polarforge/polarforge/internal/vector/kernel"
)

// Mask is one position's bit in each of kernel.Lanes frames.
type Mask = kernel.Mask

// UnpackLane fills row with one lane of src.
func UnpackLane(row []uint8, src []Mask, lane int) {
	for i, word := range src[:len(row)] {
		row[i] = uint8(word >> lane & 1)
	}
}

// Xor sets dst ^= src.
func Xor(dst, src []Mask) {
	src = src[:len(dst)]
	i := 0
	for ; i+4 <= len(dst); i += 4 {
		*four(dst, i) ^= *four(src, i)
	}
	for ; i < len(dst); i++ {
		dst[i] ^= src[i]
	}
}

// Differ returns the lanes in which a and b are not equal.
func Differ(a, b []Mask) (lanes Mask) {
	for i, word := range a {
		lanes |= word ^ b[i]
	}
	return lanes
}

// Transform multiplies by F^⊗m in place. It is its own inverse.
func Transform(x []Mask) {
	if len(x) == 2 {
		x[0] ^= x[1]
	}
	for i := 0; i+4 <= len(x); i += 4 {
		q := (*[4]Mask)(x[i:])
		q[0], q[1], q[2] = q[0]^q[1]^q[2]^q[3], q[1]^q[3], q[2]^q[3]
	}
	Combine(x, 4)
}

// Combine finishes Transform on an x whose blocks of the given size are transformed already.
func Combine(x []Mask, size int) {
	for ; size < len(x) && (size < 4 || 4*size > len(x)); size *= 2 {
		for i := 0; i < len(x); i += 2 * size {
			Xor(x[i:i+size], x[i+size:])
		}
	}
	if size >= len(x) {
		return
	}
	// Two stages at once, on four words at a time.
	for block := x; len(block) > 0; block = block[4*size:] {
		for i := 0; i < size; i += 4 {
			a, b, c, d := four(block, i), four(block, i+size), four(block, i+2*size), four(block, i+3*size)
			lower := *c ^ *d
			*a, *b, *c = *a^*b^lower, *b^*d, lower
		}
	}
	Combine(x, 4*size)
}

// four returns the words from x[i] to x[i+3] as one.
func four(x []Mask, i int) *uint64 { return (*uint64)(unsafe.Pointer(&x[i])) }

// Reverse puts x in bit-reversed order, or back.
func Reverse[T any](x []T) {
	shift := bits.LeadingZeros(uint(len(x) - 1))
	for i := range x {
		if j := int(bits.Reverse(uint(i)) >> shift); i < j {
			x[i], x[j] = x[j], x[i]
		}
	}
}

// Gather sets dst[i] = src[positions[i]].
func Gather[T any](dst, src []T, positions []int) {
	for i := range dst {
		dst[i] = src[positions[i]]
	}
}

// Scatter sets dst[positions[i]] = src[i], and the rest of dst to zero.
func Scatter[T any](dst, src []T, positions []int) {
	clear(dst)
	for i, position := range positions {
		dst[position] = src[i]
	}
}
