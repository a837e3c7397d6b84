package partition

import (
	"github.com/polarforge/polarforge/internal/algorithms/network"
	"github.com/polarforge/polarforge/internal/keys"
)

// Size is the key that every partitioned decoder has. Blocks of one bit would let BP's stages see the later
// frozen bits, and pnn would then not decide as nsc does.
type Size struct {
	Partition int `key:"partition" range:"2,64" doc:"The bits in a partition: a power of two. A shorter code is one partition."`
}

// Of returns the size of a block in a code of length n.
func (s Size) Of(n int) int { return min(s.Partition, n) }

// Check refuses a size that is no power of two.
func (s Size) Check() error {
	if s.Partition&(s.Partition-1) != 0 {
		return keys.Errorf("partition", "%d is not a power of two; try 8 or 16", s.Partition)
	}
	return nil
}

// Constituent returns the layers of a partitioned decoder's keys constituent and layers, or else the preset.
func Constituent(constituent string, layers network.Layers, preset network.Preset) (network.Architecture, error) {
	switch {
	case constituent == "net" && layers == nil:
		return nil, keys.Errorf("constituent", "net needs layers; add them, as in layers: [{dense: 64, activation: relu}]")
	case constituent == "net":
		return layers, nil
	case layers != nil:
		return nil, keys.Errorf("layers", "are for constituent net, not %s; set that, or remove them", constituent)
	}
	return preset, nil
}
