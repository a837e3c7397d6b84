package stages

import (
	"fmt"
	"slices"
)

// ChainStage names a chain's stage for k message bits, and its weight file.
func ChainStage(k int) string { return fmt.Sprintf("k%d", k) }

// Nested reports whether all positions of inner are in outer, which must be ascending.
func Nested(inner, outer []int) bool {
	return !slices.ContainsFunc(inner, func(position int) bool {
		_, found := slices.BinarySearch(outer, position)
		return !found
	})
}
