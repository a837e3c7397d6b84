package polar

import (
	"fmt"
	"math"

	"github.com/polarforge/polarforge/internal/algorithms/reliability"
	"github.com/polarforge/polarforge/internal/strictmath"
)

// Construction is a way to rank the positions of u by reliability.
type Construction string

// The constructions. All but Construction5G depend on the noise level that they are designed for.
const (
	Construction5G            Construction = "5g" // TS 38.212, table 5.3.1.2-1; n up to 1024
	ConstructionGA            Construction = "ga" // the Gaussian approximation
	ConstructionBhattacharyya Construction = "bhattacharyya"
	ConstructionTalVardy      Construction = "tal-vardy"
)

// Order returns the n positions, most reliable first, on an AWGN channel with deviation sigma.
// The first k + CRC of them are the information set.
func Order(construction Construction, n int, sigma float64) ([]int, error) {
	if err := checkLength(n); err != nil {
		return nil, err
	}
	if construction == Construction5G {
		if n > reliability.MaxNR {
			return nil, fmt.Errorf("the 5g construction ends at n = %d; for n = %d choose ga or tal-vardy", reliability.MaxNR, n)
		}
		return reliability.NR(n), nil
	}
	if !(sigma > 0) || math.IsInf(sigma, 0) {
		return nil, fmt.Errorf("the %s construction needs a positive noise deviation, not %g", construction, sigma)
	}
	switch construction {
	case ConstructionGA:
		return reliability.Gaussian(n, sigma), nil
	case ConstructionBhattacharyya:
		return reliability.Bhattacharyya(n, strictmath.Exp(-1/(2*sigma*sigma))), nil
	case ConstructionTalVardy:
		return reliability.TalVardy(n, sigma), nil
	}
	return nil, fmt.Errorf("unknown construction %q; choose 5g, ga, bhattacharyya or tal-vardy", construction)
}
