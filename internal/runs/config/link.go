package config

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"github.com/polarforge/polarforge/internal/algorithms/reliability"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar"
)

// resolveLink checks the code, source and channel sections, fills in their defaults and builds the link.
func (e *Experiment) resolveLink() error {
	c, joint := &e.Code, e.layers.given("source")
	if err := e.resolveCode(joint); err != nil {
		return err
	}
	e.Link = polar.Link{Rayleigh: e.Channel.Type == "rayleigh", Rate: e.Channel.Rate}
	if joint {
		if err := e.resolveSource(); err != nil {
			return err
		}
	}
	positions, key := c.InfoSet, "code.info_set"
	if positions == nil {
		var err error
		if positions, err = e.order(c.K); err != nil {
			return keys.Errorf("code.construction", "%v", err)
		}
		key = "code.order" // a construction's positions are always valid
	}
	code, err := e.code(c.K, positions)
	if err != nil {
		return keys.Errorf(key, "%v", err)
	}
	e.Link.Transmitter = code
	if joint {
		if e.Link.Transmitter, err = polar.NewJoint(polar.Source{N: e.Source.N, P: e.Source.P, Kept: e.kept()}, code); err != nil {
			return keys.Errorf("source", "%v", err)
		}
	}
	return nil
}

func checkLength(key string, n int) error {
	switch {
	case n == 0:
		return keys.Errorf(key, "is missing; give a power of two, such as 128")
	case n&(n-1) != 0:
		below := 1 << int(math.Log2(float64(n)))
		return keys.Errorf(key, "%d is not a power of two; try %d or %d", n, below, 2*below)
	}
	return nil
}

func (e *Experiment) resolveCode(joint bool) (err error) {
	c := &e.Code
	if err := checkLength("code.n", c.N); err != nil {
		return err
	}
	if c.K == 0 {
		c.K = len(c.InfoSet) - c.CRC.Bits
	}
	switch {
	case c.K <= 0:
		return keys.Errorf("code.k", "is missing; give the number of message bits")
	case c.K > c.N:
		return keys.Errorf("code.k", "%d is more than code.n = %d; lower it", c.K, c.N)
	case c.K+c.CRC.Bits > c.N:
		return keys.Errorf("code.k", "%d and %d CRC bits are more than code.n = %d; lower it, or choose a shorter CRC", c.K, c.CRC.Bits, c.N)
	case joint && !c.Systematic && e.layers.given("code.systematic"):
		return keys.Errorf("code.systematic", "false does not suit a source, whose joint graph needs a systematic code; remove it")
	}
	c.Systematic = c.Systematic || joint
	if c.OrderFile != "" {
		if c.Order, err = frames.ReadOrder(c.OrderFile, c.N, frames.Convention{}); err != nil {
			return keys.Errorf("code.order_file", "%v", err)
		}
		e.OrderPath = c.OrderFile
		c.OrderFile = "" // the order itself is kept, so that a run needs no other file
	}
	if c.InfoSet == nil && c.Order == nil && c.Construction == "" {
		c.Construction = string(polar.Construction5G)
		if c.N > reliability.MaxNR {
			c.Construction = string(polar.ConstructionGA)
		}
	}
	if c.Order != nil && len(c.Order) < c.K+c.CRC.Bits {
		return keys.Errorf("code.order", "has %d positions, and the code needs %d", len(c.Order), c.K+c.CRC.Bits)
	}
	return nil
}

func (e *Experiment) resolveSource() error {
	s := &e.Source
	if err := checkLength("source.n", s.N); err != nil {
		return err
	}
	switch {
	case s.P == 0:
		return keys.Errorf("source.p", "is missing; give the probability of a 1, such as 0.02")
	case e.Code.K > s.N:
		return keys.Errorf("code.k", "%d is more than source.n = %d, which it compresses; lower it", e.Code.K, s.N)
	case s.Construction == "5g" && s.N > reliability.MaxNR:
		return keys.Errorf("source.construction", "5g ends at n = %d; choose bhattacharyya", reliability.MaxNR)
	case s.Construction == "" && s.Kept == nil:
		s.Construction = "5g"
		if s.N > reliability.MaxNR {
			s.Construction = "bhattacharyya"
		}
	}
	return nil
}

// kept returns the source's high-entropy positions: the least reliable ones.
func (e *Experiment) kept() []int {
	switch s := e.Source; s.Construction {
	case "5g":
		return reliability.NR(s.N)[s.N-e.Code.K:]
	case "bhattacharyya":
		return reliability.Bhattacharyya(s.N, 2*math.Sqrt(s.P*(1-s.P)))[s.N-e.Code.K:]
	}
	return e.Source.Kept
}

// order returns the information set for k message bits, most reliable first.
func (e *Experiment) order(k int) (order []int, err error) {
	c := e.Code
	if order = c.Order; order == nil {
		rate := cmp.Or(e.Channel.Rate, float64(cmp.Or(e.Source.N, k))/float64(c.N))
		if order, err = polar.Order(polar.Construction(c.Construction), c.N, polar.Sigma(c.DesignEbN0, rate)); err != nil {
			return nil, err
		}
	}
	return slices.Clip(order[:k+c.CRC.Bits]), nil
}

func (e *Experiment) code(k int, positions []int) (*polar.Code, error) {
	c := e.Code
	return polar.New(polar.Description{N: c.N, K: k, InfoSet: positions, CRC: c.CRC.CRC, Systematic: c.Systematic, BitReversed: c.BitReversed})
}

// Design returns the experiment's code with a smaller k, and its information set, most reliable first.
func (e *Experiment) Design(k int) (*polar.Code, []int, error) {
	if e.Code.InfoSet != nil {
		return nil, nil, errors.New("code.info_set gives no nested smaller codes; list its positions, most reliable first, as code.order")
	}
	order, err := e.order(k)
	if err != nil {
		return nil, nil, err
	}
	code, err := e.code(k, order)
	return code, order, err
}
