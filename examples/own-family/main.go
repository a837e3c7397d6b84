// This program is polarforge with one more family: belief propagation with learned damping.
//
//	go run ./examples/own-family train examples/own-family/experiment.yaml
package main

import "github.com/polarforge/polarforge/cmd"

func main() { cmd.Main() }
