package frames

import (
	"math"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
)

const cleanLLRs = "1.5,-2.25,0,4\n-0.5,10,3,-7\n8,0.125,-1,2\n"

// respelt is cleanLLRs with pairs of old and new strings replaced.
func respelt(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(cleanLLRs) }

// prefixed is cleanLLRs with something before each row.
func prefixed(prefixes ...string) string {
	rows := strings.SplitAfter(cleanLLRs, "\n")
	for i, prefix := range prefixes {
		rows[i] = prefix + rows[i]
	}
	return strings.Join(rows, "")
}

func inUTF16(order unicode.Endianness, mark unicode.BOMPolicy) string {
	encoded, _ := unicode.UTF16(order, mark).NewEncoder().String(respelt(",", "\t", "\n", "\r\n"))
	return encoded
}

func TestValuesAsPeopleSaveThem(t *testing.T) {
	for name, content := range map[string]string{
		"clean":                     cleanLLRs,
		"no last line end":          strings.TrimSpace(cleanLLRs),
		"CRLF":                      respelt("\n", "\r\n"),
		"CR":                        respelt("\n", "\r"),
		"byte-order mark":           "\uFEFF" + cleanLLRs,
		"UTF-16":                    inUTF16(unicode.LittleEndian, unicode.UseBOM),
		"UTF-16 without a mark":     inUTF16(unicode.BigEndian, unicode.IgnoreBOM),
		"tabs":                      respelt(",", "\t"),
		"aligned with spaces":       "  " + respelt(",", "   ", "\n", " \n  "),
		"no-break spaces":           respelt(",", ",\u00a0"),
		"trailing separators":       respelt("\n", ",,\n"),
		"empty first column":        ",a,b,c,d\n" + prefixed(",", ",", ","),
		"blank rows":                "\n,,,\n" + respelt("\n", "\n \n,,,\n"),
		"comments":                  "# 1,2,3,4\n% MATLAB\n" + respelt("\n", " # good, 1\n// more\n"),
		"Markdown fence":            "```csv\n" + cleanLLRs + "```\n",
		"quoted cells":              `"` + strings.TrimSuffix(respelt(",", `","`, "\n", "\"\n\""), `"`),
		"quoted rows":               `"` + strings.TrimSuffix(respelt("\n", "\"\n\""), `"`),
		"decimal commas":            "sep=;\n" + respelt(",", ";", ".", ","),
		"decimal commas and spaces": respelt(",", " ", ".", ","),
		"decimal commas in quotes":  `"` + strings.TrimSuffix(respelt(",", `","`, ".", ",", "\n", "\"\n\""), `"`),
		"exponents":                 respelt("1.5", "+1.5E+00", "0.125", "1.25e-1", "-0.5", "-.5"),
		"Unicode minus":             respelt("-", "−"),
		"Python lists":              "[[1.5, -2.25, 0, 4],\n [-0.5, 10, 3, -7],\n (8, 0.125, -1, 2),\n]",
		"MATLAB literal":            "[1.5 -2.25 0 4;\n-0.5 10 3 -7;\n8 0.125 -1 2];",
		"header":                    "llr0,llr1,llr2,llr3\n" + cleanLLRs,
		"header with spaces":        "LLR 1,LLR 2,LLR 3,LLR 4\n" + cleanLLRs,
		"titles":                    "5G LLRs for n = 4 at 2 dB,,,\n2024-05-01 12:00\nMesur\xe9\n\na,b,c,d\n" + cleanLLRs,
		"pandas header":             "0,1,2,3\n" + cleanLLRs,
		"pandas header and index":   ",0,1,2,3\n" + prefixed("0,", "1,", "2,"),
		"the same with points":      ",0.0,1.0,2.0,3.0\n" + prefixed("0.0,", "1.0,", "2.0,"),
		"pandas saved twice":        "Unnamed: 0,0,1,2,3\n" + prefixed("0,", "1,", "2,"),
		"pandas after filtering":    ",0,1,2,3\n" + prefixed("7,", "3,", "40,"),
		"labelled rows":             "frame,a,b,c,d\n" + prefixed("x,", "y,", "z,"),
		"index from 0":              prefixed("0,", "1,", "2,"),
		"R's index from 1":          `"V1","V2","V3","V4"` + "\n" + prefixed(`"1",`, `"2",`, `"3",`),
		"joined files":              prefixed("0,1,2,3\n", "", "0,1,2,3\n"),
	} {
		t.Run(name, func(t *testing.T) { wantValues(t, saved(t, "llr.csv", content), llrs, llrValues) })
	}
}

func TestBitsAsPeopleSaveThem(t *testing.T) {
	for name, content := range map[string]string{
		"commas":            "1,0,1,1\n0,0,1,1\n0,1,0,0\n",
		"packed":            "1011\n0011\n0100\n",
		"packed with title": "message\n1011,\n0011,\n0100,\n",
		"packed as text":    "\"1011\"\n'0011\n=\"0100\"\n",
		"packed with index": "0,1011\n1,0011\n2,0100\n",
		"packed by pandas":  ",message\n10,1011\n11,0011\n1000,0100\n",
		"floats":            "1.0 0.0 1.0 1.0\n0. 0. 1. 1.\n0.0e+00 1.0e+00 0 0\n",
		"words":             "True,False,True,True\nFALSE,FALSE,TRUE,TRUE\nfalse,true,false,false\n",
		"header from 0":     "0,1,2,3\n1,0,1,1\n0,0,1,1\n0,1,0,0\n",
		"header from 1":     "1,2,3,4\n1,0,1,1\n0,0,1,1\n0,1,0,0\n",
		"index":             "0,1,0,1,1\n1,0,0,1,1\n2,0,1,0,0\n",
	} {
		t.Run(name, func(t *testing.T) { wantValues(t, saved(t, "bits.csv", content), messages, messageBits) })
	}
}

func TestUnusualFrames(t *testing.T) {
	inf := float32(math.Inf(1))
	for _, c := range []struct {
		name, content string
		layout        Layout
		want          []float32
	}{
		{"infinities", "Inf,-inf,Infinity,-1e300", llrs, []float32{inf, -inf, inf, -inf}},
		{"a typed frame", "1,2,3,4\n-1,-2,-3,-4", llrs, []float32{1, 2, 3, 4, -1, -2, -3, -4}},
		{"a counting frame with points", "0.0,1.0,2.0,3.0", llrs, []float32{0, 1, 2, 3}},
		{"one bit", "0\n1\n0", Layout{Kind: Bits, Width: 1}, []float32{0, 1, 0}},
		{"two bits", "0,1\n1,1", Layout{Kind: Bits, Width: 2}, []float32{0, 1, 1, 1}},
		{"two bits from pandas", ",0,1\n0,1,1", Layout{Kind: Bits, Width: 2}, []float32{1, 1}},
		{"grouped bits", "1011 0011 0100", Layout{Kind: Bits, Width: 12}, messageBits},
	} {
		t.Run(c.name, func(t *testing.T) { wantValues(t, piped(t, c.content), c.layout, c.want) })
	}
}

func TestTextRefusals(t *testing.T) {
	for _, c := range []struct {
		name, content string
		layout        Layout
		want          string
	}{
		{"empty", "", llrs, "f.csv is empty"},
		{"only comments", "# nothing\n\n", llrs, "f.csv is empty"},
		{"only a header", "0,1,2,3\n", llrs, "has no frames"},
		{"NaN", "a,b,c,d\n" + respelt("10", "NaN"), llrs, "f.csv:3: row 2, column 2: NaN"},
		{"first row all NaN", "nan,nan,nan,nan\n" + cleanLLRs, llrs, "f.csv:1: row 1, column 1: NaN"},
		{"first row all NA", "NA,NA,NA,NA\n" + cleanLLRs, llrs, `f.csv:1: row 1, column 1: "NA"`},
		{"first row with a word", respelt("1.5", "abc"), llrs, `f.csv:1: row 1, column 1: "abc"`},
		{"first row mostly words", "a,b,c,1.5\n" + cleanLLRs, llrs, "f.csv:1: row 1"},
		{"first row with spaces", respelt(",", " ", "-2.25", "x"), llrs, `column 2: "x"`},
		{"first row cut off", "1.5,2.x\n" + cleanLLRs, llrs, `f.csv:1: row 1, column 2: "2.x"`},
		{"first row of packed bits", "O011\n1011\n", messages, `f.csv:1: row 1, column 1: "O011"`},
		{"spreadsheet error", respelt("-0.5", "#N/A"), llrs, `f.csv:2: row 2, column 1: "#N/A"`},
		{"complex", "1+2i,1-2i,3+0i,4+1i\n", llrs, `"1+2i" is not a number`},
		{"negative in parentheses", respelt("-0.5", "(0.5)"), llrs, `"(0.5)" is not a number`},
		{"empty cell", respelt("10", ""), llrs, "f.csv:2: row 2, column 2: the cell is empty"},
		{"short row", cleanLLRs + "\r\n1,2,3\n", llrs, "f.csv:5: 3 values, but the code has n = 4"},
		{"half as wide with decimal commas", "1,5;2,5\n", llrs, "f.csv:1: 2 values"},
		{"commas in both roles", "1,5,2,5,3,5,4,5\n", llrs, "also decimal marks"},
		{"both decimal marks", "1.5;1,234;0;4\n", llrs, `"1,234" is ambiguous`},
		{"transposed", "1,5\n2,6\n3,7\n4,8\n", llrs, "f.csv:1: 2 values, but the code has n = 4; with 4 rows, the matrix looks transposed"},
		{"a column", "1.5\n2\n3\n4\n", llrs, "transposed"},
		{"extra column", prefixed("0,", "0,", "0,"), llrs, "f.csv:1: 5 values"},
		{"column of remarks", respelt("\n", ",good\n"), llrs, "f.csv:1: 5 values"},
		{"extra column of bits", "0,1,0,1,1\n1,0,0,1,1\n", messages, "f.csv:1: 5 values, but the code has k = 4"},
		{"index with a gap", prefixed("0,", "1,", "5,"), llrs, "f.csv:3: the index column"},
		{"index and too few values", ",0,1,2\n0,1.5,2,3\n", llrs, "3 values, but the code has n = 4; the first column is an index"},
		{"header or frame", "1,2,3,4\n" + cleanLLRs, llrs, "f.csv:1: 1, 2, 3, … could be a header"},
		{"header or two bits", ",0,1\n,1,1\n", Layout{Kind: Bits, Width: 2}, "f.csv:1: this could be a header"},
		{"columns sorted as text", "y0,y1,y10,y2\n" + cleanLLRs, llrs, `f.csv:1: column "y2"`},
		{"not a bit", "1011\n1021\n", messages, "f.csv:2: row 2, column 3: 2 is not a bit"},
		{"lost zeros", "1011\n11\n", messages, "leading zeros"},
		{"endless line", strings.Repeat("1", MaxLineBytes+1), llrs, "f.csv:1: the line is longer"},
		{"endless titles", strings.Repeat("title\n", MaxTitleRows+1) + cleanLLRs, llrs, "no frame in the first"},
		{"workbook", "PK\x03\x04...", llrs, "zip archive"},
		{"raw floats", "\x00\x00\xc0\x3f\x00\x00\x10\xc0", llrs, "is not text"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := readAll(saved(t, "f.csv", c.content), c.layout)
			wantRefusal(t, err, c.want)
		})
	}
}

func TestLineNumbersSurviveSplitLineEnds(t *testing.T) {
	input := newLines("f", iotest.OneByteReader(strings.NewReader("1\r\n\r\n2\r3\n")))
	for _, want := range []int{1, 3, 4} {
		if err := input.advance(); err != nil || input.number != want {
			t.Errorf("line %d, %v; want line %d", input.number, err, want)
		}
	}
}
