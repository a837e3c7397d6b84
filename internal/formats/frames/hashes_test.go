package frames

import (
	"strings"
	"testing"
)

func TestFailedCellsAreNoComments(t *testing.T) {
	for _, cell := range []string{"#WERT!", "#¡VALOR!", "#¿NOMBRE?", "#ЗНАЧ!", "#Н/Д", "#NV", "#SPILL!", "#SAKNAS", "#HIÁNYZIK", "########", "##"} {
		for _, separator := range []string{";", ",", "\t", "  "} {
			good, bad := "1;2.5;3;4\n", cell+";2.5;3;4\n"
			for content, where := range map[string]string{bad + good: "f.csv:1: row 1", good + bad + good: "f.csv:2: row 2"} {
				_, err := readAll(saved(t, "f.csv", strings.ReplaceAll(content, ";", separator)), llrs)
				wantRefusal(t, err, where+`, column 1: "`+cell+`" is a spreadsheet's mark`)
			}
		}
	}
	for content, layout := range map[string]Layout{
		"####;####;####;####\n1;2.5;3;4\n": llrs, "###;1;2.5;3;4\n1;1;2.5;3;4\n2;1;2.5;3;4\n": llrs,
		"1011\n######\n0011\n": messages, "#VALUE!\n0011\n": messages,
	} {
		_, err := readAll(saved(t, "f.csv", content), layout)
		wantRefusal(t, err, "spreadsheet's mark")
	}
}

func TestCommentsStayComments(t *testing.T) {
	for _, comment := range []string{
		"########", "########;;;", "#### 3 dB ####", "#1.5,2,3,4", "#-1;2;3;4", "## 1 2 3 4", "# 1 2 3", "#NOTE! in dB", "#SNR 2", "#a,b,c,d",
		"#frame,1,2,3", "#!/bin/decode", "#", "#I/Q", "#N/K 8/4", "#SNR? 3 dB",
	} {
		wantValues(t, saved(t, "f.csv", comment+"\n"+strings.Replace(cleanLLRs, "\n", "\n"+comment+"\n", 1)), llrs, llrValues)
	}
}

func TestAColumnOfRemarksIsLeftOut(t *testing.T) {
	for _, content := range []string{
		"a,b,c,d,Remarks\n1.5,-2.25,0,4,checked twice\n-0.5,10,3,-7,\n8,0.125,-1,2,\"1, 2\"\n",
		";a;b;c;d;note;\n7;1,5;-2,25;0;4;ok;\n8;-0,5;10;3;-7;;\n9;8;0,125;-1;2;5;\n",
	} {
		wantValues(t, saved(t, "f.csv", content), llrs, llrValues)
	}
}
