package kernel

// Move is the index of a Vec in dst, and of one in src. The vector kernels check neither.
type Move = [2]int32

// CopyVecs sets dst[move[0]] = src[move[1]] for each move.
func CopyVecs(dst, src []Vec, moves []Move) {
	if vectorised() {
		copyVecsVector(dst, src, moves)
		return
	}
	for _, move := range moves {
		dst[move[0]] = src[move[1]]
	}
}

// AddVecs sets dst[move[0]] += src[move[1]] for each move, in order.
func AddVecs(dst, src []Vec, moves []Move) {
	if vectorised() {
		addVecsVector(dst, src, moves)
		return
	}
	for _, move := range moves {
		for lane, x := range &src[move[1]] {
			dst[move[0]][lane] += x
		}
	}
}
