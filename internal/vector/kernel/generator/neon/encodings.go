package neon

import "fmt"

// The NEON instructions in use, with their encodings from the Arm Architecture Reference Manual.

// size is that of a vector's elements, as it is encoded.
type size uint32

const (
	bytes size = iota
	halves
	words
	doubles
)

func (s size) bits() int      { return 8 << s }
func (s size) String() string { return []string{"16b", "8h", "4s", "2d"}[s] }

func unary(name string, word uint32, s size) form {
	return form{text: fmt.Sprintf("%s v{0}.%s, v{1}.%[2]s", name, s), word: word}
}

func dyadic(name string, word uint32, s size) form {
	return form{text: fmt.Sprintf("%s v{0}.%s, v{1}.%[2]s, v{2}.%[2]s", name, s), word: word}
}

func tied(f form) form {
	f.tied = true
	return f
}

var (
	fadd   = dyadic("fadd", 0x4E20D400, words)
	fsub   = dyadic("fsub", 0x4EA0D400, words)
	fmul   = dyadic("fmul", 0x6E20DC00, words)
	fdiv   = dyadic("fdiv", 0x6E20FC00, words)
	fmin   = dyadic("fmin", 0x4EA0F400, words)
	fmax   = dyadic("fmax", 0x4E20F400, words)
	fcmeq  = dyadic("fcmeq", 0x4E20E400, words)
	fcmge  = dyadic("fcmge", 0x6E20E400, words)
	fcmgt  = dyadic("fcmgt", 0x6EA0E400, words)
	fsqrt  = unary("fsqrt", 0x6EA1F800, words)
	scvtf  = unary("scvtf", 0x4E21D800, words)
	fcvtns = unary("fcvtns", 0x4E21A800, words)

	fmla        = tied(dyadic("fmla", 0x4E20CC00, words))
	fmlaElement = tied(form{text: "fmla v{0}.4s, v{1}.4s, v{2}.s[0]", word: 0x4F801000})

	and = dyadic("and", 0x4E201C00, bytes)
	bic = dyadic("bic", 0x4E601C00, bytes)
	orr = dyadic("orr", 0x4EA01C00, bytes)
	eor = dyadic("eor", 0x6E201C00, bytes)
	bsl = tied(dyadic("bsl", 0x6E601C00, bytes))
	bit = tied(dyadic("bit", 0x6EA01C00, bytes))
	bif = tied(dyadic("bif", 0x6EE01C00, bytes))

	tbl = form{text: "tbl v{0}.16b, {v{1}.16b}, v{2}.16b", word: 0x4E000000}
	tbx = tied(form{text: "tbx v{0}.16b, {v{1}.16b}, v{2}.16b", word: 0x4E001000})

	sumOfHalves = form{text: "addv h{0}, v{1}.8h", word: 0x4E71B800}
	umull       = form{text: "umull v{0}.2d, v{1}.2s, v{2}.2s", word: 0x2EA0C000}
)

// integerWords holds the instructions on two vectors of integers of any size.
var integerWords = map[string]uint32{
	"add": 0x4E208400, "sub": 0x6E208400, "mul": 0x4E209C00, "addp": 0x4E20BC00,
	"sqadd": 0x4E200C00, "uqadd": 0x6E200C00, "sqsub": 0x4E202C00, "uqsub": 0x6E202C00,
	"smax": 0x4E206400, "smin": 0x4E206C00, "umax": 0x6E206400, "umin": 0x6E206C00,
	"cmeq": 0x6E208C00, "cmgt": 0x4E203400, "ushl": 0x6E204400, "sqrdmulh": 0x6E20B400,
	"zip1": 0x4E003800, "zip2": 0x4E007800, "uzp1": 0x4E001800, "uzp2": 0x4E005800,
}

func integer(name string, s size) form { return dyadic(name, integerWords[name]|uint32(s)<<22, s) }

func abs(s size) form { return unary("abs", 0x4E20B800|uint32(s)<<22, s) }

// negative gives all ones in the elements below zero.
func negative(s size) form {
	f := unary("cmlt", 0x4E20A800|uint32(s)<<22, s)
	f.text += ", #0"
	return f
}

// duplicate gives the first element in all.
func duplicate(s size) form {
	return form{text: fmt.Sprintf("dup v{0}.%s, v{1}.%c[0]", s, "bhsd"[s]), word: 0x4E000400 | 1<<(16+s)}
}

// shift is shl, ushr or sshr, by at least one bit and fewer than an element has.
func shift(name string, s size, by int) form {
	word := map[string]uint32{"shl": 0x4F005400, "ushr": 0x6F000400, "sshr": 0x4F000400}[name]
	field := 2*s.bits() - by
	if name == "shl" {
		field = s.bits() + by
	}
	f := unary(name, word|uint32(field)<<16, s)
	f.text += fmt.Sprint(", #", by)
	return f
}

// part is the text and the encoding of the lower or the upper half of a vector of narrow elements.
func part(narrow size, upper bool) (suffix, arrangement string, word uint32) {
	if upper {
		return "2", narrow.String(), 1 << 30
	}
	return "", []string{"8b", "4h", "2s"}[narrow], 0
}

// widen is uxtl or sxtl: it doubles the size of the elements in one half of a vector.
func widen(name string, from size, upper bool) form {
	suffix, arrangement, word := part(from, upper)
	word |= map[string]uint32{"uxtl": 0x2F00A400, "sxtl": 0x0F00A400}[name] | uint32(from.bits())<<16
	return form{text: fmt.Sprintf("%s%s v{0}.%s, v{1}.%s", name, suffix, from+1, arrangement), word: word}
}

// narrow is sqxtn or sqxtun: it saturates elements to half their size, in one half of the result.
func narrow(name string, to size, upper bool) form {
	suffix, arrangement, word := part(to, upper)
	word |= map[string]uint32{"sqxtn": 0x0E214800, "sqxtun": 0x2E212800}[name] | uint32(to)<<22
	return form{text: fmt.Sprintf("%s%s v{0}.%s, v{1}.%s", name, suffix, arrangement, to+1), word: word, tied: upper}
}

// longProduct multiplies the signed elements in one half of two vectors, into twice their size.
func longProduct(from size, upper bool) form {
	suffix, arrangement, word := part(from, upper)
	text := fmt.Sprintf("smull%s v{0}.%s, v{1}.%s, v{2}.%[3]s", suffix, from+1, arrangement)
	return form{text: text, word: word | 0x0E20C000 | uint32(from)<<22}
}
