package datasets_test

import (
	"fmt"
	"log"

	"github.com/polarforge/polarforge/datasets"
	"github.com/polarforge/polarforge/polar"
)

// A fixed set of 1000 frames, a fifth of them held out.
func Example() {
	code, err := polar.NR(8, 4)
	if err != nil {
		log.Fatal(err)
	}
	const seed = 1
	source := &datasets.Channel{Link: polar.Link{Transmitter: code}, EbN0: []float64{6}}
	data, err := datasets.NewFixed(datasets.Draw(source, seed, "main", 0, 1000), 0.2, seed, "main")
	if err != nil {
		log.Fatal(err)
	}
	received, message := make([]float32, 8), make([]float32, 4)
	data.Batch(received, message, 0)
	fmt.Printf("%d frames an epoch; the first is %.1f, for %v\n", data.Rows(), received, message)
	// Output:
	// 800 frames an epoch; the first is [-1.2 -1.0 -0.3 -0.7 -1.0 -0.2 -1.3 -0.9], for [0 0 0 1]
}
