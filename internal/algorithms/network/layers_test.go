package network

import (
	"cmp"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/keys"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func parse(text string) (list Layers, err error) {
	_, options, err := keys.ParseOptions("net,layers=" + text)
	return list, cmp.Or(err, list.Set("layers", options["layers"]))
}

const everyLayer = "[{conv:6,kernel:4,dilation:2,activation:relu},{gru:3,bidirectional:true},{lstm:5,output:last},{dense:7,activation:gelu}," +
	"{residual:[{norm:layer},{dense:7}],repeat:2},{dropout:1e-05},{activation:tanh}]"

func TestLayersSurviveBeingWritten(t *testing.T) {
	for text, want := range map[string]string{
		everyLayer: everyLayer, "[]": "[]", "{dense:4}": "[{dense:4}]",
		"[ {Activation: NONE, kernel: 3, conv: 010}, {residual: {dropout: 0}} ]": "[{conv:10},{residual:[{dropout:0}]}]",
	} {
		list := must(parse(text))
		if got := strings.ReplaceAll(keys.Inline(list.Tree()), " ", ""); got != want {
			t.Errorf("%s is written as %s", text, got)
		}
		var tree any
		var again Layers
		must(0, json.Unmarshal(must(json.Marshal(list.Tree())), &tree))
		if must(0, again.Set("layers", tree)); !reflect.DeepEqual(again, list) {
			t.Errorf("%s came back from JSON as %v", text, again.Tree())
		}
	}
}

func TestNamesAndShapes(t *testing.T) {
	for _, row := range []struct {
		Architecture
		timeSteps int
		want      string
	}{
		{Preset{Hidden: []int{4}, Dropout: 0.1}, 2, "layers.0.weight[4 8] layers.0.bias[4] layers.1.weight[2 4] layers.1.bias[2]"},
		{Preset{Units: 3}, 9, "lstm.weight_ih_l0[12 1] lstm.weight_hh_l0[12 3] lstm.bias_ih_l0[12] lstm.bias_hh_l0[12] layers.0.weight[2 3] layers.0.bias[2]"},
		{must(parse("[{dropout:0.1},{conv:3,kernel:5},{residual:[{activation:relu},{norm:layer}],repeat:2}]")), 4,
			"layers.1.weight[3 1 5] layers.1.bias[3] layers.2.0.1.weight[3] layers.2.0.1.bias[3] layers.2.1.1.weight[3] layers.2.1.1.bias[3] " +
				"layers.3.weight[2 24] layers.3.bias[2]"},
	} {
		program := must(row.Compile("parts.1.", 8, 2))
		var got []string
		for _, tensor := range program.Tensors() {
			got = append(got, fmt.Sprint(tensor.Name, tensor.Shape))
		}
		if want := "parts.1." + strings.ReplaceAll(row.want, " l", " parts.1.l"); strings.ReplaceAll(strings.Join(got, " "), " [", "[") != want {
			t.Errorf("got %v, want %s", got, want)
		}
		if program.TimeSteps() != row.timeSteps {
			t.Errorf("%s takes %d time steps, want %d", row.want, program.TimeSteps(), row.timeSteps)
		}
	}
}

func TestOpsHaveNamesOfTheirOwnAndShapesThatMeet(t *testing.T) {
	for _, text := range append(networks, everyLayer) {
		program, seen := must(must(parse(text)).Compile("", 8, 2)), map[string]bool{}
		for op := range program.All() {
			if seen[op.Name] {
				t.Errorf("%s: two ops are named %s", text, op.Name)
			}
			seen[op.Name] = true
		}
		var follow func(ops []Op, shape Shape) Shape
		follow = func(ops []Op, shape Shape) Shape {
			for _, op := range ops {
				if op.In != shape || op.Kind == Residual && follow(op.Body, shape) != op.Out {
					t.Errorf("%s: %s does not fit %s", text, op.Name, shape)
				}
				shape = op.Out
			}
			return shape
		}
		if follow(program.Ops, Shape{Channels: 8}) != (Shape{Channels: 2}) {
			t.Errorf("%s does not end in its outputs", text)
		}
	}
}

func TestWrongLayersAreNamed(t *testing.T) {
	nested := func(depth int, keys string) string {
		return "[" + strings.Repeat("{"+keys+"residual:[", depth) + "{norm:layer}" + strings.Repeat("]}", depth) + "]"
	}
	for text, want := range map[string]string{
		"[{dense:8},128]":               `layers[1]: "128" is no layer; write one as in {dense: 128, activation: relu}`,
		"[{dnese:8,activation:relu}]":   "layers[0]: no layer goes by activation and dnese; write one as in",
		"[{dense:8,dense:9}]":           "is no layer",
		"[{conv:8,dense:9}]":            "layers[0]: has both conv and dense",
		"[{conv:8,kernal:3}]":           `unknown key "layers[0].kernal"; did you mean "layers[0].kernel"?`,
		"[{gru:8,activation:relu}]":     "the keys here are gru, bidirectional, output",
		"[{dense:0}]":                   "layers[0].dense: 0 is out of range",
		"[{dense:8,activation:swish}]":  `layers[0].activation: "swish" is not known; choose relu, gelu, tanh, sigmoid or none`,
		"[{residual:[{norm:batch}]}]":   `layers[0].residual[0].norm: "batch" is not known`,
		"[{residual:[]}]":               "layers[0].residual: is empty",
		"[{dense:8},{conv:4}]":          "layers[1]: conv runs along a sequence, but gets a vector of shape [8]",
		"[{gru:4,output:last},{gru:4}]": "layers[1]: gru runs along a sequence, but gets a vector of shape [4]",
		"[{conv:4,dilation:16}]":        "layers[0].dilation: 16 leaves no two taps within a sequence of shape [1, 16]",
		"[{conv:1},{norm:layer}]":       "layers[1]: norm gets a sequence of shape [1, 16]",

		"[{dense:8},{residual:[{dense:9}]}]":          "layers[1]: residual adds its layers' result to their input, but they turn a vector of shape [8] into a vector of shape [9]",
		"[{conv:2},{residual:[{dense:32}]}]":          "turn a sequence of shape [2, 16] (channels, steps) into a vector of shape [32]",
		"[{residual:[{dense:16},{lstm:1}],repeat:2}]": "layers[0].residual[1]: lstm runs along a sequence",
		nested(MaxDepth+1, ""):                        "lies within 4 other residual layers",
		nested(MaxDepth, "repeat:256,"):               "beyond 2048 operations",
		nested(100, ""):                               "lies within 4 other residual layers",
	} {
		list, err := parse(text)
		if err == nil {
			_, err = list.Compile("", 16, 8)
		}
		if keys.AsError(err) == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.80s: got %v, want %q", text, err, want)
		}
	}
	if _, err := must(parse("[{conv:4096}]")).Compile("", 16384, 8); err == nil || !strings.Contains(err.Error(), "[4096, 16384]") {
		t.Errorf("a huge sequence gave %v", err)
	}
}
