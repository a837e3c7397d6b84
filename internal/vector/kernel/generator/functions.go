package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// exponential returns power and rest such that e^x = power·(1 + rest), where power is a power of
// two. x is held to ±87, inside float32's normal range, and NaN stays NaN.
func (v *vectors) exponential(x Op) (power, rest Op) {
	const ln2High = 0.693359375 // few bits, so that its multiples are exact
	x = v.min(v.number(87), v.max(v.number(-87), x))
	exponent := v.unary(VCVTPS2DQ, v.mul(x, v.number(math.Log2E)))
	k := v.toFloat(exponent)
	r := v.fma(k, v.number(ln2High-math.Ln2), v.fma(k, v.number(-ln2High), x))
	rest = v.mul(r, v.polynomial(r, 1, 1./2, 1./6, 1./24, 1./120, 1./720))
	return v.binary(VPADDD, v.shiftLeft(exponent, 23), v.number(1)), rest
}

func (v *vectors) exp(x Op) Op {
	power, rest := v.exponential(x)
	return v.fma(power, rest, power)
}

// expm1 is e^x − 1, accurate near 0 too.
func (v *vectors) expm1(x Op) Op {
	power, rest := v.exponential(x)
	return v.fma(power, rest, v.sub(power, v.number(1)))
}

// log is ln x for normal positive x: with x = 2^e·m and s = (m−1)/(m+1), ln m = 2·artanh s.
func (v *vectors) log(x Op) Op {
	exponent := v.binary(VPSRAD, v.binary(VPSUBD, x, v.number(math.Sqrt2/2)), U8(23))
	m := v.binary(VPSUBD, x, v.shiftLeft(exponent, 23))
	s := v.div(v.sub(m, v.number(1)), v.add(m, v.number(1)))
	series := v.mul(s, v.polynomial(v.mul(s, s), 2, 2./3, 2./5, 2./7, 2./9))
	return v.fma(v.toFloat(exponent), v.number(math.Ln2), series)
}

// log1p is ln(1 + x), with what rounding took from 1 + x added back.
func (v *vectors) log1p(x Op) Op {
	sum := v.add(x, v.number(1))
	lost := v.div(v.sub(x, v.sub(sum, v.number(1))), sum)
	return v.add(v.log(sum), lost)
}

func (v *vectors) sigmoid(x Op) Op {
	return v.div(v.number(1), v.add(v.exp(v.neg(x)), v.number(1)))
}

func (v *vectors) tanh(x Op) Op {
	e := v.expm1(v.add(x, x))
	return v.div(e, v.add(e, v.number(2)))
}

// softplus is ln(1 + e^x).
func (v *vectors) softplus(x Op) Op {
	return v.add(v.log1p(v.exp(v.or(x, v.bits(1<<31)))), v.max(v.zero(), x))
}

// minSum is the check node sign(a)·sign(b)·min(|a|, |b|).
func (v *vectors) minSum(a, b Op) Op {
	return v.or(v.min(v.abs(a), v.abs(b)), v.sign(v.xor(a, b)))
}

// boxPlus is the exact check node; kernel.boxPlus explains the formula.
func (v *vectors) boxPlus(a, b Op) Op {
	sign := v.sign(v.xor(a, b))
	a, b = v.abs(a), v.abs(b)
	small := v.min(a, b)
	gap := v.sub(v.max(a, b), small)
	low := v.min(small, v.number(16))
	both := func(x Op) (e, eMinusOne Op) {
		power, rest := v.exponential(v.neg(x))
		return v.fma(power, rest, power), v.fma(power, rest, v.sub(power, v.number(1)))
	}
	p, pMinusOne := both(low)
	q, qMinusOne := both(v.min(v.add(low, gap), v.number(64)))
	ratio := v.div(v.mul(pMinusOne, qMinusOne), v.add(p, q))
	return v.or(v.add(v.log1p(ratio), v.sub(small, low)), sign)
}
