// Command polarforge trains neural decoders for polar codes, measures them and exports them.
package main

import "github.com/polarforge/polarforge/cmd"

func main() { cmd.Main() }
