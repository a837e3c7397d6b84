package strictmath

import "math"

// rational is a quotient of two polynomials.
type rational struct{ above, below []float64 }

func (r rational) at(x float64) float64 { return polynomial(x, r.above...) / polynomial(x, r.below...) }

// The fits to the error function, from near zero outwards.
var (
	nearZero = rational{
		[]float64{
			0.12837916709551256, -0.3250421072470015, -0.02848174957559851, -0.005770270296489442, -2.3763016656650163e-05,
		},
		[]float64{
			1, 0.39791722395915535, 0.0650222499887673, 0.005081306281875766, 0.00013249473800432164,
			-3.960228278775368e-06,
		},
	}
	nearOne = rational{
		[]float64{
			-0.0023621185607526594, 0.41485611868374833, -0.3722078760357013, 0.31834661990116175, -0.11089469428239668,
			0.035478304325618236, -0.002166375594868791,
		},
		[]float64{
			1, 0.10642088040084423, 0.540397917702171, 0.07182865441419627, 0.12617121980876164,
			0.01363708391202905, 0.011984499846799107,
		},
	}
	nearTail = rational{
		[]float64{
			-0.009864944034847148, -0.6938585727071818, -10.558626225323291, -62.375332450326006, -162.39666946257347,
			-184.60509290671104, -81.2874355063066, -9.814329344169145,
		},
		[]float64{
			1, 19.651271667439257, 137.65775414351904, 434.56587747522923, 645.3872717332679,
			429.00814002756783, 108.63500554177944, 6.570249770319282, -0.0604244152148581,
		},
	}
	farTail = rational{
		[]float64{
			-0.0098649429247001, -0.799283237680523, -17.757954917754752, -160.63638485582192, -637.5664433683896,
			-1025.0951316110772, -483.5191916086514,
		},
		[]float64{
			1, 30.33806074348246, 325.7925129965739, 1536.729586084437, 3199.8582195085955,
			2553.0504064331644, 474.52854120695537, -22.44095244658582,
		},
	}
)

// Erfc returns the complementary error function of x.
func Erfc(x float64) float64 {
	size, sign := math.Abs(x), math.Copysign(1, x)
	switch {
	case size < 0.25:
		return 1 - (x + float64(x*nearZero.at(x*x)))
	case size < 0.84375:
		return 1 - math.Copysign(float64(size*nearZero.at(x*x))+(size-0.5)+0.5, x)
	case size < 1.25:
		const centre = 0x1.b0ac16p-1 // about erf 1
		return 1 - math.Copysign(centre, x) - float64(sign*nearOne.at(size-1))
	case x < 0:
		return 2 - tail(size)
	}
	return tail(x)
}

// tail is Erfc from 1.25 on: e^(−x² − 0.5625 + a fit)/x.
func tail(x float64) float64 {
	if x >= 28 {
		return 0
	}
	fit := farTail
	if x < 1/0.35 {
		fit = nearTail
	}
	short := math.Float64frombits(math.Float64bits(x) >> 32 << 32) // whose square is exact
	return Exp(float64(-short*short)-0.5625) * Exp(float64((short-x)*(short+x))+fit.at(1/(x*x))) / x
}
