package network

import "github.com/polarforge/polarforge/internal/vector/kernel"

// Activation is a function of each value alone.
type Activation string

// The activations, by the names that users write.
const (
	None    Activation = "none"
	ReLU    Activation = "relu"
	GELU    Activation = "gelu" // the exact one, x·Φ(x)
	Tanh    Activation = "tanh"
	Sigmoid Activation = "sigmoid"
)

// Fused reports whether a matrix product applies the activation by itself.
func (a Activation) Fused() bool { return a == "" || a == None || a == ReLU }

// Apply sets y to the activation of x, which may be y.
func (a Activation) Apply(y, x []float32) {
	switch a {
	case None:
		copy(y, x)
	case ReLU:
		kernel.Gate(y, x, x)
	case GELU:
		kernel.GELU(y, x)
	case Tanh:
		kernel.Tanh(y, x)
	case Sigmoid:
		kernel.Sigmoid(y, x)
	}
}

// Gradient sets dX to the gradient of Apply's x, given that of its y.
func (a Activation) Gradient(dX, dY, y, x []float32) {
	switch a {
	case None:
		copy(dX, dY)
	case ReLU:
		kernel.Gate(dX, dY, y)
	case GELU:
		kernel.GELUGradient(dX, dY, x)
	case Tanh:
		kernel.TanhGradient(dX, dY, y)
	case Sigmoid:
		kernel.SigmoidGradient(dX, dY, y)
	}
}
