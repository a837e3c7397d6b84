package main

import (
	"fmt"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/polar"
)

// AFF3CT's arguments. Its -K counts the CRC bits too.
const (
	peerSC    = "-K 256 --dec-type SC --dec-implem FAST --dec-simd INTER"
	peerCRC   = "-K 280 --crc-poly 0xB2B117 --crc-size 24 --crc-implem FAST "
	peerWords = " -p 8 --qnt-implem FAST"
)

// aff3ctWhole measures the frames a second of a whole simulation, in floats or in 8-bit words.
// The rate is a guess, which sizes the run.
func (b *bench) aff3ctWhole(words bool, arguments string, rate float64) func() float64 {
	return b.aff3ctSide(words, arguments, rate, `(?m)^ .*\|\|\s*([\d.]+) \|[^|]*$`)
}

// aff3ctAlone measures the frames a second of the SC decoder's module.
func (b *bench) aff3ctAlone(words bool) func() float64 {
	return b.aff3ctSide(words, peerSC+" --sim-stats", 2e5, `decode_siho \|[^|]*\|\|(?:[^|]*\|){3}\|\s*([\d.]+)`)
}

// aff3ctSide simulates on one thread with the fast source and channel. The pattern finds a printed
// figure in megabits of message a second.
func (b *bench) aff3ctSide(words bool, arguments string, rate float64, pattern string) func() float64 {
	program := b.aff3ct
	if words {
		program, arguments = b.aff3ct8, arguments+peerWords
	}
	order := filepath.Join(b.dir, "5g.pc")
	positions := strings.Trim(fmt.Sprint(must(polar.Order(polar.Construction5G, 512, 0))), "[]")
	must(0, os.WriteFile(order, []byte("512\nawgn\n*\n"+positions+"\n"), 0o666))
	arguments += fmt.Sprintf(" -C POLAR -N 512 -m 3 -M 3 --enc-fb-gen-method FILE --src-implem FAST --chn-implem FAST"+
		" -t 1 -e 1000000000 -n %.0f --ter-freq 0 --sim-no-colors --enc-fb-awgn-path", rate*b.seconds)
	return given(program, func() float64 {
		output := must(exec.Command(program, append(strings.Fields(arguments), order)...).CombinedOutput())
		match := regexp.MustCompile(pattern).FindSubmatch(output)
		if match == nil {
			log.Fatalf("no throughput in AFF3CT's output:\n%s", output)
		}
		return must(strconv.ParseFloat(string(match[1]), 64)) * 1e6 / 256
	})
}
