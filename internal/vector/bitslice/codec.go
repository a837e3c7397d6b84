package bitslice

// Codec maps between payloads (the message, then its CRC) and codewords in natural order.
type Codec struct {
	N, K       int
	InfoSet    []int // ascending; K + CRC positions
	Systematic bool
	before     []int32    // before[i] counts the information positions below i
	remainders [][4]uint8 // of each payload bit alone, by the CRC polynomial
}

// NewCodec returns the codec of a valid code. The polynomial leaves out its leading term.
func NewCodec(n int, infoSet []int, crcBits int, polynomial uint32, systematic bool) *Codec {
	c := &Codec{N: n, K: len(infoSet) - crcBits, InfoSet: infoSet, Systematic: systematic, before: make([]int32, n+1)}
	for _, position := range infoSet {
		c.before[position+1] = 1
	}
	for i := range n {
		c.before[i+1] += c.before[i]
	}
	if crcBits > 0 {
		c.remainders = make([][4]uint8, len(infoSet))
		for i, r := len(infoSet)-1, uint64(1); i >= 0; i-- {
			c.remainders[i] = [4]uint8{uint8(r), uint8(r >> 8), uint8(r >> 16), uint8(r >> 24)}
			if r <<= 1; r>>crcBits != 0 {
				r ^= 1<<crcBits | uint64(polynomial)
			}
		}
	}
	return c
}

// HasCRC reports whether payloads end in a CRC.
func (c *Codec) HasCRC() bool { return c.remainders != nil }

// Unfrozen counts the information positions among size positions from offset.
func (c *Codec) Unfrozen(offset, size int) int { return int(c.before[offset+size] - c.before[offset]) }

// Encode appends the CRC to the message in payload[:K] and writes the codeword to x.
func (c *Codec) Encode(x, payload []Mask) {
	if c.HasCRC() {
		remainder := c.remainder(payload[:c.K])
		for i := c.K; i < len(payload); i++ {
			payload[i] = remainder[len(payload)-1-i]
		}
	}
	Scatter(x, payload, c.InfoSet)
	if c.Systematic {
		c.complete(x, 0)
	} else {
		Transform(x)
	}
}

// complete finds the codeword of the subcode at offset that agrees with x on the information
// positions. Unlike encoding twice, it is right for every information set.
func (c *Codec) complete(x []Mask, offset int) {
	switch c.Unfrozen(offset, len(x)) {
	case len(x):
	case 0:
		clear(x)
	default:
		upper, lower := x[:len(x)/2], x[len(x)/2:]
		c.complete(lower, offset+len(upper))
		Xor(upper, lower)
		c.complete(upper, offset)
		Xor(upper, lower)
	}
}

// Payload reads the payload of the codeword x, which it overwrites.
func (c *Codec) Payload(payload, x []Mask) {
	if !c.Systematic {
		Transform(x)
	}
	Gather(payload, x, c.InfoSet)
}

// Passes returns the lanes whose payload has the right CRC: all of them for a code without one.
func (c *Codec) Passes(payload []Mask) Mask {
	var failed Mask
	if c.HasCRC() {
		for _, word := range c.remainder(payload) {
			failed |= word
		}
	}
	return ^failed
}

// remainder divides the first bits of a payload by the polynomial; word j is the coefficient of x^j.
// The CRC is linear, so each bit is filed under the nibbles of its own remainder, and the files are added up.
func (c *Codec) remainder(payload []Mask) (remainder [32]Mask) {
	var files [8][16]Mask
	for i, word := range payload {
		for b, x := range &c.remainders[i] {
			files[2*b][x&15] ^= word
			files[2*b+1][x>>4] ^= word
		}
	}
	for nibble := range files {
		file := files[nibble][:]
		for bit := 3; bit >= 0; bit-- {
			for x, word := range file[1<<bit : 2<<bit] {
				remainder[4*nibble+bit] ^= word
				file[x] ^= word
			}
		}
	}
	return remainder
}
