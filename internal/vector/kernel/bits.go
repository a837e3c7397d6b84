package kernel

import "encoding/binary"

const lowBits = 0x0101010101010101

// PackBits slices up to Lanes rows of zeros and ones, [frames][len(dst)]. Spare lanes hold 0.
func PackBits(dst []Mask, rows []uint8) {
	n := len(dst)
	frames, i := len(rows)/n, 0
	if vectorised() && frames == Lanes {
		i = n &^ 31
		packBitsVector(dst[:i], rows, n)
	}
	for ; i+8 <= n; i += 8 {
		var halves [2]uint64 // byte j is position i+j in lanes 0–7, and in lanes 8–15
		for lane := range frames {
			halves[lane>>3&1] |= binary.LittleEndian.Uint64(rows[lane*n+i:]) << (lane & 7)
		}
		low, high := halves[0], halves[1]
		for j := range (*[8]Mask)(dst[i:]) {
			dst[i+j] = Mask(low&0xFF | high<<8)
			low, high = low>>8, high>>8
		}
	}
	for ; i < n; i++ {
		dst[i] = 0
		for lane := range frames {
			dst[i] |= Mask(rows[lane*n+i]) << lane
		}
	}
}

// UnpackBits fills rows, [frames][len(src)], from the first lanes of src.
func UnpackBits(rows []uint8, src []Mask) {
	n := len(src)
	frames, i := len(rows)/n, 0
	if vectorised() && frames == Lanes {
		i = n &^ 31
		unpackBitsVector(rows, src[:i], n)
	}
	for ; i+8 <= n; i += 8 {
		var halves [2]uint64
		for j, word := range (*[8]Mask)(src[i:]) {
			halves[0] |= uint64(word&0xFF) << (8 * j)
			halves[1] |= uint64(word>>8) << (8 * j)
		}
		for lane := range frames {
			binary.LittleEndian.PutUint64(rows[lane*n+i:], halves[lane>>3&1]>>(lane&7)&lowBits)
		}
	}
	for ; i < n; i++ {
		for lane := range frames {
			rows[lane*n+i] = uint8(src[i] >> lane & 1)
		}
	}
}

// SumSelected sets sums[j] to the sum, over GF(2), of the words whose selector has bit j set.
func SumSelected(sums *[32]Mask, words []Mask, selectors []uint32) {
	selectors = selectors[:len(words)]
	if vectorised() {
		sumSelectedVector(sums, words, selectors)
		return
	}
	// To spare 32 additions for each word, files[nibble][value] first sums the words whose selector has
	// that value in that nibble. Bit b of a nibble is then the sum of the files whose value has bit b set.
	var files [8][16]Mask
	for i, word := range words {
		for b, x := 0, selectors[i]; b < 4; b, x = b+1, x>>8 {
			files[2*b][x&15] ^= word
			files[2*b+1][x>>4&15] ^= word
		}
	}
	clear(sums[:])
	for nibble := range files {
		file := files[nibble][:]
		for bit := 3; bit >= 0; bit-- {
			for x, word := range file[1<<bit : 2<<bit] {
				sums[4*nibble+bit] ^= word
				file[x] ^= word
			}
		}
	}
}
