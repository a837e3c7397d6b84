package checkpoints_test

import (
	"fmt"
	"os"

	"github.com/polarforge/polarforge/checkpoints"
)

func Example() {
	dir, err := os.MkdirTemp("", "checkpoints")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)

	series := checkpoints.Series{Dir: dir, Name: "main"}
	for step := 100; step <= 500; step += 100 {
		weights := checkpoints.Tensor{Name: "w", Shape: []int{2}, Data: []float32{1, float32(step)}}
		if err := series.Save(step, &checkpoints.File{Tensors: []checkpoints.Tensor{weights}}); err != nil {
			panic(err)
		}
	}
	latest, damaged, err := series.Latest()
	fmt.Println(latest.Tensors, len(damaged), err)
	// Output: [{w [2] [1 500]}] 0 <nil>
}
