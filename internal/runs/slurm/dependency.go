package slurm

import (
	"slices"
	"strings"
)

// dependency is the value of sbatch's --dependency. Its conditions must all hold if commas part
// them, and one must hold if question marks do. The two cannot be mixed (sbatch(1)).
type dependency string

// takeDependency parts the user's dependency from the other options. As in sbatch, the last one counts.
func takeDependency(extra []string) (own dependency, others []string) {
	others = slices.DeleteFunc(slices.Clone(extra), func(argument string) bool {
		name, value := splitOption(argument)
		const option, shortest = "--dependency", "--dep" // sbatch takes abbreviations
		if abbreviates := strings.HasPrefix(name, shortest) && name == option[:min(len(name), len(option))]; !abbreviates && name != "-d" {
			return false
		}
		own = dependency(value)
		return true
	})
	return own, others
}

// extensible reports whether a further condition can be added.
func (d dependency) extensible() bool { return !strings.Contains(string(d), "?") }

// after adds the end of a job to the conditions.
func (d dependency) after(job string) dependency {
	return dependency(strings.TrimPrefix(string(d)+",afterany:"+job, ","))
}
