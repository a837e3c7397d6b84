// Package nr is the polar chain of 5G NR, 3GPP TS 38.212, for uplink and downlink control and for
// the broadcast channel.
//
//	code, err := nr.New(nr.Config{Link: nr.UCI, K: 56, E: 216})
//	...
//	err = code.Encode(bits, messages) // [frames][216] from [frames][56]
//
// A Code is a polar.Transmitter, so it serves wherever a plain code does. Section numbers are the standard's.
package nr

import (
	"cmp"
	"fmt"
	"math/bits"
	"slices"

	"github.com/polarforge/polarforge/internal/algorithms/reliability"
	"github.com/polarforge/polarforge/polar"
)

// Link is one of the three uses that the standard makes of polar codes.
type Link string

// The links.
const (
	UCI Link = "uci" // uplink control, sections 6.3.1 and 6.3.2
	DCI Link = "dci" // downlink control, section 7.3
	BCH Link = "bch" // the broadcast channel, sections 7.1.3 to 7.1.5: without the payload's interleaving and scrambling
)

// The one size of BCH.
const (
	BCHMessageLength = 32
	BCHLength        = 864
)

// Config is all that defines a chain.
type Config struct {
	Link Link   `json:"link"`
	K    int    `json:"k"`              // the message bits: the standard's A
	E    int    `json:"e"`              // the bits sent, over all segments
	RNTI uint16 `json:"rnti,omitempty"` // for DCI; it masks the last 16 CRC bits
}

// String names the chain, as in "dci with k = 40, e = 108 and the RNTI 0x4601".
func (c Config) String() string {
	if c.Link == DCI {
		return fmt.Sprintf("dci with k = %d, e = %d and the RNTI %#04x", c.K, c.E, c.RNTI)
	}
	return fmt.Sprintf("%s with k = %d and e = %d", c.Link, c.K, c.E)
}

// Code is the Transmitter of a chain. Its mother code is that of one segment.
type Code struct {
	*polar.RateMatched
	config Config
}

// Config returns what the chain was made from.
func (c *Code) Config() Config { return c.config }

// SizeError says that the standard lacks a size.
type SizeError struct {
	Size   string // "k" or "e"
	Reason string
}

func (e *SizeError) Error() string { return e.Reason }

func sizeErrorf(size, format string, args ...any) error {
	return &SizeError{size, fmt.Sprintf(format, args...)}
}

// maxSegmentLength is the most bits sent of one codeword.
const maxSegmentLength = 8192

// segment is the parameters of each of a chain's codewords.
type segment struct {
	count        int // in a frame
	k            int // message bits, with the zero that evens out two segments
	padding      int // zeros after them
	crc          polar.CRC
	parityChecks int
	longest      int // n
}

// payload is the standard's K.
func (s segment) payload() int { return s.k + s.padding + s.crc.Bits }

func namedCRC(name string) polar.CRC {
	crc, _ := polar.NamedCRC(name)
	return crc
}

func (c Config) segment() (segment, error) {
	s := segment{count: 1, k: c.K, crc: namedCRC("24c"), longest: 512}
	switch c.Link {
	case UCI:
		if c.K < 12 || c.K > 1706 {
			return s, sizeErrorf("k", "uci is polar-coded for k from 12 to 1706, not %d", c.K)
		}
		s.crc, s.longest = namedCRC("11"), 1024
		if c.K < 20 {
			s.crc, s.parityChecks = namedCRC("6"), 3
		}
		if c.K >= 1013 || c.K >= 360 && c.E >= 1088 {
			s.count, s.k = 2, (c.K+1)/2
		}
	case DCI:
		if c.K < 1 || c.K > 140 {
			return s, sizeErrorf("k", "dci has k from 1 to 140, not %d", c.K)
		}
		s.padding = max(0, 12-c.K)
	case BCH:
		if c.K != BCHMessageLength {
			return s, sizeErrorf("k", "bch has k = %d, not %d", BCHMessageLength, c.K)
		}
		if c.E != BCHLength {
			return s, sizeErrorf("e", "bch has e = %d, not %d", BCHLength, c.E)
		}
	default:
		return s, fmt.Errorf("unknown link %q; choose uci, dci or bch", c.Link)
	}
	if c.RNTI != 0 && c.Link != DCI {
		return s, fmt.Errorf("%s has no RNTI; only dci has", c.Link)
	}
	if e := c.E / s.count; e < s.payload()+s.parityChecks || e > maxSegmentLength {
		least, most := s.count*(s.payload()+s.parityChecks), maxSegmentLength
		if c.Link == UCI && c.K >= 360 { // a long frame has two segments
			most = 2*maxSegmentLength + 1
		}
		return s, sizeErrorf("e", "%s with k = %d has e from %d to %d, not %d", c.Link, c.K, least, most, c.E)
	}
	return s, nil
}

// New returns a chain. For a size that the standard lacks, the error is a *SizeError.
func New(c Config) (*Code, error) {
	s, err := c.segment()
	if err != nil {
		return nil, err
	}
	matching := polar.Matching{E: c.E / s.count, Scheme: polar.Scheme5G}
	n := matching.MotherLength(s.payload(), s.longest)
	mother, err := polar.New(c.describe(s, n, matching))
	if err != nil {
		return nil, err
	}
	sent, unsent := matching.Select(n, s.payload())
	if c.Link == UCI {
		sent = interleaveChannel(sent)
	}
	layout := polar.Layout{Segments: s.count, Padding: s.count*s.k - c.K}
	if matching.Shortens(s.payload()) {
		layout.Shortened = unsent
	}
	for i := range s.count {
		for _, position := range sent {
			layout.Sent = append(layout.Sent, i*n+position)
		}
	}
	if len(layout.Sent) < c.E {
		layout.Sent = append(layout.Sent, polar.Filler)
	}
	matched, err := polar.Arrange(mother, layout)
	if err != nil {
		return nil, err
	}
	return &Code{matched, c}, nil
}

// describe returns the mother code. The zeros that pad a short DCI are known, so it freezes them.
func (c Config) describe(s segment, n int, matching polar.Matching) polar.Description {
	best := matching.Rerank(reliability.NR(n), n, s.payload())[:s.payload()+s.parityChecks]
	d := polar.Description{N: n, K: s.k, CRC: s.crc, InfoSet: best}
	if c.Link == UCI && s.parityChecks == 0 {
		return d
	}
	p := &polar.Precoding{ParityChecks: parityChecks(best, s.payload(), matching.E), Padding: s.padding}
	p.Positions = slices.DeleteFunc(slices.Sorted(slices.Values(best)), func(position int) bool { return slices.Contains(p.ParityChecks, position) })
	if c.Link != UCI {
		p.Positions = slices.Delete(interleaveInput(p.Positions), s.k, s.k+s.padding)
	}
	if c.Link == DCI {
		p.Mask = crcOfLeadingOnes(s.crc, s.k+s.padding) ^ uint32(c.RNTI)
	}
	d.InfoSet, d.Precoding = slices.Concat(p.Positions, p.ParityChecks), p
	return d
}

// parityChecks chooses the parity-check bits among the information set, which is given most reliable
// first (section 5.3.1.2). They are its least reliable positions; but where many bits are sent, one is
// the most reliable of the rows with the fewest ones.
func parityChecks(best []int, payload, e int) []int {
	checks := slices.Clone(best[payload:])
	if len(checks) > 0 && e-payload+3 > 192 {
		checks[0] = slices.MinFunc(best[:payload], func(a, b int) int { return cmp.Compare(bits.OnesCount(uint(a)), bits.OnesCount(uint(b))) })
	}
	slices.Sort(checks)
	return checks
}

// crcOfLeadingOnes is what the 24 ones before a DCI of k bits add to its CRC (section 7.3.2).
func crcOfLeadingOnes(crc polar.CRC, k int) uint32 {
	remainder := uint32(1)<<crc.Bits - 1
	for range k + crc.Bits {
		if remainder <<= 1; remainder>>crc.Bits != 0 {
			remainder ^= 1<<crc.Bits | crc.Polynomial
		}
	}
	return remainder
}
