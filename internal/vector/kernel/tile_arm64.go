package kernel

//go:noescape
func tileNEON(sums *[tileRows]Vec, a0, a1, a2, a3 *float32, panel *Vec, depth int)

func multiplyTile(sums *[tileRows]Vec, a Matrix, panel []Vec) {
	if active != neon {
		multiplyTilePortable(sums, a, panel)
		return
	}
	// A short tile repeats its last row.
	row := func(i int) *float32 { return &a.Row(min(i, a.Rows-1))[0] }
	tileNEON(sums, row(0), row(1), row(2), row(3), &panel[0], len(panel))
}
