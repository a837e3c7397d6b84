package config

import (
	"cmp"
	"errors"
	"slices"

	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar/nr"
)

// chainKeys are all that the code section of a 5G chain has. The standard settles the rest.
var chainKeys = []string{"nr", "k", "e", "rnti"}

// resolveChain returns the 5G chain of the code section, and fills in the keys that follow from it.
func (e *Experiment) resolveChain() (*nr.Code, error) {
	c := &e.Code
	for _, field := range keys.Fields(c) {
		if !slices.Contains(chainKeys, field.Name) && e.layers.given("code."+field.Name) {
			return nil, keys.Errorf("code."+field.Name, "follows from the standard with code.nr; remove it, or remove nr for a plain code of any length")
		}
	}
	if c.NR == string(nr.BCH) {
		c.K, c.E = cmp.Or(c.K, nr.BCHMessageLength), cmp.Or(c.E, nr.BCHLength)
	}
	switch {
	case e.layers.given("source"):
		return nil, keys.Errorf("source", "needs a systematic code, and those of 5G are not; remove it, or remove code.nr")
	case c.K == 0:
		return nil, keys.Errorf("code.k", "is missing; give the number of message bits")
	case c.E == 0:
		return nil, keys.Errorf("code.e", "is missing; give the number of bits sent")
	}
	chain, err := nr.New(nr.Config{Link: nr.Link(c.NR), K: c.K, E: c.E, RNTI: uint16(c.RNTI)})
	if size, isSize := errors.AsType[*nr.SizeError](err); isSize {
		return nil, keys.Errorf("code."+size.Size, "%v; for other sizes, remove code.nr", err)
	} else if err != nil {
		return nil, keys.Errorf("code.nr", "%v", err)
	}
	c.N, c.CRC.CRC = chain.Mother().Length(), chain.ChannelCode().CRC()
	return chain, nil
}

// written returns the keys of the code section that apply to its kind of code.
func (c *Code) written() keys.Map {
	return slices.DeleteFunc(keys.Encode(c), func(entry keys.Entry) bool {
		return entry.Key == "e" && c.E == 0 || entry.Key == "rnti" && c.NR != string(nr.DCI) || c.NR != "" && !slices.Contains(chainKeys, entry.Key)
	})
}
