// Package kernel holds the arithmetic that training, decoding and simulation spend their time in.
//
// Each function gives its portable form in Go, and calls a twin in assembly where the processor
// allows. The AVX2, AVX-512 and NEON twins all come from ./generator. Every set gives the same bits,
// so a portable form rounds where its twins do: arithmetic.go says how to write one.
package kernel

//go:generate go -C generator run . -set AVX2 -out ../avx2_amd64.s -neon ../neon_arm64.s
//go:generate go -C generator run . -set AVX512 -out ../avx512_amd64.s

import (
	"fmt"
	"os"
	"runtime"
	"slices"
	"strings"
	"unsafe"

	"golang.org/x/sys/cpu"
)

type set int

const (
	portable set = iota
	neon
	avx2
	avx512
)

var names = [...]string{portable: "portable", neon: "neon", avx2: "avx2", avx512: "avx512"}

// setting is the environment variable that forces a kernel set.
const setting = "POLARFORGE_ISA"

var active set

// Forced reports whether the environment chose the set, and an error if that set cannot run here.
// The fastest set is then in use.
func Forced() (bool, error) {
	name := os.Getenv(setting)
	if name != "" && !slices.Contains(Available(), name) {
		return false, fmt.Errorf("%s=%s: this processor runs %s", setting, name, strings.Join(Available(), ", "))
	}
	return name != "", nil
}

func init() {
	if available := Available(); !Use(os.Getenv(setting)) {
		Use(available[len(available)-1])
	}
}

// Available names the sets that this processor runs, slowest first.
func Available() []string {
	sets := []string{names[portable]}
	if runtime.GOARCH == "arm64" {
		sets = append(sets, names[neon])
	}
	if x := cpu.X86; runtime.GOARCH == "amd64" && x.HasAVX2 && x.HasFMA {
		sets = append(sets, names[avx2])
		if x.HasAVX512F && x.HasAVX512DQ && x.HasAVX512BW && x.HasAVX512VL {
			sets = append(sets, names[avx512])
		}
	}
	return sets
}

// Active names the set in use.
func Active() string { return names[active] }

// Use switches to the named set if this processor runs it. No kernel may be running, and
// matrices packed before the switch are void.
func Use(name string) bool {
	if !slices.Contains(Available(), name) {
		return false
	}
	active = set(slices.Index(names[:], name))
	return true
}

func vectorised() bool { return active != portable }

// Floats returns n zeros that start on a cache line.
func Floats(n int) []float32 {
	values := make([]float32, n+Lanes)
	skip := int(-uintptr(unsafe.Pointer(&values[0])) % 64 / 4)
	return values[skip : skip+n : skip+n]
}

// Resize returns values with length n, reallocated only if it is too small. The contents are undefined.
func Resize(values []float32, n int) []float32 {
	if cap(values) < n {
		return Floats(n)
	}
	return values[:n]
}
