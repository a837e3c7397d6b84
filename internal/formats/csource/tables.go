package csource

import (
	"fmt"
	"math"
	"strings"
)

// Number is what a table can hold.
type Number interface {
	~int | ~int8 | ~int16 | ~int32 | ~int64 | ~uint8 | ~uint16 | ~uint32 | float32
}

// Table adds a constant array, and returns the type of its elements: float, or the smallest integer that
// holds them all. Without a shape it has one axis. An empty one gets a single 0, since C has no empty arrays.
func Table[T Number](u *Unit, name, comment string, values []T, shape ...int) (element string) {
	element = narrowest(values)
	addTable(u, element, name, comment, values, shape)
	return element
}

// Weights adds an array of trained weights, with elements of the given type. Bytes counts these.
func Weights[T Number](u *Unit, element, name, comment string, values []T, shape ...int) {
	addTable(u, element, name, comment, values, shape).weights = field{element: u.concrete(element), shape: []int{len(values)}}.bytes()
}

// WeightType returns the smallest type that holds a weight: float, or a word of the unit's length.
func (u *Unit) WeightType() string {
	if u.Fixed() && u.Format.Bits <= 8 {
		return "int8_t"
	}
	return u.concrete("value")
}

func addTable[T Number](u *Unit, element, name, comment string, values []T, shape []int) *declaration {
	if len(values) == 0 {
		values, shape = []T{0}, nil
	}
	if shape == nil {
		shape = []int{len(values)}
	}
	head := fmt.Sprintf("static const %s %s%s = ", element, name, dimensions(shape))
	d := &declaration{name: name, section: tables, code: element, text: func() string {
		var out strings.Builder
		fmt.Fprintf(&out, "/* %s */\n%s", comment, head)
		writeArray(&out, values, shape, "")
		return out.String() + ";"
	}}
	u.declare(d)
	return d
}

func narrowest[T Number](values []T) string {
	if _, isFloat := any(values).([]float32); isFloat {
		return "float"
	}
	var low, high int64
	for _, x := range values {
		low, high = min(low, int64(x)), max(high, int64(x))
	}
	for _, bits := range []int{8, 16, 32} {
		if low >= 0 && high < 1<<bits && bits < 32 {
			return fmt.Sprintf("uint%d_t", bits)
		}
		if low >= math.MinInt64>>(64-bits) && high < 1<<(bits-1) {
			return fmt.Sprintf("int%d_t", bits)
		}
	}
	return "int64_t"
}

func dimensions(shape []int) (text string) {
	for _, length := range shape {
		text += fmt.Sprintf("[%d]", length)
	}
	return text
}

// lineWidth is where long initialisers are wrapped.
const lineWidth = 116

// writeArray writes an initialiser, with braces for each axis.
func writeArray[T Number](out *strings.Builder, values []T, shape []int, indent string) {
	inner := indent + "    "
	if len(shape) > 1 {
		out.WriteString("{\n")
		for size := len(values) / shape[0]; len(values) > 0; values = values[size:] {
			out.WriteString(inner)
			writeArray(out, values[:size], shape[1:], inner)
			out.WriteString(",\n")
		}
		out.WriteString(indent + "}")
		return
	}
	var lines []string
	line := ""
	for _, x := range values {
		text := literal(x) + ", "
		if len(inner)+len(line)+len(text) > lineWidth {
			lines, line = append(lines, strings.TrimSpace(line)), ""
		}
		line += text
	}
	line = strings.TrimSuffix(line, ", ")
	if lines == nil && len(line) < lineWidth/2+len(indent)*8 {
		out.WriteString("{" + line + "}")
		return
	}
	out.WriteString("{\n" + inner + strings.Join(append(lines, line), "\n"+inner) + "\n" + indent + "}")
}
