package lanes

import "github.com/polarforge/polarforge/internal/vector/kernel"

// These operations have no kernels of their own. They borrow those of SC, which is why they need scratch memory.

// Saturate sets dst to src, held within ±limit. It overwrites zeros; bits may hold anything. Both are as long as dst.
func Saturate(dst, src []kernel.Vec, limit float32, zeros []kernel.Vec, bits []kernel.Mask) {
	clear(zeros)
	kernel.Variable(dst, zeros, src, bits, limit) // src ± 0, whatever the bits
}

// NegateWhere negates the values whose bit is 1, and holds them within ±limit. It overwrites zeros,
// which is as long as values.
func NegateWhere(values []kernel.Vec, bits []kernel.Mask, limit float32, zeros []kernel.Vec) {
	clear(zeros)
	kernel.Variable(values, values, zeros, bits, limit) // 0 ± values
}

// SumMagnitudes adds each lane's magnitudes to sum: first those of the negative values, then of the
// positive ones. Trained weights depend on how that order rounds. It overwrites negated, which is as long as values.
func SumMagnitudes(sum *kernel.Vec, values, negated []kernel.Vec) {
	kernel.Scale(kernel.Flat(negated), kernel.Flat(values), -1)
	kernel.PenaliseNegative(sum, values)
	kernel.PenaliseNegative(sum, negated)
}
