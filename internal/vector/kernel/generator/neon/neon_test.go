package neon

import (
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mmcloughlin/avo/attr"
	"github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/ir"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/pass"
	"github.com/mmcloughlin/avo/printer"
	"github.com/mmcloughlin/avo/reg"
)

// probe is a function of one or a few instructions. It finds 96 bytes of input at its argument, and
// leaves its results after them.
type probe struct {
	*build.Context
	data reg.Register
}

func (p probe) in(offset int) Mem  { return Mem{Base: p.data, Disp: offset} }
func (p probe) out(offset int) Mem { return p.in(96 + offset) }

func (p probe) vector(offset int) reg.VecVirtual {
	x := p.YMM()
	p.VMOVUPS(p.in(offset), x)
	return x
}

func (p probe) scalar(offset int) reg.GPVirtual {
	x := p.GP64()
	p.MOVQ(p.in(offset), x)
	return x
}

// emit adds any instruction whose last operand is read and written.
func (p probe) emit(opcode string, ops ...Op) {
	inputs := slices.DeleteFunc(slices.Clone(ops), func(op Op) bool { _, ok := op.(Constant); return ok })
	p.Instruction(&ir.Instruction{Opcode: opcode, Operands: ops, Inputs: inputs, Outputs: ops[len(ops)-1:]})
}

// onVectors is the probe of an instruction with a 256-bit result. In operands, y and x are registers
// of 256 and 128 bits, m is memory and # the number.
func onVectors(opcode, operands string, number int) func(probe) {
	return func(p probe) {
		var ops []Op
		for i, kind := range operands {
			ops = append(ops, map[rune]func() Op{
				'y': func() Op { return p.vector(32 * i % 96) }, 'x': func() Op { return p.vector(32 * i % 96).AsX() },
				'm': func() Op { return p.in(32 * i) }, '#': func() Op { return U8(number) },
			}[kind]())
		}
		result := p.vector(64)
		p.emit(opcode, append(ops, result)...)
		p.VMOVUPS(result, p.out(0))
	}
}

func vectorProbes(probes map[string]func(probe)) {
	add := func(opcode, operands string, numbers ...int) {
		for _, number := range numbers {
			probes[fmt.Sprint(opcode, len(probes))] = onVectors(opcode, operands, number)
		}
	}
	for _, opcode := range slices.Sorted(maps.Keys(rules)) {
		switch {
		case strings.HasPrefix(opcode, "VPABS") || strings.HasPrefix(opcode, "VCVT") || opcode == "VSQRTPS":
			add(opcode, "y", 0)
		case strings.Contains(opcode, "BLENDV"):
			add(opcode, "yyy", 0)
		case opcode == "VCMPPS":
			add(opcode, "#yy", 0, 0x11, 0x12)
		case opcode == "VPSHUFD":
			add(opcode, "#y", 0b00_01_11_10)
		case (strings.HasPrefix(opcode, "VPSR") || strings.HasPrefix(opcode, "VPSLL")) && opcode[5] != 'V':
			add(opcode, "#y", 0, 1, 15)
		default:
			add(opcode, "my", 0)
		}
	}
	for _, opcode := range strings.Fields("VBROADCASTSS VPBROADCASTB VPBROADCASTW VPBROADCASTD VPBROADCASTQ " +
		"VPMOVZXBW VPMOVZXBD VPMOVZXWD VPMOVSXBW VPMOVSXBD VPMOVSXWD") {
		add(opcode, "m", 0)
		add(opcode, "x", 0)
	}
	add("VPERMD", "yy", 0)
	add("VPERMQ", "#y", 0b11_01_10_00, 0b00_01_10_11, 0b01_00_11_10)
	add("VINSERTI128", "#xy", 0, 1)
	probes["byteSigns"] = func(p probe) {
		for i, x := range []Op{p.vector(0), p.vector(32).AsX()} {
			signs := p.GP32()
			p.VPMOVMSKB(x, signs)
			p.MOVL(signs, p.out(4*i))
		}
	}
	probes["toScalars"] = func(p probe) {
		x, upper, signs, low := p.vector(0), p.XMM(), p.GP32(), p.GP64()
		p.VEXTRACTI128(U8(1), x, upper)
		p.VMOVMSKPS(x, signs)
		p.VMOVQ(upper, low)
		p.MOVL(signs, p.out(0))
		p.MOVQ(low, p.out(8))
		p.VMOVD(upper, p.out(16))
	}
}

func scalarProbes(probes map[string]func(probe)) {
	for _, letter := range []string{"L", "Q"} {
		sized := func(x reg.GPVirtual) Op { return map[string]Op{"L": x.As32(), "Q": x}[letter] }
		for _, name := range append(slices.Collect(maps.Keys(arithmetic)), "INC", "DEC", "NEG", "NOT") {
			probes[name+letter] = func(p probe) {
				x, ops := p.scalar(0), []Op{p.in(8)}
				if arithmetic[name] == "" {
					ops = nil
				} else if name[0] == 'S' && name != "SUB" {
					ops = []Op{U8(5)}
				}
				p.emit(name+letter, append(ops, sized(x))...)
				p.MOVQ(x, p.out(0))
			}
		}
		for _, jump := range slices.Concat(slices.Collect(maps.Keys(signedJumps)), slices.Collect(maps.Keys(unsignedJumps))) {
			probes[jump+letter] = func(p probe) {
				p.emit("CMP"+letter, sized(p.scalar(0)), sized(p.scalar(32)))
				p.Instruction(&ir.Instruction{Opcode: jump, Operands: []Op{LabelRef("end")}, IsBranch: true, IsConditional: true})
				p.MOVB(U8(1), p.out(0))
				p.Label("end")
			}
		}
	}
	for _, opcode := range strings.Fields("MOVBLZX MOVWLZX MOVBQZX MOVWQZX MOVBQSX MOVWQSX MOVLQSX") {
		probes[opcode] = func(p probe) {
			x := p.scalar(0)
			p.emit(opcode, p.in(8), x)
			p.MOVQ(x, p.out(0))
		}
	}
}

// crowded keeps fifteen vectors changing in a loop. With its operands, that is more than NEON has registers for.
func crowded(p probe) {
	sums, rounds := make([]Op, 15), p.GP64()
	for i := range sums {
		sums[i] = p.vector(4 * i)
	}
	p.MOVQ(U32(3), rounds)
	p.Label("top")
	for i, sum := range sums {
		p.VPMADDUBSW(p.in(i), sum, sum)
		p.VPADDD(sums[(i+1)%len(sums)], sum, sum)
	}
	p.DECQ(rounds)
	p.JG(LabelRef("top"))
	for _, sum := range sums[1:] {
		p.VPXOR(sum, sums[0], sums[0])
	}
	p.VMOVUPS(sums[0], p.out(0))
}

func assemble(t *testing.T, probes map[string]func(probe)) *ir.File {
	c := build.NewContext()
	for _, name := range slices.Sorted(maps.Keys(probes)) {
		c.Function(name + "AVX2")
		c.Attributes(attr.NOSPLIT)
		c.SignatureExpr("func(data *[128]byte)")
		probes[name](probe{c, c.Load(c.Param("data"), c.GP64())})
		c.RET()
	}
	file, err := c.Result()
	must(t, err)
	return file
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// The kernels' own tests reach only the instructions that they use. This one runs every translation
// under qemu, beside the real instruction.
func TestEveryTranslationGivesWhatTheProcessorDoes(t *testing.T) {
	if processor, _ := os.ReadFile("/proc/cpuinfo"); !strings.Contains(string(processor), " avx2 ") {
		t.Skip("needs Linux and AVX2")
	}
	if _, err := exec.LookPath("qemu-aarch64"); err != nil && os.Getenv("POLARFORGE_CI") == "" {
		t.Skip("needs qemu-aarch64 on the PATH")
	}
	probes := map[string]func(probe){"crowded": crowded}
	vectorProbes(probes)
	scalarProbes(probes)
	file := assemble(t, probes)
	arm, err := Translate(file, nil)
	must(t, err)
	if strings.Contains(string(arm), "·crowdedNEON(SB), $0-") {
		t.Error("the crowded probe keeps nothing on the stack")
	}
	must(t, pass.Compile.Execute(file))
	x86, err := printer.NewGoAsm(printer.Config{}).Print(file)
	must(t, err)

	run := func(architecture, set string, assembly []byte, flags ...string) []string {
		source, err := os.ReadFile("testdata/main.go")
		must(t, err)
		for _, name := range slices.Sorted(maps.Keys(probes)) {
			source = fmt.Appendf(source, "func %s%s(data *[128]byte)\nfunc init() { try(%[1]q, %[1]s%[2]s) }\n", name, set)
		}
		dir := t.TempDir()
		for name, text := range map[string][]byte{"go.mod": []byte("module probes\ngo 1.26\n"), "main.go": source, "probes.s": assembly} {
			must(t, os.WriteFile(filepath.Join(dir, name), text, 0o666))
		}
		command := exec.CommandContext(t.Context(), "go", slices.Concat([]string{"run"}, flags, []string{"."})...)
		command.Dir, command.Env, command.Stderr = dir, append(os.Environ(), "GOARCH="+architecture, "CGO_ENABLED=0"), t.Output()
		output, err := command.Output()
		must(t, err)
		return strings.Split(strings.TrimSpace(string(output)), "\n")
	}
	want, got := run("amd64", "AVX2", x86), run("arm64", "NEON", arm, "-exec", "qemu-aarch64")
	if len(want) != len(probes) || len(got) != len(probes) {
		t.Fatalf("%d and %d results of %d probes", len(want), len(got), len(probes))
	}
	for i := range want {
		if got[i] != want[i] {
			t.Errorf("NEON gives %s, and AVX2 %s", got[i], want[i])
		}
	}
}

func TestWhatIsLackingIsNamed(t *testing.T) {
	_, err := Translate(assemble(t, map[string]func(probe){
		"first": func(p probe) {
			onVectors("VRCPPS", "y", 0)(p)
			onVectors("VPSADBW", "yy", 0)(p)
			p.VMASKMOVPS(p.in(0), p.vector(0), p.YMM())
		},
		"second": func(p probe) {
			p.POPCNTQ(p.in(0), p.GP64())
			p.JNE(LabelRef("end"))
			p.Label("end")
		},
	}), nil)
	for _, want := range []string{"firstAVX2: no NEON form for VRCPPS", "VPSADBW", "VMASKMOVPS", "secondAVX2: no NEON form for POPCNTQ", "JNE"} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("the error lacks %q: %v", want, err)
		}
	}
}
