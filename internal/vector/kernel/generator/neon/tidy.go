package neon

import "slices"

// tidy removes what a translation of one instruction at a time leaves behind.
func tidy(code []*instruction) []*instruction {
	code = withoutUnused(code)
	for _, l := range loops(code) {
		hoist(code[l.first : l.last+1])
	}
	return withoutCopies(code)
}

// loop is the place of a label and of a later jump back to it. Kernels enter a loop only at its top.
type loop struct{ first, last int }

// loops lists inner loops before outer ones.
func loops(code []*instruction) (found []loop) {
	labels := map[string]int{}
	for i, in := range code {
		if in.label != "" {
			labels[in.label] = i
		} else if first, earlier := labels[in.target]; earlier {
			found = append(found, loop{first, i})
		}
	}
	return found
}

func countReads(code []*instruction) map[*value]int {
	reads := map[*value]int{}
	for _, in := range code {
		for _, x := range in.inputs {
			reads[x]++
		}
	}
	return reads
}

func withoutUnused(code []*instruction) []*instruction {
	for {
		reads, before := countReads(code), len(code)
		code = slices.DeleteFunc(code, func(in *instruction) bool { return in.pure && reads[in.results[0]] == 0 })
		if len(code) == before {
			return code
		}
	}
}

// hoist moves what is the same in every round of a loop to before its label.
func hoist(body []*instruction) {
	changing := map[*value]bool{}
	for _, in := range body {
		for _, x := range in.results {
			changing[x] = true
		}
	}
	var before, inside []*instruction
	for _, in := range body {
		if in.pure && !in.results[0].variable && !slices.ContainsFunc(in.inputs, func(x *value) bool { return changing[x] }) {
			before, changing[in.results[0]] = append(before, in), false
		} else {
			inside = append(inside, in)
		}
	}
	copy(body, append(before, inside...))
}

// withoutCopies has an instruction write straight to the variable that its result is only copied to.
func withoutCopies(code []*instruction) []*instruction {
	reads := countReads(code)
	var kept []*instruction
	for _, in := range code {
		if !in.isCopy() || !in.results[0].variable || reads[in.inputs[0]] > 1 || !redirect(kept, in.inputs[0], in.results[0]) {
			kept = append(kept, in)
		}
	}
	return kept
}

// redirect makes variable the result in place of x, if the last block of code computes x and has no
// use for the variable after that.
func redirect(code []*instruction, x, variable *value) bool {
	for _, in := range slices.Backward(code) {
		if i := slices.Index(in.results, x); i >= 0 {
			// A tied result is written before the other inputs are read.
			if x.constant != nil || in.tied && in.inputs[0] != variable && in.touches(variable) {
				return false
			}
			in.results = slices.Clone(in.results)
			in.results[i] = variable
			return true
		}
		if in.label != "" || in.target != "" || in.touches(variable) {
			return false
		}
	}
	return false
}
