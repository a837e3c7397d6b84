package kernel

// Spin runs rounds of independent fused multiply-adds in registers and returns how many
// floating-point operations that was, or 0 without a vector set. Timing it gives the core's peak.
func Spin(rounds int) (operations float64) {
	if !vectorised() {
		return 0
	}
	spinVector(rounds)
	return float64(rounds) * float64(12*2*min(panelWidth()/2, Lanes))
}
