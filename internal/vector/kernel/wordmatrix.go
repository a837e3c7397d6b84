package kernel

import (
	"slices"
	"unsafe"

	"golang.org/x/sys/cpu"
)

// MaxSum is where a row's sum saturates, so that its product with a multiplier fits 63 bits.
const MaxSum = 1 << 40

// Scaling turns the sum of row r into Narrow((sum + Biases[r]) · Multipliers[r], Shift).
type Scaling struct {
	Biases, Multipliers []int32
	Shift               uint
}

// WordMatrix is rows of weights, whose sums of products are exact. Its biases lie within ±2³⁰,
// without those ends, and its multipliers from 0 to 2²².
type WordMatrix struct {
	Scaling
	Columns int
	Words   []int16 // [rows][Columns]

	packed *packedWords // nil unless the vector kernels serve
}

// packedWords is a matrix for the vector kernels. They multiply a group of 32 bits at a time: two words, or four bytes.
type packedWords struct {
	weights      []int32 // [panels][groups][rows of a panel]
	rows, groups int     // with padding
	inBytes      bool
	offset       int16   // what is added to the inputs, since bytes of them have no sign
	biases, caps []int32 // the biases undo the offset
}

// WordScratch is one goroutine's memory for products. The zero value is ready.
type WordScratch struct {
	sums   []float32 // in truth int32, on cache lines
	inputs []uint8
}

// HasVNNI reports whether products of bytes are faster than those of words.
func HasVNNI() bool { return active == avx512 && cpu.X86.HasAVX512VNNI }

// Weight returns the largest sum of the magnitudes in a row.
func (m *WordMatrix) Weight() (largest int64) {
	for row := range slices.Chunk(m.Words, m.Columns) {
		var total int64
		for _, word := range row {
			total += int64(max(word, -word))
		}
		largest = max(largest, total)
	}
	return largest
}

// Pack prepares the matrix as it is now for inputs from least to most. That only makes Multiply faster.
func (m *WordMatrix) Pack(least, most int16) { m.pack(least, most, HasVNNI()) }

func (m *WordMatrix) pack(least, most int16, bytesWanted bool) {
	if m.packed = nil; !vectorised() || m.Weight()*int64(max(most, -least)) > 1<<30 {
		return
	}
	p, panel, perGroup := &packedWords{}, 16, 2
	if active == avx512 {
		panel = 32
	}
	if bytesWanted && int(most)-int(least) < 256 && slices.Min(m.Words) >= -128 && slices.Max(m.Words) < 128 {
		p.inBytes, p.offset, perGroup = true, -least, 4
	}
	p.rows, p.groups = (len(m.Biases)+panel-1)/panel*panel, (m.Columns+2*perGroup-1)/(2*perGroup)*2
	p.weights = asIntegers(Floats(p.rows * p.groups))
	bits := 32 / perGroup
	for r, bias := range m.Biases {
		for c, word := range m.Words[r*m.Columns:][:m.Columns] {
			p.weights[(r/panel*p.groups+c/perGroup)*panel+r%panel] |= int32(word) & (1<<bits - 1) << (c % perGroup * bits)
			bias -= int32(word) * int32(p.offset) // which may wrap round, and back in the sum
		}
		p.biases, p.caps = append(p.biases, bias), append(p.caps, saturatingAt(m.Multipliers[r], m.Shift))
	}
	m.packed = p
}

func asIntegers(memory []float32) []int32 {
	return unsafe.Slice((*int32)(unsafe.Pointer(&memory[0])), len(memory))
}

// Frames returns how many to multiply at a time, for their sums and results to stay in the first cache.
func (m *WordMatrix) Frames() int { return 6 * max(1, 256/len(m.Biases)) }

// Multiply sets results, [frames][rows], to the scaled products with x, [frames][Columns].
func (m *WordMatrix) Multiply(results []int32, x []int16, scratch *WordScratch) {
	rows, frames, p := len(m.Biases), len(x)/m.Columns, m.packed
	if results = results[:frames*rows]; p == nil || frames == 0 {
		m.multiplyPlainly(results, x)
		return
	}
	scratch.sums = Resize(scratch.sums, frames*p.rows)
	sums := &asIntegers(scratch.sums)[0]
	if inputs, stride := scratch.stage(p, x, m.Columns); p.inBytes {
		byteProductsVector(sums, &inputs[0], &p.weights[0], frames, p.groups, p.rows, stride, 4*p.rows)
	} else {
		wordProductsVector(sums, &inputs[0], &p.weights[0], frames, p.groups, p.rows, stride, 4*p.rows)
	}
	scaleSumsVector(&results[0], sums, &p.biases[0], &m.Multipliers[0], &p.caps[0], frames, rows, 4*p.rows, int(m.Shift))
}

// stage returns the inputs as the products read them, and the bytes from one frame to the next.
func (s *WordScratch) stage(p *packedWords, x []int16, columns int) (inputs []uint8, stride int) {
	size, run := 2, len(x) // the bytes of an input, and how many inputs to move at a time
	if p.inBytes {
		size = 1
	}
	if stride = size * columns; stride%256 == 0 { // frames so far apart would compete for the cache's banks
		stride, run = stride+16, columns
	} else if !p.inBytes && stride == 4*p.groups {
		return memoryOf(x), stride
	}
	const beyond = 8 // a frame's last two groups may reach beyond it, where the weights are 0
	s.inputs = slices.Grow(s.inputs[:0], len(x)/columns*stride+beyond)
	inputs = s.inputs[:cap(s.inputs)]
	for to := 0; len(x) > 0; to, x = to+stride, x[run:] {
		if p.inBytes {
			toUnsigned(inputs[to:], x[:run], p.offset)
		} else {
			copy(inputs[to:], memoryOf(x[:run]))
		}
	}
	return inputs, stride
}

func memoryOf(words []int16) []uint8 {
	return unsafe.Slice((*uint8)(unsafe.Pointer(&words[0])), 2*len(words))
}

func toUnsigned(dst []uint8, src []int16, offset int16) {
	done := len(src) &^ 31
	toUnsignedVector(dst, src[:done], int(offset))
	for i := done; i < len(src); i++ {
		dst[i] = uint8(src[i] + offset)
	}
}

func (m *WordMatrix) multiplyPlainly(results []int32, x []int16) {
	for ; len(results) > 0; results, x = results[len(m.Biases):], x[m.Columns:] {
		frame := x[:m.Columns]
		for r, bias := range m.Biases {
			sum := int64(bias)
			for i, weight := range m.Words[r*len(frame):][:len(frame)] {
				sum += int64(weight) * int64(frame[i])
			}
			results[r] = Narrow(max(-MaxSum, min(MaxSum, sum))*int64(m.Multipliers[r]), m.Shift)
		}
	}
}
