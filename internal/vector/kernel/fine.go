package kernel

import "math"

// A fine number has 32 bits, of which Fraction lie after the point.
const Fraction = 14

// MaxNarrow is where Narrow saturates, so that the sum of two of its results fits 31 bits.
const MaxNarrow = 1 << 29

// Narrow divides by 2^shift, for a shift from 1 to 62. It rounds to the nearest, with ties away from
// zero, and saturates at ±MaxNarrow.
func Narrow(x int64, shift uint) int32 {
	return int32(max(-MaxNarrow, min(MaxNarrow, (x+1<<((shift-1)&63)+x>>63)>>(shift&63))))
}

// saturatingAt returns a magnitude from which on the narrowed product with a multiplier saturates.
func saturatingAt(multiplier int32, shift uint) int32 {
	if multiplier == 0 || shift >= 32 {
		return math.MaxInt32
	}
	return int32(min(MaxNarrow<<shift/int64(multiplier)+1, math.MaxInt32))
}

// Rescale narrows the product of each value and a multiplier that is not negative. No product may overflow.
func Rescale(values []int32, multiplier int64, shift uint) {
	if vectorised() && multiplier <= math.MaxInt32 {
		rescaleVector(values, int(multiplier), int(saturatingAt(int32(multiplier), shift)), int(shift))
		return
	}
	for i, x := range values {
		values[i] = Narrow(int64(x)*multiplier, shift)
	}
}

// Gains is a Scaling of each channel's values by themselves. Its multipliers lie within ±2²².
type Gains struct {
	Scaling
	caps []int32
}

// NewGains returns the Gains of a scaling.
func NewGains(s Scaling) Gains {
	g := Gains{Scaling: s}
	for _, multiplier := range s.Multipliers {
		g.caps = append(g.caps, saturatingAt(magnitude(multiplier), s.Shift))
	}
	return g
}

// Apply scales values, [frames][channels], which lie within ±MaxNarrow.
func (g *Gains) Apply(values []int32) {
	channels := len(g.Biases)
	if vectorised() {
		scaleSignedVector(&values[0], &values[0], &g.Biases[0], &g.Multipliers[0], &g.caps[0], len(values)/channels, channels, 4*channels, int(g.Shift))
		return
	}
	for ; len(values) > 0; values = values[channels:] {
		for c, bias := range g.Biases {
			values[c] = Narrow((int64(values[c])+int64(bias))*int64(g.Multipliers[c]), g.Shift)
		}
	}
}

// MixWords sets dst to Narrow(a·ofA + b·ofB, shift), within ±limit. The multipliers lie from 0 to 2²².
func MixWords(dst, a, b []int16, ofA, ofB int32, shift uint, limit int16) {
	const low = 11 // bits of a multiplier, as in the generator
	a, b = a[:len(dst)], b[:len(dst)]
	done := inSixteens(len(dst))
	if done > 0 && shift > low && shift <= low+30 {
		mixWordsVector(dst[:done], a, b, int(ofA>>low|ofB>>low<<16), int(ofA%(1<<low)|ofB%(1<<low)<<16), int(shift-low), int(limit))
	} else {
		done = 0
	}
	for i := done; i < len(dst); i++ {
		dst[i] = int16(saturate(Narrow(int64(a[i])*int64(ofA)+int64(b[i])*int64(ofB), shift), int32(limit)))
	}
}

// KeepSigns gives each value that is 0 the sign of its original: −1, 0 or 1.
func KeepSigns(values, originals []int32) {
	originals = originals[:len(values)]
	if vectorised() {
		keepSignsVector(values, originals)
		return
	}
	for i, x := range originals {
		if values[i] == 0 {
			values[i] = max(-1, min(1, x))
		}
	}
}

// ClampToWords sets dst to src, held from least to most.
func ClampToWords(dst []int16, src []int32, least, most int16) {
	src = src[:len(dst)]
	done := inSixteens(len(dst))
	if done > 0 {
		clampToWordsVector(dst[:done], src, int(least), int(most))
	}
	for i := done; i < len(dst); i++ {
		dst[i] = int16(max(int32(least), min(int32(most), src[i])))
	}
}

// TableShift is the bits of a fine number that lie between two entries of a FineTable.
const TableShift = Fraction - 5

// FineTable is a function at 0, 1/32, 2/32, … 6, beyond which it is constant. An entry's upper half is the
// value as a fine number, and its lower half the rise to the next.
type FineTable [193]int32

// NewFineTable returns the table of these values, which lie from 0 to 1.
func NewFineTable(values *[193]int16) *FineTable {
	var t FineTable
	for i, value := range values {
		t[i] = int32(value)<<16 | int32(uint16(values[min(i+1, len(t)-1)]-value))
	}
	return &t
}

// at interpolates linearly, for x ≥ 0.
func (t *FineTable) at(x int32) int32 {
	const spacing = 1 << TableShift
	entry := t[min(uint32(x)>>TableShift, uint32(len(t)-1))]
	return entry>>16 + (int32(int16(entry))*(x&(spacing-1))+spacing/2)>>TableShift
}

func (t *FineTable) tanh(x int32) int32    { return negateIf(t.at(magnitude(x)), x>>31) }
func (t *FineTable) sigmoid(x int32) int32 { return (1<<Fraction + t.tanh(x/2)) >> 1 }

// Tanh applies that function to fine numbers, given its table.
func (t *FineTable) Tanh(values []int32) {
	if vectorised() {
		fineTanhVector(values, &t[0])
		return
	}
	for i, x := range values {
		values[i] = t.tanh(x)
	}
}

// Sigmoid applies that function, given the table of tanh.
func (t *FineTable) Sigmoid(values []int32) {
	if vectorised() {
		fineSigmoidVector(values, &t[0])
		return
	}
	for i, x := range values {
		values[i] = t.sigmoid(x)
	}
}

// GELU applies that function, given the table of what it lacks of ReLU.
func (t *FineTable) GELU(values []int32) {
	if vectorised() {
		fineGELUVector(values, &t[0])
		return
	}
	for i, x := range values {
		values[i] = max(x, 0) - t.at(magnitude(x))
	}
}

func fineProduct(a, b int32) int32 { return Narrow(int64(a)*int64(b), Fraction) }

// FineStep is a step of a recurrent layer on some frames. All but Hidden are fine numbers.
type FineStep struct {
	Tanh                 *FineTable
	Units                int
	Hidden               []int32 // [frames][Units]: the result, in which 1 is Limit
	Cells                []int32 // [frames][Units], taken one step on
	FromInput, FromState []int32 // [frames][gates][Units]
	Limit                int32
}

// LSTM runs the step of that layer.
func (s *FineStep) LSTM() {
	t, units, cells := s.Tanh, s.Units, s.Cells[:len(s.Hidden)]
	fromInput, fromState := s.FromInput[:4*len(cells)], s.FromState[:4*len(cells)]
	if vectorised() {
		fineLSTMVector(&s.Hidden[0], &cells[0], &fromInput[0], &fromState[0], &t[0], len(cells)/units, units, int(s.Limit))
		return
	}
	for first := 0; first < len(cells); first += units {
		for i := first; i < first+units; i++ {
			gate := func(index int) int32 { return fromInput[3*first+index*units+i] + fromState[3*first+index*units+i] }
			cells[i] = fineProduct(t.sigmoid(gate(1)), cells[i]) + fineProduct(t.sigmoid(gate(0)), t.tanh(gate(2)))
			s.Hidden[i] = fineProduct(fineProduct(t.sigmoid(gate(3)), t.tanh(cells[i])), s.Limit)
		}
	}
}

// GRU runs the step of that layer, whose cells hold the hidden units before they are rounded.
func (s *FineStep) GRU() {
	t, units, cells := s.Tanh, s.Units, s.Cells[:len(s.Hidden)]
	fromInput, fromState := s.FromInput[:3*len(cells)], s.FromState[:3*len(cells)]
	if vectorised() {
		fineGRUVector(&s.Hidden[0], &cells[0], &fromInput[0], &fromState[0], &t[0], len(cells)/units, units, int(s.Limit))
		return
	}
	for first := 0; first < len(cells); first += units {
		for i := first; i < first+units; i++ {
			input, state := fromInput[2*first+i:], fromState[2*first+i:]
			reset, update := t.sigmoid(input[0]+state[0]), t.sigmoid(input[units]+state[units])
			candidate := t.tanh(input[2*units] + fineProduct(reset, state[2*units]))
			cells[i] = candidate + fineProduct(update, cells[i]-candidate)
			s.Hidden[i] = fineProduct(cells[i], s.Limit)
		}
	}
}
