package kernel

import (
	"math"
	"unsafe"
)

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

// RoundToWhole sets dst to the whole number nearest to src / step, within ±limit. The quotient is a
// float32, and ties go to the even number. src holds no NaN, and may be dst.
func RoundToWhole(dst, src []float32, step float32, limit int16) {
	most := float32(limit)
	for i, x := range src[:len(dst)] {
		if x /= step; Abs(x) > most {
			x = withSignOf(most, x)
		}
		dst[i] = float32(math.RoundToEven(float64(x)))
	}
}

// NarrowWhole converts whole numbers of any size to words, saturated at ±limit.
func NarrowWhole(dst []int16, src []float32, limit int16) {
	most := float32(limit)
	for i, x := range src[:len(dst)] {
		if Abs(x) > most {
			x = withSignOf(most, x)
		}
		dst[i] = int16(x)
	}
}

// ToWordLanes puts up to Lanes rows, [frames][len(dst)], in a lane each. Spare lanes hold spare.
func ToWordLanes(dst []Word, rows []int16, spare int16) {
	frames := len(rows) / len(dst)
	if frames < Lanes {
		FillWords(dst, spare)
	}
	for lane := range min(frames, Lanes) {
		for i, x := range rows[lane*len(dst):][:len(dst)] {
			dst[i][lane] = x
		}
	}
}

// WordValues fills rows, [frames][len(src)], with the first lanes of src times step.
func WordValues(rows []float32, src []Word, step float32) {
	for lane := range min(len(rows)/len(src), Lanes) {
		row := rows[lane*len(src):][:len(src)]
		for i := range row {
			row[i] = float32(src[i][lane]) * step
		}
	}
}

func saturate(x, limit int32) int32 { return max(-limit, min(limit, x)) }

// negateIf returns −x where negative is −1, and x where it is 0.
func negateIf(x, negative int32) int32 { return x ^ negative - negative }

func magnitude(x int32) int32 { return negateIf(x, x>>31) }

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
	for i := range dst {
		out, upper, lower := &dst[i], &a[i], &b[i]
		for lane := range Lanes {
			x, y := int32(upper[lane]), int32(lower[lane])
			out[lane] = int16(negateIf(min(magnitude(x), magnitude(y)), (x^y)>>31))
		}
	}
}

// CheckWordsExactly is the exact check node. Its magnitude is min(|a|, |b|) + T[|a| + |b|] − T[||a| − |b||],
// or 0 if that is less. T is softplus, a falling table of ln(1 + e^−x) that is 0 beyond its end.
func CheckWordsExactly(dst, a, b []Word, softplus []int16) {
	a, b = a[:len(dst)], b[:len(dst)]
	for i := range dst {
		out, upper, lower := &dst[i], &a[i], &b[i]
		for lane := range Lanes {
			x, y := int32(upper[lane]), int32(lower[lane])
			out[lane] = int16(negateIf(exactMagnitude(magnitude(x), magnitude(y), softplus), (x^y)>>31))
		}
	}
}

// VariableWords is the variable node of SC: dst = b + (1 − 2·bit)·a, saturated at ±limit.
func VariableWords(dst, a, b []Word, bits []Mask, limit int16) {
	a, b, bits = a[:len(dst)], b[:len(dst)], bits[:len(dst)]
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
	for i := range bits {
		var mask Mask
		for lane, x := range &llr[i] {
			mask |= Mask(x) >> 15 << lane
		}
		bits[i] = mask
	}
}

// GatherWords sets lane l of dst[i] to that of paths[from[l]][first+i]: each lane follows its own path of a list.
func GatherWords(dst []Word, paths [][]Word, from *Word, first int) {
	for lane, path := range from {
		src := paths[path][first:][:len(dst)]
		for i := range dst {
			dst[i][lane] = src[i][lane]
		}
	}
}

// GatherBits is GatherWords for bits.
func GatherBits(dst []Mask, paths [][]Mask, from *Word, first int) {
	clear(dst)
	for lane, path := range from {
		for i, mask := range paths[path][first:][:len(dst)] {
			dst[i] |= mask & (1 << lane)
		}
	}
}

// WordStage is Stage in fixed point. Every sum and every weighted check node saturates at ±Limit.
//
// A weight that scales is a multiple of 2^−Shift: the product is rounded to the nearest word, and ties
// go away from zero. An offset is a word like the messages.
type WordStage struct {
	Along, Against []Word
	Span           int
	Rule           Rule
	Weights        []int16 // one for all, or one per output position
	Shift          int
	Limit          int16
	Softplus       []int16 // for ScaledExact, as in CheckWordsExactly
}

// Run computes the stage's output, which must not overlap its inputs.
func (s *WordStage) Run(out []Word) {
	for first := 0; first < len(out); first += 2 * s.Span {
		middle, end := first+s.Span, first+2*s.Span
		upper, lower := out[first:middle], out[middle:end]
		AddWords(upper, s.Along[middle:], s.Against[middle:], s.Limit)
		s.check(upper, s.Along[first:], upper, first)
		s.check(lower, s.Along[first:], s.Against[first:], middle)
		AddWords(lower, lower, s.Along[middle:], s.Limit)
	}
}

// check computes the weighted check nodes of the positions from first on.
func (s *WordStage) check(dst, a, b []Word, first int) {
	if s.Rule == ScaledExact {
		CheckWordsExactly(dst, a, b, s.Softplus)
	} else {
		CheckWords(dst, a, b)
	}
	for i := range dst {
		switch weight := int32(s.Weights[min(first+i, len(s.Weights)-1)]); {
		case s.Rule == OffsetMinSum:
			offsetWord(&dst[i], weight, int32(s.Limit))
		case weight != 1<<s.Shift:
			scaleWord(&dst[i], weight, uint(s.Shift), int32(s.Limit))
		}
	}
}

func offsetWord(word *Word, offset, limit int32) {
	for lane, x := range word {
		word[lane] = 0
		if size := magnitude(int32(x)); size > max(offset, 0) {
			word[lane] = int16(negateIf(min(size-offset, limit), int32(x)>>31))
		}
	}
}

func scaleWord(word *Word, weight int32, shift uint, limit int32) {
	half := int32(1) << shift >> 1
	for lane, x := range word {
		product := int32(x) * weight
		word[lane] = int16(negateIf(min((magnitude(product)+half)>>(shift&31), limit), product>>31))
	}
}
