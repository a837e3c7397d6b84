// This program is polarforge with one more channel: BPSK in Laplace noise.
//
//	go run ./examples/own-channel train examples/own-channel/experiment.yaml
package main

import "github.com/polarforge/polarforge/cmd"

func main() { cmd.Main() }
