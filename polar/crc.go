package polar

import (
	"fmt"
	"strings"
)

// CRC is a cyclic redundancy check: high bit first, the register starting at 0, nothing reflected
// or inverted. The zero value is no check.
type CRC struct {
	Bits       int    `json:"bits"`
	Polynomial uint32 `json:"polynomial"` // without the leading term
}

// NamedCRC returns a CRC of TS 38.212, section 5.1: "6", "11", "16", "24a", "24b" or "24c"; or "none".
func NamedCRC(name string) (CRC, error) {
	crc, known := map[string]CRC{
		"none": {}, "0": {}, "6": {6, 0x21}, "11": {11, 0x621}, "16": {16, 0x1021},
		"24a": {24, 0x864CFB}, "24b": {24, 0x800063}, "24c": {24, 0xB2B117},
	}[strings.TrimLeft(strings.TrimPrefix(strings.ToLower(name), "crc"), "-_ ")]
	if !known {
		return crc, fmt.Errorf("%q is no 5G CRC; choose none, 6, 11, 16, 24a, 24b or 24c, or give {bits: 8, polynomial: 0x93}", name)
	}
	return crc, nil
}

func (c CRC) check() error {
	switch {
	case c.Bits < 0 || c.Bits > 32:
		return fmt.Errorf("a CRC has 1 to 32 bits, not %d", c.Bits)
	case uint64(c.Polynomial)>>c.Bits != 0:
		return fmt.Errorf("the polynomial %#x does not fit in %d bits; leave out its leading term", c.Polynomial, c.Bits)
	case c.Bits > 0 && c.Polynomial&1 == 0:
		return fmt.Errorf("the polynomial %#x has no constant term; write it high bit first, without the leading term", c.Polynomial)
	}
	return nil
}
