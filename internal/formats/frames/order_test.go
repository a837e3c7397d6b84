package frames

import (
	"os"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

var orderForms = map[string]string{
	"one line":              "7 6 5 3 4 2 1 0",
	"one per line":          "\uFEFF7\r\n6\r\n5\r\n3\r\n4\r\n2\r\n1\r\n0\r\n",
	"commas":                "7,6,5,3,\n4,2,1,0,\n",
	"brackets":              "[7, 6, 5, 3, 4, 2, 1, 0]",
	"MATLAB":                "order = [7 6 5 3 4 2 1 0]; % best first",
	"NumPy's repr":          "array([7, 6, 5, 3,\n       4, 2, 1, 0], dtype=int32)",
	"floats":                "7.0e+00 6.0 5. 3 4 2 1 0.0e+00",
	"title and comments":    "5G order for N = 8\n# best first\nchannel\n7 6 5 3 # data\n4 2 1 0",
	"length first":          "8\n7 6 5 3 4 2 1 0",
	"AFF3CT":                "8\nawgn\n0.5\n7 6 5 3 4 2 1 0 \n",
	"AFF3CT without σ":      "8\nawgn\n*\n7 6 5 3 4 2 1 0",
	"longer code":           "15 14 13 11 7 12 10 9 6 5 3 8 4 2 1 0",
	"pandas column":         "0\n7\n6\n5\n3\n4\n2\n1\n0\n",
	"pandas with index":     ",0\n0,7\n1,6\n2,5\n3,3\n4,4\n5,2\n6,1\n7,0\n",
	"pandas row":            ",0,1,2,3,4,5,6,7\n0,7,6,5,3,4,2,1,0\n",
	"remarks":               "channel,Remarks\n7,the best\n6,\n5,\"1, 2\"\n3\n4\n2\n1\n0,8\n",
	"NumPy file":            npyFile(false, []float32{7, 6, 5, 3, 4, 2, 1, 0}, 8),
	"MAT-file":              matFile(matrix("N", []float32{8}, 1, 1), matrix("Q", []float32{7, 6, 5, 3, 4, 2, 1, 0}, 8, 1)),
	"ranks counting from 1": "rank;channel\n1;7\n2;6\n3;5\n4;3\n5;4\n6;2\n7;1\n8;0\n",
}

func TestReadOrder(t *testing.T) {
	for name, content := range orderForms {
		t.Run(name, func(t *testing.T) {
			if got, err := ReadOrder(saved(t, "order", content), 8, Convention{}); err != nil || !slices.Equal(got, []int{7, 6, 5, 3, 4, 2, 1, 0}) {
				t.Errorf("got %v, %v", got, err)
			}
		})
	}
}

func TestOrderRefusals(t *testing.T) {
	for _, c := range []struct{ name, content, want string }{
		{"empty", "", "order has no indices"},
		{"repeated", "7 6 5 3\n4 2 6 0", "order:2: index 6 is repeated; it is already on line 1"},
		{"too large", "# best first\n7 6 5 3\n4 2 9 0", "order:3: index 9 is out of range"},
		{"negative", "7 6 5 3 4 2 -1 0", "order:1: index -1 is out of range"},
		{"1-based", "8\n7\n6\n4\n5\n3\n2\n1", "order:1: index 8 is out of range: the list is 1-based; say so with code.count_from: 1"},
		{"least reliable first", "0 1 2 4 3 5 6 7", "least reliable channel first; say so with code.worst_first"},
		{"shorter code", "3 2 1 0", "it has 4 indices, but the code has n = 8"},
		{"mask", "0 0 0 1 0 1 1 1", "code.file_holds: info-mask or frozen-mask"},
		{"packed mask", "00010111", "code.file_holds: info-mask or frozen-mask"},
		{"frozen positions", "0 1 2 4", "code.file_holds: info-set or frozen-set"},
		{"one missing", "7 6 5 4 2 1 0", "order lacks index 3"},
		{"damaged first line", "7x\n6\n5\n3\n4\n2\n1\n0", `order:1: "7x" is not an index`},
		{"extra column", "channel,grade\n7,good\n6,good", `order:2: "good" is not an index`},
		{"reliabilities", "0.9 0.5 0.4 0.1 0.3 0.1 0.1 0", `"0.9" is not an index`},
		{"truncated AFF3CT", "16\nawgn\n*\n7 6 5 3 4 2 1 0", "order:1: the file announces 16 indices but has 8"},
	} {
		t.Run(c.name, func(t *testing.T) {
			_, err := ReadOrder(saved(t, "order", c.content), 8, Convention{})
			wantRefusal(t, err, c.want)
		})
	}
}

func TestAFF3CTsOrderIsThatOf5G(t *testing.T) {
	standard, err := os.ReadFile(testenv.Reference(t, "nr5g/reliability_least_to_most.txt"))
	if err != nil {
		t.Fatal(err)
	}
	var want []int
	for _, field := range slices.Backward(strings.Fields(string(standard))) {
		if index, _ := strconv.Atoi(field); index < 128 {
			want = append(want, index)
		}
	}
	if got, err := ReadOrder(testenv.Reference(t, "aff3ct_channel_order/N_1024.pc"), 128, Convention{}); err != nil || !slices.Equal(got, want) {
		t.Errorf("got %v, %v; want %v", got, err, want)
	}
}

func FuzzOrder(f *testing.F) {
	for _, content := range orderForms {
		f.Add([]byte(content), uint8(3))
	}
	f.Fuzz(func(t *testing.T, content []byte, stages uint8) {
		n := 1 << (stages % 5)
		l, err := parseList("order", content, n, isPowerOfTwo)
		var order []int
		if err == nil {
			order, err = l.order(n, Convention{int(stages >> 7), stages&64 != 0})
		}
		if err != nil {
			wantRefusal(t, err, "order")
			return
		}
		if sorted := slices.Compact(slices.Sorted(slices.Values(order))); len(order) != n || len(sorted) != n || sorted[0] != 0 || sorted[n-1] != n-1 {
			t.Errorf("accepted %v for n = %d", order, n)
		}
	})
}

func TestOrdersInOtherConventions(t *testing.T) {
	for content, convention := range map[string]Convention{
		"8\n7\n6\n4\n5\n3\n2\n1":                 {CountFrom: 1},
		"0\n1\n2\n4\n3\n5\n6\n7":                 {WorstFirst: true},
		"0\n0\n1\n2\n4\n3\n5\n6\n7":              {WorstFirst: true},
		"1 2 3 5 9 4 6 7 10 11 13 8 12 14 15 16": {CountFrom: 1, WorstFirst: true},
	} {
		if got, err := ReadOrder(saved(t, "order", content), 8, convention); err != nil || !slices.Equal(got, []int{7, 6, 5, 3, 4, 2, 1, 0}) {
			t.Errorf("%q: got %v, %v", content, got, err)
		}
	}
	_, err := ReadOrder(saved(t, "order", orderForms["one line"]), 8, Convention{WorstFirst: true})
	wantRefusal(t, err, "remove code.worst_first")
	_, err = ReadOrder(saved(t, "order", orderForms["one line"]), 8, Convention{CountFrom: 1})
	wantRefusal(t, err, "index 0 is out of range; indices run from 1 to 8")
}

func TestReadList(t *testing.T) {
	mask, frozen := []int{0, 0, 0, 1, 0, 1, 1, 1}, []int{0, 1, 2, 4}
	for content, want := range map[string][]int{
		"0,0,0,1,0,1,1,1": mask, "0001 0111\n": mask, "mask\nFalse\nFalse\nFalse\nTrue\nFalse\nTrue\nTrue\nTrue\n": mask,
		"0\n0\n0\n0\n1\n0\n1\n1\n1\n": mask, npyFile(false, []float32{0, 0, 0, 1, 0, 1, 1, 1}, 1, 8): mask,
		"0\n1\n2\n4\n": frozen, "0\n0\n1\n2\n4\n": frozen, ",0\n0,0\n1,1\n2,2\n3,4\n": frozen, "frozen = [0 1 2 4];": frozen,
	} {
		if got, err := ReadList(saved(t, "list", content), len(want)); err != nil || !slices.Equal(got, want) {
			t.Errorf("%q: got %v, %v", content, got, err)
		}
	}
}
