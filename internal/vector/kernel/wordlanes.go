package kernel

import "math"

// Bytes is one position's value in twice as many lanes as a Word has, for words of up to 8 bits.
type Bytes = [2 * Lanes]int8

func roundToWord(x, step, limit float32) float32 {
	if x /= step; Abs(x) > limit {
		x = withSignOf(limit, x)
	}
	return float32(math.RoundToEven(float64(x)))
}

// RoundToWhole sets dst to the whole number nearest to src / step, within ±limit. The quotient is a
// float32, and ties go to the even number. src holds no NaN, and may be dst.
func RoundToWhole(dst, src []float32, step float32, limit int16) {
	src = src[:len(dst)]
	if vectorised() {
		roundToWholeVector(dst, src, step, float32(limit))
		return
	}
	for i, x := range src {
		dst[i] = roundToWord(x, step, float32(limit))
	}
}

// RoundToWords is RoundToWhole into words.
func RoundToWords(dst []int16, src []float32, step float32, limit int16) {
	src = src[:len(dst)]
	done := inSixteens(len(dst))
	if done > 0 {
		roundToWordsVector(dst[:done], src, step, float32(limit))
	}
	for i := done; i < len(dst); i++ {
		dst[i] = int16(roundToWord(src[i], step, float32(limit)))
	}
}

// inSixteens returns how many of n values a vector kernel does that takes sixteen at a time.
func inSixteens(n int) int {
	if !vectorised() {
		return 0
	}
	return n &^ 15
}

// ToWordLanes puts up to Lanes rows, [frames][len(dst)], in a lane each. Spare lanes hold spare.
func ToWordLanes(dst []Word, rows []int16, spare int16) {
	n, done := len(dst), 0
	frames := min(len(rows)/n, Lanes)
	if frames < Lanes {
		FillWords(dst, spare)
	} else if done = inSixteens(n); done > 0 {
		toWordLanesVector(dst[:done], rows, 2*n)
	}
	for lane := 0; lane < frames && done < n; lane++ {
		for i, x := range rows[lane*n+done : (lane+1)*n] {
			dst[done+i][lane] = x
		}
	}
}

// ToByteLanes puts a row of [2·Lanes][len(dst)] in each lane. The words must fit bytes.
func ToByteLanes(dst []Bytes, rows []int16) {
	n, done := len(dst), inSixteens(len(dst))
	if rows = rows[:2*Lanes*n]; done > 0 {
		toByteLanesVector(dst[:done], rows, 2*n)
	}
	for i := done; i < n; i++ {
		for lane := range dst[i] {
			dst[i][lane] = int8(rows[lane*n+i])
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
