package config

import (
	"cmp"
	"errors"
	"math"
	"math/bits"
	"slices"

	"github.com/polarforge/polarforge/internal/algorithms/reliability"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/polar/nr"
)

// resolveLink checks the code, source and channel sections, fills in their defaults and builds the links.
func (e *Experiment) resolveLink() error {
	transmitter, err := e.resolveTransmitter()
	if err != nil {
		return err
	}
	if e.Link, err = e.connect("channel", &e.Channel, transmitter); err != nil {
		return err
	}
	if e.Measured = e.Link; e.Evaluate.Channel.Given() {
		e.Measured, err = e.connect("evaluate.channel", &e.Evaluate.Channel, transmitter)
	}
	return err
}

func (e *Experiment) resolveTransmitter() (transmitter polar.Transmitter, err error) {
	c, joint := &e.Code, e.layers.given("source")
	if e.layers.given("code.rnti") && c.NR != string(nr.DCI) {
		return nil, keys.Errorf("code.rnti", "is only for code.nr: dci; remove it")
	}
	if c.NR != "" {
		return e.resolveChain()
	}
	given, err := e.resolveCode(joint)
	if err != nil {
		return nil, err
	}
	if joint {
		if err := e.resolveSource(); err != nil {
			return nil, err
		}
	}
	positions, key := c.InfoSet, cmp.Or(given, "code.order") // a construction's positions are always valid
	if positions == nil {
		if positions, err = e.order(c.K); err != nil {
			return nil, err
		}
	}
	code, err := e.code(c.K, positions)
	if err != nil {
		return nil, keys.Errorf(key, "%v", err)
	}
	e.doubtPositions(given, positions)
	if transmitter = code; joint {
		if transmitter, err = polar.NewJoint(polar.Source{N: e.Source.N, P: e.Source.P, Kept: e.kept()}, code); err != nil {
			return nil, keys.Errorf("source", "%v", err)
		}
	}
	if c.E > 0 {
		if transmitter, err = polar.NewRateMatched(transmitter, c.matching()); err != nil {
			return nil, keys.Errorf(key, "%v", err)
		}
	}
	return transmitter, nil
}

func (c *Code) matching() polar.Matching {
	return polar.Matching{E: c.E, Scheme: polar.Scheme(c.RateMatching)}
}

// resolveMatching settles the scheme, and n if that is to follow from e.
func (e *Experiment) resolveMatching() error {
	c := &e.Code
	if c.E == 0 {
		if c.RateMatching != "" {
			return keys.Errorf("code.rate_matching", "needs code.e, the number of bits to send; add that, or remove it")
		}
		return checkLength("code.n", c.N)
	}
	c.RateMatching = cmp.Or(c.RateMatching, string(polar.Scheme5G))
	c.N = cmp.Or(c.N, c.matching().MotherLength(c.K+c.CRC.Bits, polar.MaxLength))
	if err := checkLength("code.n", c.N); err != nil {
		return err
	}
	switch err := c.matching().Check(c.N); {
	case err != nil:
		return keys.Errorf("code.n", "%v", err)
	case c.K+c.CRC.Bits > c.E:
		return keys.Errorf("code.e", "%d is less than code.k = %d and %d CRC bits; raise it", c.E, c.K, c.CRC.Bits)
	case c.BitReversed && c.matching().Scheme == polar.Scheme5G:
		return keys.Errorf("code.bit_reversed", "5g rate matching has its own order of sending; remove it, or set code.rate_matching to puncture or shorten")
	}
	return nil
}

func checkLength(key string, n int) error {
	switch {
	case n == 0:
		return keys.Errorf(key, "is missing; give a power of two, such as 128")
	case n&(n-1) != 0:
		below := 1 << (bits.Len(uint(n)) - 1)
		remedy := map[string]string{"code.n": ", or give it as code.e, which may be any length"}[key]
		return keys.Errorf(key, "%d is not a power of two; try %d or %d%s", n, below, 2*below, remedy)
	}
	return nil
}

// resolveCode returns the key that gave the code's positions, or "" if a construction does.
func (e *Experiment) resolveCode(joint bool) (key string, err error) {
	c := &e.Code
	if c.K == 0 && c.InfoSet != nil { // which n may have to follow from
		c.K = len(c.InfoSet) - c.CRC.Bits
	}
	if err := e.resolveMatching(); err != nil {
		return "", err
	}
	if key, err = e.resolvePositions(); err != nil {
		return "", err
	}
	c.K = cmp.Or(c.K, len(c.InfoSet)-c.CRC.Bits)
	switch {
	case c.K <= 0:
		return "", keys.Errorf("code.k", "is missing; give the number of message bits")
	case c.K > c.N:
		return "", keys.Errorf("code.k", "%d is more than code.n = %d; lower it", c.K, c.N)
	case c.K+c.CRC.Bits > c.N:
		return "", keys.Errorf("code.k", "%d and %d CRC bits are more than code.n = %d; lower it, or choose a shorter CRC", c.K, c.CRC.Bits, c.N)
	case joint && !c.Systematic && e.layers.given("code.systematic"):
		return "", keys.Errorf("code.systematic", "false does not suit a source, whose joint graph needs a systematic code; remove it")
	}
	c.Systematic = c.Systematic || joint
	if c.InfoSet == nil && c.Order == nil && c.Construction == "" {
		c.Construction = string(polar.Construction5G)
		if c.N > reliability.MaxNR {
			c.Construction = string(polar.ConstructionGA)
		}
	}
	if c.Order != nil && len(c.Order) < c.K+c.CRC.Bits {
		return "", keys.Errorf("code.order", "has %d positions, and the code needs %d", len(c.Order), c.K+c.CRC.Bits)
	}
	return key, nil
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
	case "density-evolution":
		return reliability.BSC(s.N, s.P)[s.N-e.Code.K:]
	}
	return e.Source.Kept
}

// order returns the information set for k message bits, most reliable first.
func (e *Experiment) order(k int) (order []int, err error) {
	c := e.Code
	if order = c.Order; order == nil {
		rate := cmp.Or(e.Channel.Rate, float64(cmp.Or(e.Source.N, k))/float64(cmp.Or(c.E, c.N)))
		if order, err = polar.Order(polar.Construction(c.Construction), c.N, polar.Sigma(c.DesignEbN0, rate)); err != nil {
			return nil, keys.Errorf("code.construction", "%v", err)
		}
	}
	if c.E > 0 {
		if order = c.matching().Rerank(order, c.N, k+c.CRC.Bits); len(order) < k+c.CRC.Bits {
			return nil, keys.Errorf("code.order", "has %d positions besides those that e = %d leaves out, and the code needs %d", len(order), c.E, k+c.CRC.Bits)
		}
	}
	return slices.Clip(order[:k+c.CRC.Bits]), nil
}

func (e *Experiment) code(k int, positions []int) (*polar.Code, error) {
	c := e.Code
	return polar.New(polar.Description{N: c.N, K: k, InfoSet: positions, CRC: c.CRC.CRC, Systematic: c.Systematic, BitReversed: c.BitReversed})
}

// Design returns the experiment's mother code with a smaller k, and its information set, most reliable first.
func (e *Experiment) Design(k int) (*polar.Code, []int, error) {
	if e.Code.NR != "" {
		return nil, nil, errors.New("the standard fixes the code of code.nr; for a plain code of this length, remove that key")
	}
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
