package inference

// The built-in decoders register themselves, as a user's would.
import (
	_ "github.com/polarforge/polarforge/internal/families/bp"
	_ "github.com/polarforge/polarforge/internal/families/flip"
	_ "github.com/polarforge/polarforge/internal/families/jscc"
	_ "github.com/polarforge/polarforge/internal/families/ml"
	_ "github.com/polarforge/polarforge/internal/families/mlpbp"
	_ "github.com/polarforge/polarforge/internal/families/neuralbp"
	_ "github.com/polarforge/polarforge/internal/families/nsc"
	_ "github.com/polarforge/polarforge/internal/families/nscf"
	_ "github.com/polarforge/polarforge/internal/families/oneshot"
	_ "github.com/polarforge/polarforge/internal/families/partitionml"
	_ "github.com/polarforge/polarforge/internal/families/sc"
	_ "github.com/polarforge/polarforge/internal/families/scl"
	_ "github.com/polarforge/polarforge/internal/families/tlbp"
	_ "github.com/polarforge/polarforge/internal/families/trellis"
)
