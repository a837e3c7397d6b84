package planner

// The built-in families register themselves, as a user's would.
import (
	_ "github.com/polarforge/polarforge/internal/families/jscc/train"
	_ "github.com/polarforge/polarforge/internal/families/mlpbp/train"
	_ "github.com/polarforge/polarforge/internal/families/neuralbp/train"
	_ "github.com/polarforge/polarforge/internal/families/nsc/train"
	_ "github.com/polarforge/polarforge/internal/families/nscf/train"
	_ "github.com/polarforge/polarforge/internal/families/oneshot/train"
	_ "github.com/polarforge/polarforge/internal/families/trellis/train"
)
