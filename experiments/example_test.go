package experiments_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/polarforge/polarforge/experiments"
	"github.com/polarforge/polarforge/inference"
)

// Train a small decoder, then decode a frame with it.
func Example() {
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "run")
	check(err)
	defer os.RemoveAll(dir)

	experiment, err := experiments.Open("mlp-16-8", "code={n: 8, k: 4}", "train.steps=200", "evaluate.ebn0_db=4", "evaluate.max_frames=1000")
	check(err)
	results, err := experiment.Train(ctx, dir, experiments.Options{})
	check(err)
	for _, row := range results.Rows() {
		fmt.Println(row[:5])
	}

	run, err := experiments.Open(dir)
	check(err)
	decoder, err := run.Decoder(ctx, "")
	check(err)
	var result inference.Result
	check(decoder.Decode(&result, inference.Received([]float32{-1, 1, -1, 1, 1, -1, 1, -1}, 0)))
	fmt.Printf("%d\n", result.Messages)
	// Output:
	// [decoder n k ebn0_db frames]
	// [mlp 8 4 4 1000]
	// [sc 8 4 4 1000]
	// [map 8 4 4 1000]
	// [1 0 1 1]
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
