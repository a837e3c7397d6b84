package kernel

import (
	"math"
	"unsafe"
)

// Lanes is the number of frames, or list paths, that decoders work on side by side.
const Lanes = 16

// Vec is one position's value in each lane, so that no lane waits for another.
type Vec = [Lanes]float32

// Mask is one position's bit in each lane: lane l is bit l.
type Mask = uint16

// AllLanes is the Mask with every lane set.
const AllLanes Mask = 1<<Lanes - 1

// NewVecs returns n zero Vecs, each on its own cache line.
func NewVecs(n int) []Vec { return Vecs(Floats(n * Lanes)) }

// Vecs returns the memory of values as Vecs.
func Vecs(values []float32) []Vec {
	if len(values) < Lanes {
		return nil
	}
	return unsafe.Slice((*Vec)(values), len(values)/Lanes)
}

// Flat returns the memory of vecs as single values.
func Flat(vecs []Vec) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(vecs))), len(vecs)*Lanes)
}

// Fill sets every lane of every Vec to x.
func Fill(dst []Vec, x float32) {
	vec := Vec{x, x, x, x, x, x, x, x, x, x, x, x, x, x, x, x}
	for i := range dst {
		dst[i] = vec
	}
}

// ToLanes puts up to Lanes rows, [frames][len(dst)], in a lane each. Spare lanes hold spare.
func ToLanes(dst []Vec, rows []float32, spare float32) {
	frames := len(rows) / len(dst)
	if frames < Lanes {
		Fill(dst, spare)
	}
	Transpose(View(Flat(dst), len(dst), Lanes), View(rows, frames, len(dst)))
}

// FromLanes fills rows, [frames][len(src)], from the first lanes of src.
func FromLanes(rows []float32, src []Vec) {
	frames := len(rows) / len(src)
	Transpose(View(rows, frames, len(src)), Matrix{Flat(src), len(src), frames, Lanes})
}

// CheckMinSum is the min-sum check node: dst = sign(a)·sign(b)·min(|a|, |b|).
func CheckMinSum(dst, a, b []Vec) {
	a, b = a[:len(dst)], b[:len(dst)]
	if vectorised() {
		checkMinSumVector(dst, a, b)
		return
	}
	for i := range dst {
		for lane := range Lanes {
			dst[i][lane] = minSum(a[i][lane], b[i][lane])
		}
	}
}

// CheckExact is the exact check node: dst = 2·artanh(tanh(a/2)·tanh(b/2)).
func CheckExact(dst, a, b []Vec) {
	a, b = a[:len(dst)], b[:len(dst)]
	if vectorised() {
		checkExactVector(dst, a, b)
		return
	}
	for i := range dst {
		for lane := range Lanes {
			dst[i][lane] = boxPlus(a[i][lane], b[i][lane])
		}
	}
}

// Variable is the variable node of SC: dst = b + (1 − 2·bit)·a, saturated at ±limit.
func Variable(dst, a, b []Vec, bits []Mask, limit float32) {
	a, b, bits = a[:len(dst)], b[:len(dst)], bits[:len(dst)]
	if vectorised() {
		variableVector(dst, a, b, bits, limit)
		return
	}
	for i, word := range bits {
		for lane := range Lanes {
			sum := b[i][lane] + withSignOf(a[i][lane], math.Float32frombits(uint32(word)<<(31-lane)))
			dst[i][lane] = lesser(greater(sum, -limit), limit)
		}
	}
}

// Decide makes hard decisions: 1 for a negative LLR. It returns the lanes in which some LLR is zero.
func Decide(bits []Mask, llr []Vec) (zeros Mask) {
	llr = llr[:len(bits)]
	if vectorised() {
		return decideVector(bits, llr)
	}
	for i := range bits {
		bits[i] = 0
		for lane, x := range &llr[i] {
			if x < 0 {
				bits[i] |= 1 << lane
			} else if x == 0 {
				zeros |= 1 << lane
			}
		}
	}
	return zeros
}
