package kernel

import (
	"math"
	"slices"
	"testing"
	"unsafe"
)

// The portable forms are the reference here. Package inference holds them to the textbook, and the exported C to them.

// limits are those of words of 4, 8, 9 and 16 bits.
var limits = []int16{7, 127, 255, math.MaxInt16}

// whole returns n guarded numbers from least to most, with many zeros, ties and extremes.
func whole[T int16 | int32](t trial, n int, least, most T) []T {
	values := guarded[T](t, n)
	for i := range values {
		x := int64(least) + t.random.Int64N(int64(most)-int64(least)+1)
		values[i] = []T{T(x), T(x), T(x >> t.random.IntN(24)), T(x % 3), least, most}[t.random.IntN(6)]
	}
	return values
}

func inLanes[T any](values []T) [][Lanes]T {
	return unsafe.Slice((*[Lanes]T)(unsafe.Pointer(unsafe.SliceData(values))), len(values)/Lanes)
}

func (t trial) words(n int, limit int16) []Word { return inLanes(whole(t, n*Lanes, -limit, limit)) }

// softplus returns a falling table of n entries.
func (t trial) softplus(n int) *SoftplusTable {
	words := slices.Sorted(slices.Values(whole[int16](t, n, 0, 255)))
	slices.Reverse(words)
	return NewSoftplusTable(words)
}

func TestSetsAgreeOnWords(t *testing.T) {
	for name, call := range map[string]func(t trial, n int, limit int16){
		"nodes": func(t trial, n int, limit int16) {
			a, b := t.words(n, limit), t.words(n, limit)
			CheckWords(t.words(n, limit), a, b)
			CheckWordsExactly(t.words(n, limit), a, b, t.softplus([]int{n, 255, 256}[n%3]))
			VariableWords(t.words(n, limit), a, b, t.masks(n), limit)
			DecideWords(t.masks(n), a)
			AddWords(a, a, b, limit)
		},
		"rounding": func(t trial, n int, limit int16) {
			values := t.awkward(n)
			for i := 0; i < n; i += 3 {
				values[i] = []float32{0.25, -0.75, 1.25, infinity, -infinity}[i%5]
			}
			RoundToWords(whole(t, n, 0, limit), values, 0.5, limit)
			RoundToWords(whole(t, n, 0, limit), values, 0.003, limit)
			RoundToWhole(values, values, 0.5, limit)
		},
		"lanes": func(t trial, n int, limit int16) {
			ToWordLanes(t.words(n+1, limit), whole(t, (n+1)*Lanes, -limit, limit), 1)
			ToWordLanes(t.words(n+1, limit), whole(t, (n+1)*(n%Lanes), -limit, limit), 1)
			ToByteLanes(unsafe.Slice((*Bytes)(unsafe.Pointer(&t.words(n+1, limit)[0])), n+1), whole[int16](t, (n+1)*2*Lanes, -127, 127))
		},
		"trees": func(t trial, n int, limit int16) {
			steps := []WordStep{
				{Op: WordsZeros, Size: 16}, {Op: WordsPastZeros, Size: 32}, {Op: WordsToLeft, Size: 16, Offset: 16},
				{Op: WordsLeaf, Size: 8, Offset: 16, Frozen: [LeafSize]int32(whole[int32](t, LeafSize, -1, 0))}, {Op: WordsToRight, Size: 16, Offset: 16},
				{Op: WordsHard, Size: 8, Offset: 24, Detour: 1}, {Op: WordsLeaf, Size: 8, Offset: 24},
				{Op: WordsCombine, Size: 16, Offset: 16}, {Op: WordsCombine, Size: 32},
			}
			llr, x, leaves := slices.Clone(t.words(64, limit)), t.masks(32), slices.Clone(t.words(17, limit))
			if n%2 == 0 { // no zeros, and so no detour
				FillWords(llr[32:], -limit)
			}
			RunWordTree(llr, x, steps, limit)
			FlipWordTree(llr, t.masks(32), steps, limit, leaves, t.masks(17))
			copy(t.words(8, limit), leaves)
			if !HasByteTree() || limit > math.MaxInt8 {
				return
			}
			bytes, both, halves := NewBytes(64), make([][2]Mask, 32), [2][]Mask{make([]Mask, 32), make([]Mask, 32)}
			for i := range llr {
				for lane := range bytes[i] {
					bytes[i][lane] = int8(llr[i][lane%Lanes])
				}
			}
			RunByteTree(bytes, both, steps, int8(limit))
			if SplitMasks(halves, both); !slices.Equal(halves[0], x) || !slices.Equal(halves[1], x) {
				t.Errorf("bytes give the codewords %x, and words %x", halves, x)
			}
		},
		"stages": func(t trial, n int, limit int16) {
			for _, rule := range []Rule{ScaledMinSum, OffsetMinSum, ScaledExact} {
				for _, weights := range []int{1, 8} {
					s := WordStage{
						Along: t.words(8, limit), Against: t.words(8, limit), Span: 1 << (n % 3), Rule: rule,
						Weights: whole(t, weights, -limit, limit), Shift: n % 16, Limit: limit, Softplus: t.softplus(n),
					}
					s.Run(t.words(8, limit))
				}
			}
		},
		"paths": func(t trial, n int, limit int16) {
			paths, positions := 1+n%35, 1+n%7
			from := inLanes(whole(t, paths*Lanes, 0, int16(paths-1)))
			GatherWords(t.words(paths*positions, limit), t.words(paths*positions, limit), from)
			GatherBits(t.masks(paths*positions), t.masks(paths*positions), from)
			ChargePaths(inLanes(whole[int32](t, paths*Lanes, 0, 1<<30)), t.words(paths, limit), t.masks(paths), limit)
		},
		"fine numbers": func(t trial, n int, limit int16) {
			for shift := uint(1); shift <= 62; shift += 1 + uint(n%7) {
				Rescale(whole[int32](t, n, -math.MaxInt32, math.MaxInt32), t.random.Int64N(1<<32)>>t.random.IntN(33), shift)
				terms := whole[int32](t, 2, 0, 1<<22)
				MixWords(whole(t, n, 0, limit), whole(t, n, -limit, limit), whole(t, n, -limit, limit), terms[0], terms[1], shift, limit)
				gains := NewGains(Scaling{whole[int32](t, n+1, 1-1<<30, 1<<30-1), whole[int32](t, n+1, -1<<22, 1<<22), shift})
				gains.Apply(whole[int32](t, 2*(n+1), -MaxNarrow, MaxNarrow))
			}
			KeepSigns(whole[int32](t, n, -2, 2), whole[int32](t, n, -MaxNarrow, MaxNarrow))
			ClampToWords(whole(t, n, 0, limit), whole[int32](t, n, -MaxNarrow, MaxNarrow), -limit*int16(n%2), limit)
			table := NewFineTable((*[193]int16)(append([]int16{0}, whole[int16](t, 192, 0, 1<<Fraction)...)))
			for _, most := range []int32{7 << Fraction, MaxNarrow} {
				fine := func(n int) []int32 { return whole(t, n, -most, most) }
				table.Tanh(fine(n))
				table.Sigmoid(fine(n))
				table.GELU(fine(n))
				cells := 3 * (n + 1)
				s := FineStep{table, n + 1, fine(cells), whole[int32](t, cells, -1<<Fraction, 1<<Fraction), fine(4 * cells), fine(4 * cells), int32(limit)}
				s.GRU()
				s.Hidden, s.Cells = fine(cells), fine(cells)
				s.LSTM()
			}
		},
	} {
		t.Run(name, func(t *testing.T) {
			onEverySet(t, func(t trial) {
				for _, n := range lengths {
					for _, limit := range limits {
						call(t, n, limit)
					}
				}
			})
		})
	}
}

func TestForkKeepsTheBestContinuationsInOrder(t *testing.T) {
	onEverySet(t, func(t trial) {
		stayed := 0
		for round := range 400 {
			size, limit := []int{1, 2, 3, 8, 13, 32, 33}[round%7], limits[round%4]
			live := []int{size, 1 + t.random.IntN(size)}[round%2]
			survivors := min(2*live, size)
			metrics, llr := inLanes(whole(t, survivors*Lanes, 0, int32(limit)*int32(round%3))), t.words(live, limit)
			if round%5 == 0 {
				FillWords(llr, -limit)
			}
			before, from, bits := slices.Clone(metrics), NewWords(survivors), t.masks(survivors)
			moved := NewWordFork(size).Run(metrics, llr, from, bits, limit)
			if !moved {
				stayed++
			}
			for lane := range Lanes {
				var all [][2]int32 // the metric, and twice the path plus 1 for a flip
				for c := range int32(2 * live) {
					all = append(all, [2]int32{before[c/2][lane] + c%2*Price(llr[c/2][lane], limit), c})
				}
				slices.SortStableFunc(all, func(a, b [2]int32) int { return int(a[0] - b[0]) })
				slices.SortFunc(all[:survivors], func(a, b [2]int32) int { return int(a[1] - b[1]) })
				for place, want := range all[:survivors] {
					path := int32(place)
					if moved {
						path = int32(from[place][lane])
					}
					flip := int32(bits[place]>>lane&1 ^ Mask(llr[path][lane])>>15)
					if got := [2]int32{metrics[place][lane], 2*path + flip}; got != want {
						t.Fatalf("round %d: survivor %d of %d is %v, want %v", round, place, survivors, got, want)
					}
				}
			}
		}
		if stayed == 0 {
			t.Error("no list stayed in its place")
		}
	})
}

// Products of bytes are only chosen with VNNI, but every other set has a slow form of them.
func TestPackedProductsAreThoseOfPlainIntegers(t *testing.T) {
	onEverySet(t, func(t trial) {
		packed, inBytes := 0, 0
		for round := range 300 {
			bounds := [][3]int16{{127, 0, 255}, {127, -127, 127}, {7, -7, 7}, {255, 0, 511}, {2047, -2047, 2047}, {32767, 0, 32767}}[round%6]
			rows, columns, frames := 1+t.random.IntN(70), 1+t.random.IntN(40), t.random.IntN(16)
			if round%25 == 0 {
				columns = 256
			}
			m := WordMatrix{
				Scaling: Scaling{whole[int32](t, rows, 1-1<<30, 1<<30-1), whole[int32](t, rows, 0, 1<<22), 1 + t.random.UintN(40)},
				Columns: columns, Words: whole(t, rows*columns, -bounds[0], bounds[0]),
			}
			m.pack(bounds[1], bounds[2], round%12 < 6 && (active != avx512 || HasVNNI()))
			x, got, want := whole(t, frames*columns, bounds[1], bounds[2]), whole[int32](t, frames*rows, 0, 1), make([]int32, frames*rows)
			m.Multiply(got, x, new(WordScratch))
			if m.multiplyPlainly(want, x); !slices.Equal(got, want) {
				t.Fatalf("round %d: %d frames by %d×%d give %v, want %v", round, frames, rows, columns, got, want)
			}
			if m.packed != nil {
				if packed++; m.packed.inBytes {
					inBytes++
				}
			}
		}
		if vectorised() && (packed < 250 || inBytes == 0 && (active != avx512 || HasVNNI())) {
			t.Errorf("%d matrices were packed, %d of them in bytes", packed, inBytes)
		}
	})
}
