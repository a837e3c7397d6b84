package kernel

import (
	"fmt"
	"iter"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"strings"
	"testing"
	"unsafe"
)

// lengths lie on both sides of one, two and several registers of every set.
var lengths = []int{0, 1, 2, 7, 8, 9, 15, 16, 17, 31, 32, 33, 67, 130}

var (
	nan      = float32(math.NaN())
	infinity = float32(math.Inf(1))
)

// trial is a test on one kernel set, with seeded inputs.
type trial struct {
	*testing.T
	random *rand.Rand
	seen   *[]observation
}

// observation is what a test checked, or left in a guarded buffer.
type observation struct {
	what   string
	values []uint32
}

// observe notes the bits of values. Processors differ in the bits of their NaNs.
func observe[T float32 | Mask | int16 | int32](t trial, what string, values []T) {
	bits := make([]uint32, len(values))
	for i, x := range values {
		if bits[i] = math.Float32bits(float32(x)); math.IsNaN(float64(x)) {
			bits[i] = guard
		} else if whole, ok := any(x).(int32); ok { // which a float32 would round
			bits[i] = uint32(whole)
		}
	}
	*t.seen = append(*t.seen, observation{t.Name() + ": " + what, bits})
}

// onEverySet runs test once on each set that this processor has, and requires that it observes the
// same bits on each as on the portable one. So the test must go through maps with inOrder.
func onEverySet(t *testing.T, test func(trial)) {
	t.Helper()
	defer Use(Active())
	var want []observation
	for i, name := range Available() {
		var got []observation
		Use(name)
		t.Run(name, func(t *testing.T) { test(trial{t, rand.New(rand.NewPCG(1, 2)), &got}) })
		if i == 0 {
			want = got
		} else if len(got) > 0 && len(want) > 0 { // -run may leave a set out
			requireSameBits(t, got, want)
		}
	}
}

func requireSameBits(t *testing.T, got, want []observation) {
	t.Helper()
	if len(got) != len(want) {
		t.Errorf("%s: %d observations, but %d on the portable set", Active(), len(got), len(want))
		return
	}
	for i, o := range got {
		for j, bits := range o.values {
			if other := want[i].values[j]; bits != other {
				t.Errorf("%s: value %d of %d is %x, but %x on the portable set",
					o.what, j, len(o.values), math.Float32frombits(bits), math.Float32frombits(other))
				return
			}
		}
	}
}

func inOrder[K comparable, V any](m map[K]V) iter.Seq2[K, V] {
	return func(yield func(K, V) bool) {
		keys, values := make([]K, 0, len(m)), map[string]V{} // by their text, since a NaN cannot be looked up
		for key, value := range m {
			keys, values[fmt.Sprint(key)] = append(keys, key), value
		}
		slices.SortFunc(keys, func(a, b K) int { return strings.Compare(fmt.Sprint(a), fmt.Sprint(b)) })
		for _, key := range keys {
			if !yield(key, values[fmt.Sprint(key)]) {
				return
			}
		}
	}
}

func (t trial) run(name string, test func(trial)) {
	t.Run(name, func(inner *testing.T) { test(trial{inner, t.random, t.seen}) })
}

// guard is a NaN, so that it also spoils the result of a kernel that reads it.
const guard uint32 = 0x7FC0_DEAD

// guarded returns n guard values at a random alignment, and fails the test if their surroundings change.
func guarded[T float32 | Mask | int16 | int32](t trial, n int) []T {
	before := 64 + t.random.IntN(16)
	whole, pattern := make([]T, before+n+64), guard
	for i := range whole {
		whole[i] = *(*T)(unsafe.Pointer(&pattern))
	}
	surroundings := func() string {
		outside := slices.Concat(whole[:before], whole[before+n:])
		return unsafe.String((*byte)(unsafe.Pointer(&outside[0])), len(outside)*int(unsafe.Sizeof(outside[0])))
	}
	want := surroundings()
	t.Cleanup(func() {
		if surroundings() != want {
			t.Errorf("wrote outside a buffer of %d values", n)
		}
		observe(t, "a buffer", whole[before:before+n])
	})
	return whole[before : before+n : before+n]
}

// between returns n guarded values drawn uniformly from [low, high).
func (t trial) between(n int, low, high float32) []float32 {
	values := guarded[float32](t, n)
	for i := range values {
		values[i] = low + (high-low)*t.random.Float32()
	}
	return values
}

func (t trial) floats(n int) []float32 { return t.between(n, -4, 4) }

// withZeros is floats with about a sixth of the values replaced by 0 or −0.
func (t trial) withZeros(n int) []float32 {
	values := t.floats(n)
	for i := range values {
		if t.random.IntN(6) == 0 {
			values[i] *= 0
		}
	}
	return values
}

func (t trial) masks(n int) []Mask {
	masks := guarded[Mask](t, n)
	for i := range masks {
		masks[i] = Mask(t.random.Uint32())
	}
	return masks
}

func widen(values []float32) []float64 {
	wide := make([]float64, len(values))
	for i, x := range values {
		wide[i] = float64(x)
	}
	return wide
}

type tolerance struct{ absolute, relative float64 }

var (
	exactly  = tolerance{}
	rounding = tolerance{2e-6, 1e-6} // a few roundings of values near 1
	relative = tolerance{0, 1e-6}
)

// expect compares each got[i] with want(i). A NaN equals only a NaN.
func (t trial) expect(what string, got []float32, within tolerance, want func(i int) float64) {
	t.Helper()
	observe(t, what, got)
	for i, x := range widen(got) {
		y := want(i)
		near := !math.IsInf(y, 0) && math.Abs(x-y) <= within.absolute+within.relative*math.Abs(y)
		if !near && x != y && (!math.IsNaN(x) || !math.IsNaN(y)) {
			t.Fatalf("%s: value %d of %d is %.9g, want %.9g", what, i, len(got), x, y)
		}
	}
}

func (t trial) expectOne(what string, got float32, within tolerance, want float64) {
	t.Helper()
	t.expect(what, []float32{got}, within, func(int) float64 { return want })
}

// slope returns the derivative of f by *x, from a central difference.
func slope(f func() float64, x *float64) float64 {
	const step = 1e-7
	centre := *x
	defer func() { *x = centre }()
	*x = centre + step
	above := f()
	*x = centre - step
	return (above - f()) / (2 * step)
}

func logistic(x float64) float64 { return 1 / (1 + math.Exp(-x)) }

func TestChoosingASet(t *testing.T) {
	t.Logf("sets: %v", Available())
	onEverySet(t, func(t trial) {
		if Use("sse9") || !strings.HasSuffix(t.Name(), "/"+Active()) {
			t.Errorf("%s is active after asking for an unknown set", Active())
		}
	})
	for _, row := range []struct {
		name, value     string
		forced, refused bool
	}{
		{"unset", "", false, false},
		{"available", "portable", true, false},
		{"unknown", "sse9", false, true},
	} {
		t.Run(row.name, func(t *testing.T) {
			t.Setenv(setting, row.value)
			if forced, err := Forced(); forced != row.forced || (err != nil) != row.refused {
				t.Errorf("Forced() = %v, %v", forced, err)
			}
		})
	}
}

func TestAllocation(t *testing.T) {
	for _, n := range lengths[1:] {
		for name, values := range map[string][]float32{
			"Floats": Floats(16 * n), "NewVecs": Flat(NewVecs(n)), "Resize": Resize(Floats(n), 16*n),
		} {
			if len(values) != 16*n || uintptr(unsafe.Pointer(&values[0]))%64 != 0 {
				t.Errorf("%s: %d values at %p, want %d on a cache line", name, len(values), values, 16*n)
			}
			if shrunk := Resize(values, n); len(shrunk) != n || &shrunk[0] != &values[0] {
				t.Errorf("%s: shrinking to %d did not keep the memory", name, n)
			}
		}
	}
}

func TestSpinCountsOperations(t *testing.T) {
	onEverySet(t, func(t trial) {
		lanes := map[string]float64{"neon": 8, "avx2": 8, "avx512": 16}[Active()]
		if got, want := Spin(10), 10*12*2*lanes; got != want {
			t.Errorf("%v operations, want %v", got, want)
		}
	})
}

// smallest is a variable so that arithmetic on it happens at run time.
var smallest float32 = 0x1p-126

func TestDenormalsAreFlushedOnlyInsideKernels(t *testing.T) {
	const n = 130
	all := func(x float32) []float32 { return slices.Repeat([]float32{x}, n) }
	gates := func(x float32, count int) Matrix { return View(slices.Repeat(all(x), count), 1, count*n) }
	product := func(rows int) func([]float32) {
		return func(dst []float32) {
			var b Packed
			b.Pack(View(all(smallest), 1, n/rows))
			Multiply(View(dst, rows, n/rows), View(all(0.5), rows, 1), &b, Epilogue{Bias: all(smallest / 4)})
		}
	}
	// Without flushing, each row would leave denormals in dst, which starts as the smallest normal number.
	rows := map[string]func(dst []float32){
		"AddScaled":        func(dst []float32) { AddScaled(dst, all(smallest), -0.5) },
		"Scale":            func(dst []float32) { Scale(dst, dst, 0.5) },
		"Product":          func(dst []float32) { Product(dst, dst, all(0.5)) },
		"SumRows":          func(dst []float32) { SumRows(dst, append(all(1.5*smallest), all(-smallest)...)) },
		"Multiply one row": product(1),
		"Multiply a batch": product(2),
		"Adapt mean":       func(dst []float32) { Adapt(all(1), all(0), dst, all(1), Adaptation{0.9, 0.9, 1, 1, 1}) },
		"Adapt square":     func(dst []float32) { Adapt(all(1), all(0), all(1), dst, Adaptation{0.9, 0.9, 1, 1, 1}) },
		"LSTMForward":      func(dst []float32) { LSTMForward(View(all(0), 1, n), dst, dst, gates(0, 4)) },
		"LSTMBackward":     func(dst []float32) { LSTMBackward(gates(0.5, 4), dst, all(0), all(1), all(1)) },
		"GRUForward":       func(dst []float32) { GRUForward(View(dst, 1, n), dst, gates(0, 6)) },
		"GRUBackward":      func(dst []float32) { GRUBackward(gates(0.5, 6), View(dst, 1, n), View(all(1), 1, n)) },
		"GELU":             func(dst []float32) { GELU(dst, dst) },
		"TanhGradient":     func(dst []float32) { TanhGradient(dst, dst, all(0.5)) },
		"SquaredError":     func(dst []float32) { SquaredError(dst, all(-46), all(0)) },
	}
	onEverySet(t, func(t trial) {
		for name, kernel := range inOrder(rows) {
			t.run(name, func(t trial) {
				runtime.LockOSThread() // the mode belongs to the thread
				defer runtime.UnlockOSThread()
				dst := all(smallest)
				kernel(dst)
				if half := smallest / 2; math.Float32bits(half) != 1<<22 || math.Float32bits(half*4) != 2<<23 {
					t.Fatal("the caller's floating-point mode was not restored")
				}
				t.expect("result", dst, exactly, func(int) float64 { return 0 })
			})
		}
	})
}
