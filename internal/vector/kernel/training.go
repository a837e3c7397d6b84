package kernel

// CrossEntropy returns the summed binary cross-entropy of sigmoid(logits) against targets, and
// writes each term's derivative by its logit to slopes.
func CrossEntropy(slopes, logits, targets []float32) float32 {
	logits, targets = logits[:len(slopes)], targets[:len(slopes)]
	if vectorised() {
		return crossEntropyVector(slopes, logits, targets)
	}
	var sum series
	for i, logit := range logits {
		sum.add(sub(softplus(logit), mul(logit, targets[i])))
		slopes[i] = sub(sigmoid(logit), targets[i])
	}
	return sum.total()
}

// SquaredError is CrossEntropy for the loss (sigmoid(logit) − target)².
func SquaredError(slopes, logits, targets []float32) float32 {
	logits, targets = logits[:len(slopes)], targets[:len(slopes)]
	if vectorised() {
		return squaredErrorVector(slopes, logits, targets)
	}
	var sum series
	for i, logit := range logits {
		p := sigmoid(logit)
		miss := sub(p, targets[i])
		sum.add(mul(miss, miss))
		slopes[i] = mul(miss+miss, sigmoidSlope(p))
	}
	return sum.total()
}

// DropoutMask turns uniform draws into factors: 0 below rate, else 1/(1 − rate).
func DropoutMask(values []float32, rate float32) {
	gain := 1 / (1 - rate)
	if vectorised() {
		dropoutMaskVector(values, rate, gain)
		return
	}
	for i, u := range values {
		values[i] = gain
		if u < rate {
			values[i] = 0
		}
	}
}

// Adaptation holds the coefficients of one Adam step. RMSProp is the case MeanDecay = 0, Correction = 1.
type Adaptation struct {
	MeanDecay, SquareDecay float32
	Correction             float32 // multiplies the root of the mean square
	Epsilon, Rate          float32
}

// Adapt updates the running mean and mean square of the gradient, and moves the weights.
func Adapt(weights, gradient, mean, square []float32, a Adaptation) {
	gradient, mean, square = gradient[:len(weights)], mean[:len(weights)], square[:len(weights)]
	if vectorised() {
		adaptVector(weights, gradient, mean, square, a.MeanDecay, a.SquareDecay, a.Correction, a.Epsilon, a.Rate)
		return
	}
	for i, g := range gradient {
		mean[i] = mulAdd(g, 1-a.MeanDecay, mul(mean[i], a.MeanDecay))
		square[i] = mulAdd(mul(g, g), 1-a.SquareDecay, mul(square[i], a.SquareDecay))
		weights[i] = sub(weights[i], div(mul(mean[i], a.Rate), mulAdd(sqrt(square[i]), a.Correction, a.Epsilon)))
	}
}
