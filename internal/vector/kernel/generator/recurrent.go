package main

import (
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// recurrentKernels are the twins of kernel/recurrent.go. Strides are in bytes.
func (v *vectors) recurrentKernels() {
	v.flushing("lstmForward", "(hidden, cell, previous, gates *float32, rows, units, hiddenStride, cellStride, gateStride int)", v.lstmForward)
	v.flushing("lstmBackward", "(gates, dCell, dHidden, cell, previous *float32, rows, units, cellStride, gateStride int)", v.lstmBackward)
	v.flushing("gruForward", "(hidden, previous, gates *float32, rows, units, hiddenStride, gateStride int)", v.gruForward)
	v.flushing("gruBackward", "(gates, dHidden, previous *float32, rows, units, dHiddenStride, hiddenStride, gateStride int)", v.gruBackward)
}

// gateParts returns pointers to the count parts of a row of gates, each as long as the parameter units.
func gateParts(gates reg.GPVirtual, count int) []reg.GPVirtual {
	parts, units := []reg.GPVirtual{gates}, integer("units")
	for len(parts) < count {
		parts = append(parts, address(Mem{Base: parts[len(parts)-1], Index: units, Scale: 4}))
	}
	return parts
}

func (v *vectors) lstmForward() {
	hidden, cell, previous, gates := integer("hidden"), integer("cell"), integer("previous"), integer("gates")
	v.eachRow([]row{{hidden, "hiddenStride"}, {cell, "cellStride"}, {previous, "cellStride"}, {gates, "gateStride"}}, func() {
		parts := gateParts(gates, 4)
		input, forget, candidate, output := parts[0], parts[1], parts[2], parts[3]
		// Short loops of one function each overlap better than one long chain.
		for i, function := range []func(Op) Op{v.sigmoid, v.sigmoid, v.tanh, v.sigmoid} {
			v.each(integer("units"), func(c cursor) { c.set(parts[i], function(c.get(parts[i]))) })
		}
		v.each(integer("units"), func(c cursor) {
			state := v.fma(c.get(input), c.get(candidate), v.mul(c.get(forget), c.get(previous)))
			c.set(cell, state)
			c.set(hidden, v.mul(v.tanh(state), c.get(output)))
		})
	})
}

func (v *vectors) lstmBackward() {
	gates, dCell, dHidden, cell, previous := integer("gates"), integer("dCell"), integer("dHidden"), integer("cell"), integer("previous")
	v.eachRow([]row{{gates, "gateStride"}, {dCell, "cellStride"}, {dHidden, "cellStride"}, {cell, "cellStride"}, {previous, "cellStride"}}, func() {
		parts := gateParts(gates, 4)
		input, forget, candidate, output := parts[0], parts[1], parts[2], parts[3]
		v.each(integer("units"), func(c cursor) {
			squashed, dh, o := v.tanh(c.get(cell)), c.get(dHidden), c.get(output)
			c.set(output, v.mul(v.mul(dh, squashed), v.sigmoidSlope(o)))
			dc := v.fma(v.mul(dh, o), v.tanhSlope(squashed), c.get(dCell))
			i, f, g := c.get(input), c.get(forget), c.get(candidate)
			c.set(input, v.mul(v.mul(dc, g), v.sigmoidSlope(i)))
			c.set(forget, v.mul(v.mul(dc, c.get(previous)), v.sigmoidSlope(f)))
			c.set(candidate, v.mul(v.mul(dc, i), v.tanhSlope(g)))
			c.set(dCell, v.mul(dc, f))
		})
	})
}

// gruForward takes all rows through one gate before the next: with few units, a row's gates would
// else wait for each other.
func (v *vectors) gruForward() {
	gates := integer("gates")
	v.eachRow([]row{{gates, "gateStride"}}, func() {
		parts := gateParts(gates, 4)
		both := scaled(integer("units"), 1) // the reset gate, then the update gate
		v.each(both, func(c cursor) { c.set(gates, v.sigmoid(v.add(c.get(gates), c.get(parts[3])))) })
	})
	hidden, previous, gates := integer("hidden"), integer("previous"), integer("gates")
	v.eachRow([]row{{hidden, "hiddenStride"}, {previous, "hiddenStride"}, {gates, "gateStride"}}, func() {
		parts := gateParts(gates, 6)
		reset, update, candidate, recalled := parts[0], parts[1], parts[2], parts[5]
		v.each(integer("units"), func(c cursor) {
			n := v.tanh(v.fma(c.get(reset), c.get(recalled), c.get(candidate)))
			c.set(candidate, n)
			c.set(hidden, v.fma(c.get(update), v.sub(c.get(previous), n), n))
		})
	})
}

func (v *vectors) gruBackward() {
	gates, dHidden, previous := integer("gates"), integer("dHidden"), integer("previous")
	v.eachRow([]row{{gates, "gateStride"}, {dHidden, "dHiddenStride"}, {previous, "hiddenStride"}}, func() {
		parts := gateParts(gates, 6)
		v.each(integer("units"), func(c cursor) {
			dh, r, z, n := c.get(dHidden), c.get(parts[0]), c.get(parts[1]), c.get(parts[2])
			kept := v.mul(dh, z)
			c.set(dHidden, kept)
			dN := v.mul(v.mul(dh, v.sub(v.number(1), z)), v.tanhSlope(n))
			dZ := v.mul(v.mul(dh, v.sub(c.get(previous), n)), v.sigmoidSlope(z))
			dR := v.mul(v.mul(dN, c.get(parts[5])), v.sigmoidSlope(r))
			for i, gradient := range []Op{dR, dZ, dN, dR, dZ, v.mul(dN, r)} {
				c.set(parts[i], gradient)
			}
		})
	})
}
