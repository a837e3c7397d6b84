// Package arrays writes named float32 arrays as NumPy .npz and MATLAB .mat files, and reads such files.
// Equal arrays give equal bytes: the files hold no time, path or host.
package arrays

import (
	"fmt"
	"iter"
	"slices"

	"github.com/polarforge/polarforge/internal/formats/npy"
)

// chunkValues is how many values are converted at a time.
const chunkValues = 1 << 14

// Array is a named array in row-major order. An empty shape is a scalar.
type Array struct {
	Name  string
	Shape []int
	Data  []float32
}

// checkCount refuses a number of values that is not that of the shape.
func checkCount(name string, shape []int, count int) error {
	want := 1
	for _, length := range shape {
		want *= length
	}
	if count != want || slices.ContainsFunc(shape, func(length int) bool { return length < 0 }) {
		return fmt.Errorf("array %q has %d values, but the shape %s", name, count, npy.FormatShape(shape))
	}
	return nil
}

// checkNames refuses a name that a file would hold twice.
func checkNames(names []string) error {
	seen := make(map[string]bool, len(names))
	for _, name := range names {
		if seen[name] {
			return fmt.Errorf("two arrays are named %q", name)
		}
		seen[name] = true
	}
	return nil
}

// columnMajor yields the row-major positions of an array's elements with the first axis varying
// fastest, which is the order of MATLAB and Fortran.
func columnMajor(shape []int) iter.Seq[int] {
	// Axes of length 1 change nothing, and a file can declare thousands of them.
	shape = slices.DeleteFunc(slices.Clone(shape), func(length int) bool { return length == 1 })
	return func(yield func(int) bool) {
		strides, count := make([]int, len(shape)), 1
		for axis, length := range slices.Backward(shape) {
			strides[axis] = count
			count *= length
		}
		index, position := make([]int, len(shape)), 0
		for range count {
			if !yield(position) {
				return
			}
			for axis, length := range shape {
				position += strides[axis]
				if index[axis]++; index[axis] < length {
					break
				}
				index[axis] = 0
				position -= length * strides[axis]
			}
		}
	}
}
