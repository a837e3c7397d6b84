package kernel

import (
	"cmp"
	"fmt"
	"slices"
	"testing"
)

// onEveryList runs test on lists of every width, with and without spare lanes. Their metrics are
// small integers, so that ties abound.
func onEveryList(t *testing.T, test func(trial, *Lists)) {
	onEverySet(t, func(t trial) {
		for _, size := range []int{1, 2, 3, 4, 5, 7, 8, 9, 16, 17, 32, 40, 100} {
			t.run(fmt.Sprint(size), func(t trial) {
				planes := max(1, ListWidth(size)/Lanes) * (1 + size%3)
				l := NewLists(size, planes)
				l.metrics, l.weakest = t.floats(planes*Lanes), t.floats(planes*Lanes)
				l.Start(planes)
				t.fillLists(l)
				test(t, l)
			})
		}
	})
}

func (t trial) fillLists(l *Lists) {
	for lane := range l.metrics {
		if lane%l.Width < l.Size {
			l.metrics[lane] = float32(t.random.IntN(4))
		}
	}
}

// trail returns a guarded trail of random codewords, in which each list's paths come from random ones of its own.
func (t trial) trail(l *Lists, size int) Trail {
	lanes := len(l.metrics)
	trail := Trail(recast[uint32](t.floats(TrailRows(size) * lanes)))
	for i := range trail {
		if trail[i] = t.random.Uint32() >> max(0, wordBits-size); i < lanes {
			trail[i] = uint32(i - i%l.Width + t.random.IntN(l.Width))
		}
	}
	slices.Sort(trail[:lanes])
	return trail
}

// codeword returns the bits of a lane.
func (trail Trail) codeword(l *Lists, size, lane int) (bits []uint32) {
	for i := range size {
		bits = append(bits, trail[(1+i/wordBits)*len(l.metrics)+lane]>>((size-1-i)%wordBits)&1)
	}
	return bits
}

// valuesOf returns the values of a lane in a node, [planes][size].
func valuesOf(node []float32, size, lane int) (values []float32) {
	for _, vec := range Vecs(node)[lane/Lanes*size:][:size] {
		values = append(values, vec[lane%Lanes])
	}
	return values
}

func TestChildrenOfLists(t *testing.T) {
	onEveryList(t, func(t trial, l *Lists) {
		for _, half := range []int{1, 2, 16, 32, 64} {
			lanes := len(l.metrics)
			node, child, left := t.withZeros(2*half*lanes), t.floats(half*lanes), t.trail(l, half)
			// expect gives rule the two inputs of each value, from the lane that origin names.
			expect := func(what string, within tolerance, origin func(lane int) int, rule func(a, b float64, lane, i int) float64) {
				t.expect(what, child, within, func(at int) float64 {
					lane, i := at/(half*Lanes)*Lanes+at%Lanes, at/Lanes%half
					inputs, from := Vecs(node)[origin(lane)/Lanes*2*half:], origin(lane)%Lanes
					return rule(float64(inputs[i][from]), float64(inputs[half+i][from]), lane, i)
				})
			}
			own, former := func(lane int) int { return lane }, func(lane int) int { return int(left[lane]) }
			LeftChild(Vecs(child), Vecs(node), half, false)
			expect("LeftChild", exactly, own, func(a, b float64, _, _ int) float64 { return minSumReference(a, b) })
			LeftChild(Vecs(child), Vecs(node), half, true)
			expect("the exact LeftChild", rounding, own, func(a, b float64, _, _ int) float64 { return exactReference(a, b) })

			variable := func(a, b float64, lane, i int) float64 {
				return float64(float32(b + a*(1-2*float64(left.codeword(l, half, lane)[i]))))
			}
			l.RightChild(Vecs(child), Vecs(node), half, left)
			expect("RightChild", exactly, former, variable)
			for lane := range lanes {
				if left[lane] = uint32(t.random.IntN(lanes)); half == 2 || half == 64 { // then whole planes have one source
					left[lane] |= 8
				}
			}
			slices.Sort(left[:lanes])
			RightChildFrom(Vecs(child), Vecs(node), half, left[:lanes], left[lanes:])
			expect("RightChildFrom", exactly, former, variable)

			Follow(Vecs(child), Vecs(node), half, left[:lanes])
			for lane := range lanes {
				if !slices.Equal(valuesOf(child, half, lane), valuesOf(node, half, former(lane))) {
					t.Fatalf("lane %d did not follow %d positions", lane, half)
				}
			}
		}
	})
}

func TestTrails(t *testing.T) {
	onEveryList(t, func(t trial, l *Lists) {
		for _, half := range []int{1, 2, 16, 32, 64} {
			lanes, sliced := len(l.metrics), t.masks(2*half)
			joined, left, right := t.trail(l, 2*half), t.trail(l, half), t.trail(l, half)
			l.Join(joined, left, right, half)
			for lane, from := range right[:lanes] {
				want := slices.Concat(left.codeword(l, half, int(from)), right.codeword(l, half, lane))
				SliceSums(sliced, joined[lanes+lane&^(Lanes-1):], lanes)
				for i := range want {
					if i < half {
						want[i] ^= want[half+i]
					}
					if uint32(sliced[i])>>(lane%Lanes)&1 != want[i] {
						t.Fatalf("lane %d is sliced wrongly at %d of %d", lane, i, 2*half)
					}
				}
				if got := joined.codeword(l, 2*half, lane); joined[lane] != left[from] || !slices.Equal(got, want) {
					t.Fatalf("lane %d has %v from %d, want %v from %d", lane, got, joined[lane], want, left[from])
				}
			}
		}
	})
}

func TestFreezeAndSettle(t *testing.T) {
	onEveryList(t, func(t trial, l *Lists) {
		for _, size := range []int{1, 2, 32, 64} {
			lanes, trail := len(l.metrics), t.trail(l, size)
			node := t.between(size*lanes, 4, 8) // more than any metric
			for i := range node {
				node[i] *= float32(1 - 2*t.random.IntN(2))
			}
			if t.fillLists(l); !l.Settle(trail, Vecs(node), size) {
				t.Fatal("no flip can survive, but the node is not settled")
			}
			for lane := range lanes {
				for i, x := range valuesOf(node, size, lane) {
					if trail[lane] != uint32(lane) || float64(trail.codeword(l, size, lane)[i]) != indicator(x < 0) {
						t.Fatalf("lane %d has moved, or is wrong at %d of %d", lane, i, size)
					}
				}
			}
			first := t.random.IntN(lanes/l.Width) * l.Width
			lane, worst := first+t.random.IntN(l.Size), slices.Max(l.metrics[first:][:l.Size])
			Vecs(node)[lane/Lanes*size+t.random.IntN(size)][lane%Lanes] = l.metrics[lane] - worst
			if l.Settle(trail, Vecs(node), size) {
				t.Fatalf("a flip in lane %d ties with the worst path, but the node is settled", lane)
			}

			want := slices.Clone(l.metrics)
			for lane := range want {
				for _, x := range valuesOf(node, size, lane) {
					want[lane] -= min(x, 0)
				}
			}
			if l.Freeze(Vecs(node), size); !slices.Equal(l.metrics, want) {
				t.Fatalf("the metrics are %v, want %v", l.metrics, want)
			}
		}
	})
}

func TestForkKeepsTheBestInOrder(t *testing.T) {
	type path struct {
		metric    float32
		from, bit uint32
	}
	onEveryList(t, func(t trial, l *Lists) {
		lanes := len(l.Start(len(l.metrics) / Lanes))
		for round := range 60 {
			trail, llrs := t.trail(l, 1), t.floats(lanes)
			for i := range llrs {
				if llrs[i] *= float32(1 + round%5*round%5); round%2 == 0 {
					llrs[i] = withSignOf(float32(int(Abs(llrs[i]))), llrs[i])
				}
			}
			if round > 10 && round%4 == 0 {
				t.fillLists(l)
			}
			var want []path
			for first := 0; first < lanes; first += l.Width {
				var all []path
				for lane := first; lane < first+l.Size; lane++ {
					bit := uint32(indicator(llrs[lane] < 0))
					all = append(all, path{l.metrics[lane], uint32(lane), bit}, path{l.metrics[lane] + Abs(llrs[lane]), uint32(lane), 1 - bit})
				}
				best := slices.SortedStableFunc(slices.Values(all), func(a, b path) int { return cmp.Compare(a.metric, b.metric) })[:l.Size]
				want = append(want, slices.DeleteFunc(all, func(p path) bool { return !slices.Contains(best, p) })...)
				for lane := first + l.Size; lane < first+l.Width; lane++ {
					want = append(want, path{infinity, uint32(lane), uint32(indicator(llrs[lane] < 0))})
				}
			}
			l.Fork(trail, Vecs(llrs))
			for lane := range lanes {
				if got := (path{l.metrics[lane], trail[lane], trail[lanes+lane]}); got != want[lane] {
					t.Fatalf("in round %d, lane %d has %v, want %v", round, lane, got, want[lane])
				}
			}
			clear(l.weakest) // each set uses it in its own way
		}
	})
}
