package polar_test

import (
	"bytes"
	"fmt"
	"math"
	"math/bits"
	"math/rand/v2"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/formats/npy"
	"github.com/polarforge/polarforge/internal/testkit/testenv"
	"github.com/polarforge/polarforge/polar"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func digits(text string) (bits []uint8) {
	for _, digit := range []byte(text) {
		bits = append(bits, digit-'0')
	}
	return bits
}

func upTo(n int) (positions []int) {
	for i := range n {
		positions = append(positions, i)
	}
	return positions
}

func encode(t polar.Transmitter, messages []uint8) []uint8 {
	codewords := make([]uint8, len(messages)/t.MessageLength()*t.Length())
	return must(codewords, t.Encode(codewords, messages))
}

// timesGenerator returns u F^⊗m, whose row i has a 1 in column j if the bits of j are among those of i.
func timesGenerator(u []uint8) []uint8 {
	x := make([]uint8, len(u))
	for i, bit := range u {
		x[0] ^= bit
		for j := i; j > 0; j = (j - 1) & i {
			x[j] ^= bit
		}
	}
	return x
}

// withCRC appends the remainder of a shift register.
func withCRC(message []uint8, crc polar.CRC) []uint8 {
	payload := slices.Clone(message)
	if crc.Bits == 0 {
		return payload
	}
	var register uint32
	for _, bit := range message {
		register = register<<1 ^ crc.Polynomial*(register>>(crc.Bits-1)&1^uint32(bit))
	}
	for i := crc.Bits - 1; i >= 0; i-- {
		payload = append(payload, uint8(register>>i&1))
	}
	return payload
}

// checkCodeword holds a codeword to the definition: u is frozen to 0, and the payload lies in u or in x.
func checkCodeword(t *testing.T, d polar.Description, message, sent []uint8) {
	t.Helper()
	x := slices.Clone(sent)
	for i := range x {
		if d.BitReversed {
			x[i] = sent[bits.Reverse16(uint16(i))>>(16-bits.TrailingZeros(uint(d.N)))]
		}
	}
	u := timesGenerator(x) // the generator is its own inverse
	carrier := u
	if d.Systematic {
		carrier = x
	}
	var payload []uint8
	for _, position := range slices.Sorted(slices.Values(d.InfoSet)) {
		payload, u[position] = append(payload, carrier[position]), 0
	}
	if !bytes.Equal(payload, withCRC(message, d.CRC)) || slices.Contains(u, 1) {
		t.Fatalf("k = %d, CRC %v, systematic %t, bit-reversed %t: the payload or a frozen bit is wrong", d.K, d.CRC, d.Systematic, d.BitReversed)
	}
}

func TestRandomCodesFollowTheGeneratorMatrix(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := 2; n <= polar.MaxLength; n *= 2 {
		t.Run(fmt.Sprint("n=", n), func(t *testing.T) {
			for trial := range max(4, min(64, 8192/n)) {
				d := polar.Description{N: n, Systematic: trial&1 != 0, BitReversed: trial&2 != 0}
				if d.CRC.Bits = random.IntN(min(n, 33)) * random.IntN(2); d.CRC.Bits > 0 {
					d.CRC.Polynomial = random.Uint32()>>(32-d.CRC.Bits) | 1
				}
				d.K = 1 + random.IntN(n-d.CRC.Bits)
				d.InfoSet = random.Perm(n)[:d.K+d.CRC.Bits]
				code, frames := must(polar.New(d)), 1+random.IntN(min(40, 2*polar.MaxLength/n))
				messages := make([]uint8, frames*d.K)
				code.Draw(messages, random.Uint64())
				codewords := encode(code, messages)
				for frame := range frames {
					checkCodeword(t, d, messages[frame*d.K:][:d.K], codewords[frame*n:][:n])
				}
			}
		})
	}
}

func TestKnownCodewords(t *testing.T) {
	for _, row := range []struct {
		name                 string
		systematic, reversed bool
		messages, want       string
	}{
		{"natural order", false, false, "1011" + "1100", "10100101" + "00111100"},
		{"bit reversal", false, true, "1100", "01100110"},
		{"systematic", true, false, "1011", "00110011"},
		{"no frames", false, false, "", ""},
	} {
		code := must(polar.New(polar.Description{N: 8, K: 4, InfoSet: []int{3, 5, 6, 7}, Systematic: row.systematic, BitReversed: row.reversed}))
		if got := encode(code, digits(row.messages)); !bytes.Equal(got, digits(row.want)) {
			t.Errorf("%s: got %v, want %s", row.name, got, row.want)
		}
	}
}

// parity reads the CRC off a systematic codeword.
func parity(name string, message []uint8) []uint8 {
	crc, k := must(polar.NamedCRC(name)), len(message)
	code := must(polar.New(polar.Description{N: 128, K: k, InfoSet: upTo(k + crc.Bits), CRC: crc, Systematic: true}))
	return encode(code, message)[k:][:crc.Bits]
}

func TestCRCCheckValues(t *testing.T) {
	var message []uint8
	for _, character := range []byte("123456789") {
		message = append(message, digits(fmt.Sprintf("%08b", character))...)
	}
	for name, want := range map[string]int{"16": 0x31C3, "24a": 0xCDE703, "CRC24B": 0x23EF52, "24C": 0xF48279, "crc-11": 0x5CA, "6": 0x15, "none": 0} {
		got := 0
		for _, bit := range parity(name, message) {
			got = got<<1 | int(bit)
		}
		if got != want {
			t.Errorf("%s: got %#x, want %#x", name, got, want)
		}
	}
}

func TestCRCsMatchSionna(t *testing.T) {
	read := func(name string) (bits []uint8) {
		data := must(os.ReadFile(testenv.Reference(t, "sionna_vectors/"+name+".npy")))
		header := must(npy.ReadHeader(bytes.NewReader(data)))
		for element := range slices.Chunk(data[header.Offset:], header.Size) {
			bits = append(bits, uint8(header.Element(element)))
		}
		return bits
	}
	for _, name := range []string{"CRC6", "CRC11", "CRC16", "CRC24A", "CRC24B", "CRC24C"} {
		if got, want := parity(name, read("crc_u_"+name)), read("crc_x_ref_np_"+name); !bytes.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestConstructionsAgreeOnTheShortCode(t *testing.T) {
	for _, c := range []polar.Construction{polar.Construction5G, polar.ConstructionGA, polar.ConstructionBhattacharyya, polar.ConstructionTalVardy} {
		if got := must(polar.Order(c, 8, 0.7)); !slices.Equal(got, []int{7, 6, 5, 3, 4, 2, 1, 0}) {
			t.Errorf("%s: %v", c, got)
		}
	}
}

func TestJointCodeSendsTheKeptBits(t *testing.T) {
	const frames = 1001
	random := rand.New(rand.NewPCG(3, 4))
	for _, n := range []int{8, 32, 128} {
		d := polar.Description{N: 32, K: 7, InfoSet: random.Perm(32)[:13], CRC: must(polar.NamedCRC("6")), Systematic: true, BitReversed: n == 32}
		source := polar.Source{N: n, P: 0.1, Kept: random.Perm(n)[:d.K]}
		joint := must(polar.NewJoint(source, must(polar.New(d))))
		blocks := slices.Repeat([]uint8{1}, frames*n)
		joint.Draw(blocks, 5)
		checkRate(t, "ones of the source", bytes.Count(blocks, []byte{1}), len(blocks), source.P)
		codewords := encode(joint, blocks)
		for frame := range frames {
			var kept []uint8
			for position, bit := range timesGenerator(blocks[frame*n:][:n]) {
				if slices.Contains(source.Kept, position) {
					kept = append(kept, bit)
				}
			}
			checkCodeword(t, d, kept, codewords[frame*d.N:][:d.N])
		}
	}
}

func TestRefusals(t *testing.T) {
	errorOf := func(_ any, err error) error { return err }
	describe := func(n, k int, crc polar.CRC, set ...int) error {
		return errorOf(polar.New(polar.Description{N: n, K: k, CRC: crc, InfoSet: set}))
	}
	code := must(polar.NR(8, 4))
	systematic := must(polar.New(polar.Description{N: 4, K: 2, InfoSet: []int{2, 3}, Systematic: true}))
	for want, err := range map[string]error{
		"n = 12 is not a power of two": errorOf(polar.NR(12, 4)),
		"n = 32768":                    describe(32768, 1, polar.CRC{}, 0),
		"k = 9 does not fit":           errorOf(polar.NR(8, 9)),
		"k = -1":                       errorOf(polar.NR(8, -1)),
		"choose ga or tal-vardy":       errorOf(polar.NR(2048, 4)),
		"has 1 positions":              describe(8, 2, polar.CRC{}, 7),
		"position 8 is outside":        describe(8, 1, polar.CRC{}, 8),
		"position 7 is listed twice":   describe(8, 2, polar.CRC{}, 7, 7),
		"not 33":                       describe(64, 1, polar.CRC{Bits: 33, Polynomial: 1}),
		"leave out its leading term":   describe(64, 1, polar.CRC{Bits: 16, Polynomial: 0x11021}),
		"no constant term":             describe(64, 1, polar.CRC{Bits: 16, Polynomial: 0x8408}),
		`"24" is no 5G CRC`:            errorOf(polar.NamedCRC("24")),
		"unknown construction":         errorOf(polar.Order("rm", 8, 1)),
		"not NaN":                      errorOf(polar.Order(polar.ConstructionGA, 8, math.NaN())),
		"no whole number of messages":  code.Encode(make([]uint8, 8), digits("10110")),
		"there is room for 7":          code.Encode(make([]uint8, 7), digits("1011")),
		"message 1, bit 2: 2":          code.Encode(make([]uint8, 24), digits("101100200000")),
		"p = 0.5":                      errorOf(polar.NewJoint(polar.Source{N: 4, P: 0.5, Kept: upTo(2)}, systematic)),
		"keeps 3 bits":                 errorOf(polar.NewJoint(polar.Source{N: 4, P: 0.1, Kept: upTo(3)}, systematic)),
		"position 4 is outside":        errorOf(polar.NewJoint(polar.Source{N: 4, P: 0.1, Kept: []int{0, 4}}, systematic)),
		"needs a systematic code":      errorOf(polar.NewJoint(polar.Source{N: 8, P: 0.1, Kept: upTo(4)}, code)),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
