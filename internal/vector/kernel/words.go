package kernel

import "unsafe"

// Word is one position's fixed-point value in each lane. Every kernel on Words takes and gives values
// within ±limit, so a magnitude never overflows, and its results are the same on every set.
type Word = [Lanes]int16

// NewWords returns n zero Words that start on a cache line.
func NewWords(n int) []Word {
	if n == 0 {
		return nil
	}
	return unsafe.Slice((*Word)(unsafe.Pointer(&Floats(n * Lanes / 2)[0])), n)
}

// FillWords sets every lane of every Word to x.
func FillWords(dst []Word, x int16) {
	word := Word{x, x, x, x, x, x, x, x, x, x, x, x, x, x, x, x}
	for i := range dst {
		dst[i] = word
	}
}

func saturate(x, limit int32) int32 { return max(-limit, min(limit, x)) }

// negateIf returns −x where negative is −1, and x where it is 0.
func negateIf(x, negative int32) int32 { return x ^ negative - negative }

func magnitude(x int32) int32 { return negateIf(x, x>>31) }

// SoftplusTable is a falling table of ln(1 + e^−x), which is 0 beyond its end.
type SoftplusTable struct {
	Words  []int16
	pieces [][32]uint8 // sixteen entries each, twice
}

// NewSoftplusTable returns the table of these words.
func NewSoftplusTable(words []int16) *SoftplusTable {
	t := &SoftplusTable{Words: words}
	if t.short() {
		t.pieces = make([][32]uint8, (len(words)+15)/16)
		for i, word := range words {
			t.pieces[i/16][i%16], t.pieces[i/16][16+i%16] = uint8(word), uint8(word)
		}
	}
	return t
}

// short reports whether bytes hold the entries and their indices, as the vector kernels need.
func (t *SoftplusTable) short() bool {
	return len(t.Words) < 256 && lookUp(t.Words, 0) < 256
}

// lookUp returns table[i], or 0 beyond its end.
func lookUp(table []int16, i int32) int32 {
	if uint(i) < uint(len(table)) {
		return int32(table[i])
	}
	return 0
}

// exactMagnitude is the magnitude of the exact check node on the magnitudes x and y.
func exactMagnitude(x, y int32, softplus []int16) int32 {
	return max(0, min(x, y)+lookUp(softplus, x+y)-lookUp(softplus, magnitude(x-y)))
}

// CheckWords is the min-sum check node: dst = sign(a)·sign(b)·min(|a|, |b|).
func CheckWords(dst, a, b []Word) {
	a, b = a[:len(dst)], b[:len(dst)]
	if vectorised() {
		checkWordsVector(dst, a, b)
		return
	}
	for i := range dst {
		out, upper, lower := &dst[i], &a[i], &b[i]
		for lane := range Lanes {
			x, y := int32(upper[lane]), int32(lower[lane])
			out[lane] = int16(negateIf(min(magnitude(x), magnitude(y)), (x^y)>>31))
		}
	}
}

// CheckWordsExactly is the exact check node. Its magnitude is min(|a|, |b|) + T[|a| + |b|] − T[||a| − |b||],
// or 0 if that is less. T is softplus.
func CheckWordsExactly(dst, a, b []Word, softplus *SoftplusTable) {
	a, b = a[:len(dst)], b[:len(dst)]
	if vectorised() && softplus.short() {
		checkWordsExactlyVector(dst, a, b, softplus.pieces)
		return
	}
	for i := range dst {
		out, upper, lower := &dst[i], &a[i], &b[i]
		for lane := range Lanes {
			x, y := int32(upper[lane]), int32(lower[lane])
			out[lane] = int16(negateIf(exactMagnitude(magnitude(x), magnitude(y), softplus.Words), (x^y)>>31))
		}
	}
}

// VariableWords is the variable node of SC: dst = b + (1 − 2·bit)·a, saturated at ±limit.
func VariableWords(dst, a, b []Word, bits []Mask, limit int16) {
	a, b, bits = a[:len(dst)], b[:len(dst)], bits[:len(dst)]
	if vectorised() {
		variableWordsVector(dst, a, b, bits, int(limit))
		return
	}
	for i, mask := range bits {
		out, upper, lower := &dst[i], &a[i], &b[i]
		for lane := range Lanes {
			out[lane] = int16(saturate(int32(lower[lane])+negateIf(int32(upper[lane]), -int32(mask&1)), int32(limit)))
			mask >>= 1
		}
	}
}

// AddWords sets dst = a + b, saturated at ±limit. dst may be a or b.
func AddWords(dst, a, b []Word, limit int16) {
	a, b = a[:len(dst)], b[:len(dst)]
	if vectorised() {
		addWordsVector(dst, a, b, int(limit))
		return
	}
	for i := range dst {
		out, first, second := &dst[i], &a[i], &b[i]
		for lane := range Lanes {
			out[lane] = int16(saturate(int32(first[lane])+int32(second[lane]), int32(limit)))
		}
	}
}

// DecideWords makes hard decisions: 1 for a negative word, and so 0 for a zero.
func DecideWords(bits []Mask, llr []Word) {
	llr = llr[:len(bits)]
	if vectorised() {
		decideWordsVector(bits, llr)
		return
	}
	for i := range bits {
		var mask Mask
		for lane, x := range &llr[i] {
			mask |= Mask(x) >> 15 << lane
		}
		bits[i] = mask
	}
}
