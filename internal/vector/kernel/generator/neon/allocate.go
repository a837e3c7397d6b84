package neon

import (
	"cmp"
	"slices"
)

// The registers that a kernel may use. R18 is the platform's, R27 the assembler's, and those above it Go's.
const (
	scalarRegisters uint32 = 1<<27 - 1 - 1<<18
	vectorRegisters uint32 = 1<<32 - 1
)

// allocate gives each value a register. Where there are too few, it moves the least used value to
// the stack, above the function's locals, and starts again. It returns the size of the frame.
func allocate(code []*instruction, locals int) (_ []*instruction, frame int) {
	for frame = (locals + 7) &^ 7; ; {
		crowding := assignRegisters(code)
		if crowding == nil {
			return code, frame
		}
		code = spill(code, crowding, stackSlot(frame))
		if crowding.constant == nil {
			frame += 16
		}
	}
}

// life is the stretch of code in which a value needs its register.
type life struct {
	first, last int
	work        float64 // a guess at how often it is read and written
}

func lives(code []*instruction) map[*value]*life {
	found, rounds := loops(code), slices.Repeat([]float64{1}, len(code))
	for _, l := range found {
		for i := l.first; i <= l.last; i++ {
			rounds[i] *= 8
		}
	}
	all := map[*value]*life{}
	for i, in := range code {
		for _, x := range slices.Concat(in.inputs, in.results) {
			if all[x] == nil {
				all[x] = &life{first: i}
			}
			all[x].last = i
			all[x].work += rounds[i]
		}
	}
	for _, l := range found { // what enters a loop is needed in its next round too
		for _, x := range all {
			if x.first < l.first && x.last > l.first {
				x.last = max(x.last, l.last)
			}
		}
	}
	return all
}

// assignRegisters returns nil, or a value that has to make room.
func assignRegisters(code []*instruction) (crowding *value) {
	life := lives(code)
	var live []*value
	for i, in := range code {
		ends := func(x *value) bool { return life[x].last <= i }
		// A result may take over the register of an input that ends here; if it is tied, only the first's.
		reusable := in.inputs
		if in.tied {
			reusable = in.inputs[:1]
		}
		live = slices.DeleteFunc(live, func(x *value) bool { return ends(x) && slices.Contains(reusable, x) && !slices.Contains(in.results, x) })
		for _, result := range in.results {
			if slices.Contains(live, result) {
				continue
			}
			if !takeRegister(result, live, reusable) {
				return leastUsed(live, life, in, result.vector)
			}
			live = append(live, result)
		}
		live = slices.DeleteFunc(live, ends)
	}
	return nil
}

// takeRegister gives x a free register, that of one of the preferred values if it can.
func takeRegister(x *value, live, preferred []*value) bool {
	free := scalarRegisters
	if x.vector {
		free = vectorRegisters
	}
	for _, other := range live {
		if other.vector == x.vector {
			free &^= 1 << other.register
		}
	}
	for _, other := range preferred {
		if x.register = other.register; other.vector == x.vector && free>>x.register&1 != 0 {
			return true
		}
	}
	for x.register = range 32 {
		if free>>x.register&1 != 0 {
			return true
		}
	}
	return false
}

func leastUsed(live []*value, life map[*value]*life, at *instruction, vector bool) *value {
	cost := func(x *value) float64 {
		density := life[x].work / float64(life[x].last-life[x].first)
		if x.constant != nil { // it is never stored
			return density / 4
		}
		return density
	}
	live = slices.DeleteFunc(live, func(x *value) bool { return x.vector != vector || x.pinned || at.touches(x) })
	return slices.MinFunc(live, func(a, b *value) int { return cmp.Compare(cost(a), cost(b)) })
}

// spill keeps x in a slot of the stack, or if it is a constant, loads it anew for each use.
func spill(code []*instruction, x *value, slot string) (spilled []*instruction) {
	load, store := instruction{form: form{text: "MOVD " + slot + ", R{0}"}}, form{text: "MOVD R{0}, " + slot}
	if x.vector {
		load.text, store.text = "FMOVQ "+slot+", F{0}", "FMOVQ F{0}, "+slot
	}
	var held *value // x, if the instruction before had it in a register
	for _, in := range code {
		reads, writes := slices.Contains(in.inputs, x), slices.Contains(in.results, x)
		switch {
		case writes && x.constant != nil:
			load = *in
			continue
		case !reads:
			held = nil
		case held == nil:
			held = &value{vector: x.vector, pinned: true}
			spilled = append(spilled, &instruction{form: load.form, results: []*value{held}, inputs: load.inputs})
		}
		in.inputs = replaced(in.inputs, x, held)
		spilled = append(spilled, in)
		if writes {
			held = &value{vector: x.vector, pinned: true}
			in.results = replaced(in.results, x, held)
			spilled = append(spilled, &instruction{form: store, inputs: []*value{held}})
		}
	}
	return spilled
}

func replaced(values []*value, old, with *value) []*value {
	values = slices.Clone(values)
	for i, x := range values {
		if x == old {
			values[i] = with
		}
	}
	return values
}
