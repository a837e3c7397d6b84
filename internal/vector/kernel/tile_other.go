//go:build !arm64

package kernel

func multiplyTile(sums *[tileRows]Vec, a Matrix, panel []Vec) { multiplyTilePortable(sums, a, panel) }
