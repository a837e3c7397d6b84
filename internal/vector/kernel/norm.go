package kernel

// NormEpsilon is added to the variance in LayerNorm. It is PyTorch's default, and ONNX's.
const NormEpsilon = 1e-5

// LayerNorm normalises each row of x, [rows][len(weight)]. It sets that of y to
// (x − mean)·scale·weight + bias, where scale = 1/√(variance + NormEpsilon). It writes each row's mean
// and scale to moments, [rows][2].
func LayerNorm(y, x, moments, weight, bias []float32) {
	cols := len(weight)
	rows, share := len(y)/cols, 1/float32(cols)
	x, moments, bias = x[:len(y)], moments[:2*rows], bias[:cols]
	if vectorised() && rows > 0 {
		layerNormVector(&y[0], &x[0], &moments[0], &weight[0], &bias[0], rows, cols, 4*cols, share, NormEpsilon)
		return
	}
	for row := range rows {
		values := x[row*cols:][:cols]
		var sum, squares series
		for _, value := range values {
			sum.add(value)
		}
		mean := mul(sum.total(), share)
		for _, value := range values {
			centred := sub(value, mean)
			squares.add(mul(centred, centred))
		}
		scale := 1 / sqrt(add(mul(squares.total(), share), NormEpsilon))
		for i, value := range values {
			y[row*cols+i] = mulAdd(mul(sub(value, mean), scale), weight[i], bias[i])
		}
		moments[2*row], moments[2*row+1] = mean, scale
	}
}

// LayerNormGradient sets the gradients of LayerNorm's x, weight and bias, given that of its y.
func LayerNormGradient(dX, dWeight, dBias, dY, x, moments, weight []float32) {
	cols := len(weight)
	rows, share := len(dX)/cols, 1/float32(cols)
	dWeight, dBias, dY, x, moments = dWeight[:cols], dBias[:cols], dY[:len(dX)], x[:len(dX)], moments[:2*rows]
	clear(dWeight)
	clear(dBias)
	if vectorised() && rows > 0 {
		layerNormGradientVector(&dX[0], &dWeight[0], &dBias[0], &dY[0], &x[0], &moments[0], &weight[0], rows, cols, 4*cols, share)
		return
	}
	for row := range rows {
		values, d := x[row*cols:][:cols], dY[row*cols:][:cols]
		mean, scale := moments[2*row], moments[2*row+1]
		var sum, along series // of the gradient of the standardised row z, and of its product with z
		for i, value := range values {
			z, dZ := mul(sub(value, mean), scale), mul(d[i], weight[i])
			dWeight[i], dBias[i] = mulAdd(d[i], z, dWeight[i]), add(d[i], dBias[i])
			sum.add(dZ)
			along.add(mul(dZ, z))
		}
		meanDZ, meanAlong := mul(sum.total(), share), mul(along.total(), share)
		for i, value := range values {
			z, dZ := mul(sub(value, mean), scale), mul(d[i], weight[i])
			dX[row*cols+i] = mul(sub(dZ, mulAdd(z, meanAlong, meanDZ)), scale)
		}
	}
}
