// Package tensornames places tensors that were trained elsewhere, under the names that PyTorch
// modules usually have, among those that a model wants.
package tensornames

import (
	"cmp"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/checkpoints"
)

// Match returns the given tensors under the wanted names, of which only names and shapes count. In turn it tries:
//
//   - the same names, less what wrappers put before them, as in _orig_mod.layers.0.weight or module.net.layers.0.weight;
//   - whole modules by the names and shapes of their tensors, so that fc1 or an nn.Sequential's 2 finds its layer.
//     Modules of one shape are taken in the order of their numbers, if their names differ in nothing else.
func Match(wanted, given []checkpoints.Tensor) ([]checkpoints.Tensor, error) {
	given = slices.Clone(given)
	names, found := byName(wanted, given)
	if !found {
		var obstacle string
		if names, obstacle = byModule(wanted, given); names == nil {
			return nil, fmt.Errorf("%s%s", mismatch(wanted, given), obstacle)
		}
	}
	shapes := checkpoints.ByName(wanted)
	for i, tensor := range given {
		given[i].Name = cmp.Or(names[tensor.Name], tensor.Name)
		// A scalar has no axis in PyTorch, and a vector has two in MATLAB.
		if own, known := shapes[given[i].Name]; known && len(own.Shape) == 1 && slices.Equal(squeeze(own.Shape), squeeze(tensor.Shape)) {
			given[i].Shape = own.Shape
		}
	}
	return given, nil
}

func squeeze(shape []int) []int {
	return slices.DeleteFunc(slices.Clone(shape), func(length int) bool { return length == 1 })
}

// wrapper matches what torch.compile and DataParallel add to a name, at any depth.
var wrapper = regexp.MustCompile(`(^|\.)(_orig_mod\.|module\.)+`)

// byName returns the wanted name of each given one, if all the wanted are there after one common prefix.
// MATLAB's variables have underscores for dots.
func byName(wanted, given []checkpoints.Tensor) (names map[string]string, found bool) {
	flat := func(name string) string { return strings.ReplaceAll(wrapper.ReplaceAllString(name, "$1"), ".", "_") }
	originals, prefixes := map[string]string{}, []string{""}
	for _, tensor := range given {
		originals[flat(tensor.Name)] = tensor.Name
		if len(wanted) == 0 {
			continue
		}
		if prefix, ends := strings.CutSuffix(flat(tensor.Name), "_"+flat(wanted[0].Name)); ends {
			prefixes = append(prefixes, prefix+"_")
		}
	}
	for _, prefix := range prefixes {
		names = map[string]string{}
		for _, tensor := range wanted {
			if original, there := originals[prefix+flat(tensor.Name)]; there {
				names[original] = tensor.Name
			}
		}
		if len(names) == len(wanted) {
			return names, true
		}
	}
	return nil, false
}

// module is the tensors whose names agree up to the last dot.
type module struct {
	name   string            // with that dot
	leaves map[string]string // the shape of each, by the rest of its name
}

// modulesByKind returns the modules that have equal leaves together, in the order of the tensors.
func modulesByKind(tensors []checkpoints.Tensor) map[string][]*module {
	var all []*module
	known := map[string]*module{}
	for _, tensor := range tensors {
		name := tensor.Name[:strings.LastIndexByte(tensor.Name, '.')+1]
		if known[name] == nil {
			known[name] = &module{name, map[string]string{}}
			all = append(all, known[name])
		}
		known[name].leaves[tensor.Name[len(name):]] = fmt.Sprint(squeeze(tensor.Shape))
	}
	kinds := map[string][]*module{}
	for _, m := range all {
		kind := fmt.Sprint(m.leaves)
		kinds[kind] = append(kinds[kind], m)
	}
	return kinds
}

var number = regexp.MustCompile(`\d+`)

// byModule returns the wanted name of each given one, or else nil, perhaps with the end of a message.
func byModule(wanted, given []checkpoints.Tensor) (_ map[string]string, obstacle string) {
	places, theirs, names := modulesByKind(wanted), modulesByKind(given), map[string]string{}
	if !maps.EqualFunc(places, theirs, func(a, b []*module) bool { return len(a) == len(b) }) {
		return nil, ""
	}
	padded := func(m *module) string {
		return number.ReplaceAllStringFunc(m.name, func(digits string) string { return fmt.Sprintf("%012s", digits) })
	}
	for _, kind := range slices.Sorted(maps.Keys(theirs)) {
		modules := theirs[kind]
		slices.SortFunc(modules, func(a, b *module) int { return cmp.Compare(padded(a), padded(b)) })
		for i, m := range modules {
			if first := modules[0]; number.ReplaceAllString(m.name, "0") != number.ReplaceAllString(first.name, "0") {
				return nil, fmt.Sprintf("; %q and %q have the same shapes, so number them in their order",
					strings.TrimSuffix(first.name, "."), strings.TrimSuffix(m.name, "."))
			}
			for leaf := range m.leaves {
				names[m.name+leaf] = places[kind][i].name + leaf
			}
		}
	}
	return names, ""
}

// mismatch says which names each side lacks.
func mismatch(wanted, given []checkpoints.Tensor) string {
	only := func(own, others []checkpoints.Tensor) (list []string) {
		const most = 6
		known := checkpoints.ByName(others)
		for _, tensor := range own {
			if _, shared := known[tensor.Name]; !shared {
				list = append(list, fmt.Sprintf("%.80q of shape %v", tensor.Name, tensor.Shape))
			}
		}
		if len(list) > most {
			list = append(list[:most], fmt.Sprintf("%d more", len(list)-most))
		}
		return list
	}
	text := "the model needs the tensor " + strings.Join(only(wanted, given), ", ")
	if unused := only(given, wanted); unused != nil {
		return text + ", where the file has " + strings.Join(unused, ", ")
	}
	return text + ", and it is missing"
}
