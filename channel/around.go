package channel

// Around returns the channel of a medium that is built around c, as the way from an encoder through c
// and a receiver to the decoder is. It goes by the name and settings of c, has no interleaver of its
// own, and gives a sample for each of its bits.
func (c *Channel) Around(medium Medium, bits int) *Channel {
	traits := medium.Traits()
	traits.Samples, traits.BitsPerSymbol = bits, c.traits.BitsPerSymbol
	return &Channel{spec: c.spec, bits: bits, medium: medium, traits: traits, outer: c.Outer()}
}

// Outer returns the channel that c is built around, or c itself.
func (c *Channel) Outer() *Channel {
	if c.outer != nil {
		return c.outer
	}
	return c
}

// Interleaves reports whether the channel has an interleaver.
func (c *Channel) Interleaves() bool { return c.order != nil }

// With returns the channel of another medium behind the same interleaver, such as one that was learned
// from c's samples. It goes by the name and settings of c, and gives a sample for each bit.
func (c *Channel) With(medium Medium) *Channel {
	other := c.Around(medium, c.bits)
	other.order, other.outer = c.order, nil
	return other
}
