package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// kernel declares a function and emits its body.
func (v *vectors) kernel(name, signature string, body func()) {
	v.declared = append(v.declared, declaration{name, signature})
	TEXT(name+v.set, NOSPLIT, "func"+signature)
	body()
	VZEROUPPER()
	RET()
}

// flushing is kernel with denormal numbers read and written as zero, since some processors take
// a hundred cycles over each. The caller's mode is restored.
func (v *vectors) flushing(name, signature string, body func()) {
	v.kernel(name, signature, func() {
		const flushToZero, denormalsAreZero = 1 << 15, 1 << 6
		saved, changed, mode := AllocLocal(4), AllocLocal(4), GP32()
		VSTMXCSR(saved)
		MOVL(saved, mode)
		ORL(U32(flushToZero|denormalsAreZero), mode)
		MOVL(mode, changed)
		VLDMXCSR(changed)
		body()
		VLDMXCSR(saved)
	})
}

func integer(name string) reg.GPVirtual { return Load(Param(name), GP64()).(reg.GPVirtual) }
func base(name string) reg.GPVirtual    { return Load(Param(name).Base(), GP64()).(reg.GPVirtual) }
func length(name string) reg.GPVirtual  { return Load(Param(name).Len(), GP64()).(reg.GPVirtual) }

// scaled returns r after multiplying it by 2^shift, which turns counts into bytes.
func scaled(r reg.GPVirtual, shift int) reg.GPVirtual {
	SHLQ(U8(shift), r)
	return r
}

func copyOf(x Op) reg.GPVirtual {
	r := GP64()
	MOVQ(x, r)
	return r
}

func address(m Mem) reg.GPVirtual {
	r := GP64()
	LEAQ(m, r)
	return r
}

// argument is where a parameter lies on the stack, for use without a register.
func argument(name string) Mem {
	resolved, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	return resolved.Addr
}

// scalar returns a float32 parameter in every lane.
func (v *vectors) scalar(name string) Op { return v.broadcast(argument(name)) }

// result stores a float32 result. It avoids MOVSS, which stalls among AVX instructions.
func result(x reg.Register) {
	resolved, err := ReturnIndex(0).Resolve()
	if err != nil {
		panic(err)
	}
	VMOVSS(x, resolved.Addr)
}

func (v *vectors) label() LabelRef {
	v.labels++
	return LabelRef(fmt.Sprintf("l%d", v.labels))
}

// unless emits body, which the given conditional jump skips.
func (v *vectors) unless(jump func(Op), body func()) {
	end := v.label()
	jump(end)
	body()
	Label(string(end))
}

// countDown repeats body while count is at least step, taking step from it each time.
func (v *vectors) countDown(count reg.GPVirtual, step int, body func()) {
	CMPQ(count, U8(step))
	v.unless(JL, func() {
		top := v.label()
		Label(string(top))
		body()
		SUBQ(U8(step), count)
		CMPQ(count, U8(step))
		JGE(top)
	})
}

// cursor addresses one register's worth of values, at the same place in several slices.
type cursor struct {
	v      *vectors
	offset reg.GPVirtual // bytes
	mask   Op            // of the values inside the slices; nil when all are
}

func (c cursor) get(slice reg.Register) Op {
	return c.v.loadSome(c.mask, Mem{Base: slice, Index: c.offset, Scale: 1})
}

func (c cursor) set(slice reg.Register, x Op) {
	c.v.storeSome(c.mask, Mem{Base: slice, Index: c.offset, Scale: 1}, x)
}

// accumulate adds to sum the lanes of x that are inside the slices. Only eight lanes of sum are used,
// so that every set adds in the same order.
func (c cursor) accumulate(sum, x Op) {
	if c.mask != nil {
		x = c.v.keep(c.mask, x)
	}
	whole, eight := x.(reg.VecVirtual), sum.(reg.VecVirtual).AsY()
	VADDPS(whole.AsY(), eight, eight)
	if c.v.wide {
		VADDPS(narrow(VEXTRACTF64X4, U8(1), whole), eight, eight)
	}
}

// each emits body for every register's worth of count values, and masked for the rest.
func (v *vectors) each(count reg.GPVirtual, body func(cursor)) {
	offset := copyOf(U32(0))
	v.countDown(count, v.width, func() {
		body(cursor{v, offset, nil})
		ADDQ(U8(4*v.width), offset)
	})
	TESTQ(count, count)
	v.unless(JZ, func() { body(cursor{v, offset, v.firstLanes(count)}) })
}

// vecBytes is the size of a kernel.Vec: one AVX-512 register or two AVX2 ones.
const vecBytes = 64

// parts emits body for each register of a Vec, given its offset in bytes.
func (v *vectors) parts(body func(offset int)) {
	for offset := 0; offset < vecBytes; offset += 4 * v.width {
		body(offset)
	}
}

// eachVec emits body count times, moving the pointers on by one Vec each time.
func (v *vectors) eachVec(count reg.GPVirtual, pointers []reg.GPVirtual, body func()) {
	v.countDown(count, 1, func() {
		body()
		for _, pointer := range pointers {
			ADDQ(U8(vecBytes), pointer)
		}
	})
}

func at(pointer reg.Register, offset int) Mem { return Mem{Base: pointer, Disp: offset} }
