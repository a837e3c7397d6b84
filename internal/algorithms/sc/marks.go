package sc

// The targets of a training sample of NSCF, which has one for each decision (see datasets.Flips). A
// decision that could be flipped next, but is not the first wrong one, has 0.
const (
	MarkNext    = 1  // the first wrong decision
	MarkPast    = -1 // before the last flip
	MarkFlipped = -2 // flipped in this attempt
)
