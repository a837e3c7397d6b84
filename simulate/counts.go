package simulate

// Counts is what one decoder did at one Eb/N0.
type Counts struct {
	Frames            int64   `json:"frames"`
	FrameErrors       int64   `json:"frame_errors"`
	BitErrors         int64   `json:"bit_errors"`
	ErrorsByBit       []int64 `json:"errors_by_bit"`       // [k]
	CodewordBitErrors int64   `json:"codeword_bit_errors"` // of the decided message, encoded again
	Attempts          int64   `json:"attempts"`
	Operations        []int64 `json:"operations,omitempty"` // as named by the decoder's Counters
}

// Add adds other to c.
func (c *Counts) Add(other Counts) {
	c.Frames += other.Frames
	c.FrameErrors += other.FrameErrors
	c.BitErrors += other.BitErrors
	c.CodewordBitErrors += other.CodewordBitErrors
	c.Attempts += other.Attempts
	c.ErrorsByBit, c.Operations = addEach(c.ErrorsByBit, other.ErrorsByBit), addEach(c.Operations, other.Operations)
}

func addEach(sums, terms []int64) []int64 {
	sums = append(sums, make([]int64, max(0, len(terms)-len(sums)))...)
	for i, term := range terms {
		sums[i] += term
	}
	return sums
}

// Bits returns the number of message bits sent.
func (c Counts) Bits() int64 { return c.Frames * int64(len(c.ErrorsByBit)) }

// FER returns the frame error rate.
func (c Counts) FER() float64 { return float64(c.FrameErrors) / float64(max(1, c.Frames)) }

// BER returns the bit error rate.
func (c Counts) BER() float64 { return float64(c.BitErrors) / float64(max(1, c.Bits())) }
