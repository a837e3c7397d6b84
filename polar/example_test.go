package polar_test

import (
	"fmt"
	"log"

	"github.com/polarforge/polarforge/polar"
)

func Example() {
	code, err := polar.NR(8, 4)
	if err != nil {
		log.Fatal(err)
	}
	codeword := make([]uint8, code.Length())
	if err := code.Encode(codeword, []uint8{1, 0, 1, 1}); err != nil {
		log.Fatal(err)
	}
	fmt.Println("information set:", code.Description().InfoSet)
	fmt.Printf("codeword: %d\n", codeword)

	link := polar.Link{Transmitter: code}
	var traffic polar.Traffic
	link.Send(&traffic, 100, 1, link.Sigma(2)) // 100 random frames from seed 1, at 2 dB
	fmt.Printf("%d values with σ = %.4f\n", len(traffic.Received), link.Sigma(2))
	// Output:
	// information set: [3 5 6 7]
	// codeword: [1 0 1 0 0 1 0 1]
	// 800 values with σ = 0.7943
}
