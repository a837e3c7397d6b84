// This program prints a checksum of each probe's results. The test appends the probes to it.
package main

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"math"
	"math/rand/v2"
	"regexp"
)

// edges are 32 bits each that are special as integers of some size, or as a float32.
var edges = []uint32{
	0, 1, 31, 32, 256, 0x80000000, 0x7FFFFFFF, 0xFFFFFFFF, 0x80008000, 0x7FFF7FFF, 0x80808080, 0x7F7F7F7F,
	0x7F800000, 0xFF800000, 0x7FC00000, 0x3F000000, 0x40200000, 0x4F000000, 0xCF000000,
}

// calculating matches the instructions whose NaNs have other bits on Arm.
var calculating = regexp.MustCompile(`^V(ADD|SUB|MUL|DIV|SQRT|FMADD\d+)PS`)

func try(name string, probe func(*[128]byte)) {
	random, sum, floats := rand.New(rand.NewPCG(1, 2)), crc32.NewIEEE(), calculating.MatchString(name)
	for range 500 {
		var data [128]byte
		for i := 0; i < 96; i += 4 {
			word := []uint32{random.Uint32(), edges[random.IntN(len(edges))], math.Float32bits(float32(random.Int32()) / (1 << 26))}[random.IntN(3)]
			binary.LittleEndian.PutUint32(data[i:], word)
		}
		if random.IntN(8) == 0 {
			copy(data[32:], data[:32])
		}
		probe(&data)
		for i := 96; floats && i < len(data); i += 4 {
			if x := math.Float32frombits(binary.LittleEndian.Uint32(data[i:])); x != x {
				binary.LittleEndian.PutUint32(data[i:], 0x7FC00000)
			}
		}
		sum.Write(data[:])
	}
	fmt.Printf("%s %08x\n", name, sum.Sum32())
}

func main() {}
