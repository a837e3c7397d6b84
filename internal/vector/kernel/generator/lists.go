package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// listKernels are the twins of kernel/lists.go.
func (v *vectors) listKernels() {
	for _, check := range []struct {
		name string
		rule func(a, b Op) Op
	}{{"MinSum", v.minSum}, {"Exact", v.boxPlus}} {
		v.kernel("leftChild"+check.name, "(dst [][16]float32, src *[16]float32, half int)", func() { v.leftChild(check.rule) })
	}
	for _, reach := range []struct {
		name string
		each eachPick
	}{{"Near", v.eachNearPick}, {"Far", v.eachFarPick}} {
		v.kernel("rightChild"+reach.name, "(dst, src *[16]float32, half int, origin []uint32, sums *uint32)", func() { v.rightChild(reach.each) })
		v.kernel("join"+reach.name, "(dst, left *uint32, half int, origin []uint32)", func() { v.joinTrails(reach.each) })
	}
	v.kernel("follow", "(dst, src *[16]float32, size int, origin []uint32)", v.follow)
	v.kernel("freeze", "(metrics [][16]float32, node *[16]float32, size int)", v.freeze)
	v.kernel("sliceSums", "(dst []uint16, sums *uint32, lanes int)", v.sliceSums)
	v.forkKernels()
}

// times emits body count times, which must be once at least. It uses up count.
func (v *vectors) times(count reg.GPVirtual, body func()) {
	top := v.label()
	Label(string(top))
	body()
	SUBQ(U8(1), count)
	JG(top)
}

// everyLane returns the low half of an integer register in every lane.
func (v *vectors) everyLane(x reg.GPVirtual) Op {
	scalar := XMM()
	VMOVD(x.As32(), scalar)
	return v.broadcast(scalar)
}

func shrunk(r reg.GPVirtual, shift int) reg.GPVirtual {
	SHRQ(U8(shift), r)
	return r
}

func advance(bytes int, pointers ...reg.GPVirtual) {
	for _, pointer := range pointers {
		ADDQ(U8(bytes), pointer)
	}
}

// firstWord returns how many of size positions a trail has in each word, and the shift that brings the first to the top.
func (v *vectors) firstWord(size reg.GPVirtual) (positions reg.GPVirtual, shift Op) {
	positions, spare := copyOf(size), copyOf(U32(32))
	SUBQ(U8(1), positions)
	ANDQ(U8(31), positions)
	ADDQ(U8(1), positions)
	SUBQ(positions, spare)
	return positions, v.everyLane(spare)
}

// pick fills a register of a plane, or some of its lanes, from one register of a source.
type pick struct {
	v        *vectors
	to, from int // bytes into a Vec of the plane, and of the source
	origin   Op
	lanes    Op // nil for all
}

// get loads before it permutes, which Zen 3 does faster than both at once.
func (p pick) get(source Mem) Op {
	return p.v.binary(VPERMPS, p.origin, p.v.load(source.Offset(p.from)))
}

func (p pick) set(dst Mem, x Op) {
	if dst = dst.Offset(p.to); p.lanes != nil {
		x = p.v.choose(p.lanes, x, dst)
	}
	VMOVUPS(x, dst)
}

// eachPick emits body for the picks that together move every lane from its origin, which is the parameter of that
// name. body gets the plane's place in that row, and may use up its source. The source's planes are
// planeBytes apart, and next is emitted after each plane of the origin.
type eachPick func(source, planeBytes reg.GPVirtual, body func(row, source reg.GPVirtual, picks []pick), next func())

// eachNearPick serves lanes that stay within their register.
func (v *vectors) eachNearPick(source, planeBytes reg.GPVirtual, body func(row, source reg.GPVirtual, picks []pick), next func()) {
	row := base("origin")
	v.times(shrunk(length("origin"), 4), func() {
		var picks []pick
		v.parts(func(o int) { picks = append(picks, pick{v, o, o, v.load(at(row, o)), nil}) })
		body(row, copyOf(source), picks)
		next()
		ADDQ(planeBytes, source)
		advance(vecBytes, row)
	})
}

// eachFarPick serves any origin that never falls. A register takes all its lanes from the source of its
// first, and then from each later source those that lie no lower. A plane with a single source reads it once.
func (v *vectors) eachFarPick(source, planeBytes reg.GPVirtual, body func(row, source reg.GPVirtual, picks []pick), next func()) {
	row := base("origin")
	// A source is named by its last lane.
	sourceOf := func(origin Mem) reg.GPVirtual {
		lane := GP64()
		MOVLQZX(origin, lane)
		ORQ(U8(v.width-1), lane)
		return lane
	}
	take := func(lane reg.GPVirtual, picks ...pick) {
		plane, within := shrunk(copyOf(lane), 4), copyOf(lane)
		IMULQ(planeBytes, plane)
		ADDQ(source, plane)
		ANDQ(U8(16-v.width), within)
		body(row, address(Mem{Base: plane, Index: within, Scale: 4}), picks)
	}
	v.times(shrunk(length("origin"), 4), func() {
		done, lane := v.label(), sourceOf(at(row, 0))
		CMPL(lane.As32(), at(row, vecBytes-4))
		v.unless(JL, func() {
			var picks []pick
			v.parts(func(o int) { picks = append(picks, pick{v, o, 0, v.load(at(row, o)), nil}) })
			take(lane, picks...)
			JMP(done)
		})
		v.parts(func(o int) {
			origin, lane, top := v.load(at(row, o)), sourceOf(at(row, o)), v.label()
			take(lane, pick{v, o, 0, origin, nil})
			Label(string(top))
			CMPL(lane.As32(), at(row, o+4*v.width-4))
			v.unless(JGE, func() {
				later := v.signBit(v.binary(VPSUBD, v.everyLane(lane), origin))
				ADDQ(U8(v.width), lane)
				take(lane, pick{v, o, 0, origin, later})
				JMP(top)
			})
		})
		Label(string(done))
		next()
		advance(vecBytes, row)
	})
}

func (v *vectors) leftChild(rule func(a, b Op) Op) {
	dst, src, half, left := base("dst"), integer("src"), integer("half"), length("dst")
	halfBytes, top := scaled(copyOf(half), 6), v.label()
	Label(string(top))
	v.times(copyOf(half), func() {
		v.parts(func(o int) { VMOVUPS(rule(v.load(at(src, o)), v.load(cell(src, halfBytes, o))), at(dst, o)) })
		advance(vecBytes, dst, src)
	})
	ADDQ(halfBytes, src)
	SUBQ(half, left)
	JG(top)
}

func (v *vectors) rightChild(each eachPick) {
	dst, sums, halfBytes := integer("dst"), integer("sums"), scaled(integer("half"), 6)
	positions, shift := v.firstWord(integer("half"))
	count, sign := AllocLocal(8), v.load(v.bits(1<<31))
	MOVQ(positions, count)
	each(integer("src"), scaled(integer("half"), 7), func(_, src reg.GPVirtual, picks []pick) {
		child, row, top := copyOf(dst), copyOf(sums), v.label()
		Label(string(top))
		var words []Op
		for _, p := range picks {
			words = append(words, v.binary(VPSLLVD, at(row, p.to), shift))
		}
		v.times(copyOf(count), func() {
			for i, p := range picks {
				p.set(at(child, 0), v.add(v.xor(v.and(words[i], sign), p.get(at(src, 0))), p.get(cell(src, halfBytes, 0))))
				VPADDD(words[i], words[i], words[i])
			}
			advance(vecBytes, child, src)
		})
		ADDQ(scaled(length("origin"), 2), row)
		CMPQ(child, address(cell(dst, halfBytes, 0)))
		JNE(top)
	}, func() {
		ADDQ(halfBytes, dst)
		advance(vecBytes, sums)
	})
}

// joinTrails takes trails of two rows. The origin is the right child's first.
func (v *vectors) joinTrails(each eachPick) {
	dst, rowBytes, half := integer("dst"), scaled(length("origin"), 2), v.everyLane(integer("half"))
	each(integer("left"), copyOf(U32(vecBytes)), func(right, left reg.GPVirtual, picks []pick) {
		for _, p := range picks {
			lower := v.load(cell(right, rowBytes, p.to))
			p.set(at(dst, 0), p.get(at(left, 0)))
			p.set(cell(dst, rowBytes, 0), v.or(v.binary(VPSLLVD, v.xor(p.get(cell(left, rowBytes, 0)), lower), half), lower))
		}
	}, func() { advance(vecBytes, dst) })
}

func (v *vectors) follow() {
	dst, planeBytes := integer("dst"), scaled(integer("size"), 6)
	v.eachFarPick(integer("src"), planeBytes, func(_, src reg.GPVirtual, picks []pick) {
		to := copyOf(dst)
		v.times(integer("size"), func() {
			for _, p := range picks {
				p.set(at(to, 0), p.get(at(src, 0)))
			}
			advance(vecBytes, to, src)
		})
	}, func() { ADDQ(planeBytes, dst) })
}

func (v *vectors) freeze() {
	metrics, node, zero := base("metrics"), integer("node"), v.zero()
	v.times(length("metrics"), func() {
		sums := map[int]Op{}
		v.parts(func(o int) { sums[o] = v.load(at(metrics, o)) })
		v.times(integer("size"), func() {
			v.parts(func(o int) { VSUBPS(v.min(at(node, o), zero), sums[o], sums[o]) })
			advance(vecBytes, node)
		})
		v.parts(func(o int) { VMOVUPS(sums[o], at(metrics, o)) })
		advance(vecBytes, metrics)
	})
}

func (v *vectors) sliceSums() {
	dst, row, rowBytes, left := base("dst"), integer("sums"), scaled(integer("lanes"), 2), length("dst")
	positions, shift := v.firstWord(left)
	top, words := v.label(), map[int]Op{}
	Label(string(top))
	v.parts(func(o int) { words[o] = v.binary(VPSLLVD, at(row, o), shift) })
	v.times(copyOf(positions), func() {
		MOVW(v.word(func(o int) Op { return v.signBit(words[o]) }).As16(), at(dst, 0))
		v.parts(func(o int) { VPADDD(words[o], words[o], words[o]) })
		advance(2, dst)
	})
	ADDQ(rowBytes, row)
	SUBQ(positions, left)
	JG(top)
}
