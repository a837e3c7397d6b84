package inference_test

import (
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/polar"
)

// A weight file is all that a program needs to decode.
func Example() {
	path := filepath.Join(os.TempDir(), fmt.Sprintf("example-%d.safetensors", os.Getpid()))
	if err := writeWeights(path); err != nil {
		log.Fatal(err)
	}
	decoder, err := inference.Load(path)
	os.Remove(path)
	if err != nil {
		log.Fatal(err)
	}

	var result inference.Result
	err = decoder.Decode(&result, inference.LLRs([]float32{
		-4, 4, -4, 4, 4, -4, 4, -4,
		3, -1, -5, -2, -4, -3, 2, 4, // the second value has the wrong sign
	}))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%d %d\n", result.Messages[:4], result.Messages[4:])
	// Output: [1 0 1 1] [1 1 0 0]
}

// writeWeights stands in for polarforge train. It stores BP with one weight, for the (8,4) code.
func writeWeights(path string) error {
	code, err := polar.NR(8, 4)
	if err != nil {
		return err
	}
	spec, err := inference.ParseSpec("neural-bp,sharing=global")
	if err != nil {
		return err
	}
	model := inference.Model{
		Link: polar.Link{Transmitter: code}, Spec: spec,
		Tensors: []checkpoints.Tensor{{Name: "weights", Shape: []int{1}, Data: []float32{0.9}}},
	}
	file, err := model.File()
	if err != nil {
		return err
	}
	return file.Write(path)
}

func ExampleNew() {
	code, err := polar.NR(8, 4)
	if err != nil {
		log.Fatal(err)
	}
	decoder, err := inference.New(code, "bp,iterations=30")
	if err != nil {
		log.Fatal(err)
	}
	result := inference.Result{Want: inference.Attempts}
	if err := decoder.Decode(&result, inference.LLRs([]float32{-4, 4, -4, 4, 4, -4, 4, -4})); err != nil {
		log.Fatal(err)
	}
	fmt.Printf("message %d iterations %d\n", result.Messages, result.Attempts)
	// Output: message [1 0 1 1] iterations [1]
}
