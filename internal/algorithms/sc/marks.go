package sc

// The marks on the decisions of a flip sample. Those that may be flipped next, but should not, are 0.
const (
	MarkNext    = 1  // the first wrong decision
	MarkPast    = -1 // before the last flip
	MarkFlipped = -2 // flipped in this attempt
)
