package network

import (
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/keys"
)

// Layers is a network as a user writes it. It is a keys.Custom, and nil if none was written.
type Layers []layer

// layer is a pointer to one of the structs below. The first key of each names the layer.
type layer interface {
	// compile appends the layer's ops. Its errors have keys within the layer.
	compile(c *compiler, name string) error
}

type convLayer struct {
	Channels int `key:"conv" range:"1,4096" doc:"A convolution along the frame, which keeps its length, with so many channels."`
	Kernel   int `key:"kernel" range:"1,255" doc:"The taps of the convolution."`
	Dilation int `key:"dilation" range:"1,16384" doc:"The steps from one tap to the next."`
	activationKey
}

type gruLayer struct {
	Units int `key:"gru" range:"1,4096" doc:"A GRU along the frame, with so many units in each direction."`
	recurrentKeys
}

type lstmLayer struct {
	Units int `key:"lstm" range:"1,4096" doc:"An LSTM along the frame, with so many units in each direction."`
	recurrentKeys
}

type recurrentKeys struct {
	Bidirectional bool   `key:"bidirectional" doc:"Read the frame backwards too, with weights of its own."`
	Output        string `key:"output" options:"sequence,last" doc:"Give the state at every step, or only that at which each direction ends."`
}

type denseLayer struct {
	Width int `key:"dense" range:"1,16384" doc:"A dense layer with so many outputs. It flattens a sequence first."`
	activationKey
}

type residualLayer struct {
	Body   body `key:"residual" doc:"Layers whose result is added to their input."`
	Repeat int  `key:"repeat" range:"1,256" doc:"The number of such blocks in a row, each with weights of its own."`
}

type normLayer struct {
	Norm string `key:"norm" options:"layer" doc:"Layer normalisation of a vector, or of each step's channels."`
}

type dropoutLayer struct {
	Rate float64 `key:"dropout" range:"0,0.95" doc:"The share of the values that training drops."`
}

// activationKey ends a conv or dense layer, and is also a layer by itself.
type activationKey struct {
	Activation Activation `key:"activation" options:"relu,gelu,tanh,sigmoid,none" doc:"The function applied to each value."`
}

// defaultLayers returns one layer of each kind. The activation is last, since other layers have its key too.
func defaultLayers() Layers {
	linear, sequence := activationKey{None}, recurrentKeys{Output: "sequence"}
	return Layers{
		&convLayer{Kernel: 3, Dilation: 1, activationKey: linear}, &gruLayer{recurrentKeys: sequence}, &lstmLayer{recurrentKeys: sequence},
		&denseLayer{activationKey: linear}, &residualLayer{Repeat: 1}, &normLayer{}, &dropoutLayer{}, &activationKey{},
	}
}

func nameOf(l layer) string { return keys.Fields(l)[0].Name }

// MaxDepth is how deep residual layers may lie within each other.
const MaxDepth = 4

// Set implements keys.Custom. A single layer stands for a list of one.
func (l *Layers) Set(key string, value any) error {
	if value == nil {
		return keys.Errorf(key, "has no value; give a list such as [{dense: 128, activation: relu}], or remove the key")
	}
	items, isList := value.([]any)
	if !isList {
		items = []any{value}
	}
	if strings.Count(key, ".residual") > MaxDepth {
		return keys.Errorf(key, "lies within %d other residual layers; no network needs more than %d levels", MaxDepth, MaxDepth)
	}
	list := Layers{}
	for i, item := range items {
		one, err := parseLayer(fmt.Sprintf("%s[%d]", key, i), item)
		if err != nil {
			return err
		}
		list = append(list, one)
	}
	*l = list
	return nil
}

func parseLayer(key string, item any) (layer, error) {
	section, _ := item.(map[string]any)
	var names []string
	var found Layers
	for _, l := range defaultLayers() {
		names = append(names, nameOf(l))
		_, isActivation := l.(*activationKey)
		if _, written := section[nameOf(l)]; written && (!isActivation || len(section) == 1) {
			found = append(found, l)
		}
	}
	switch len(found) {
	case 0:
		what := keys.Show(item) + " is no layer"
		if len(section) > 0 {
			what = "no layer goes by " + strings.Join(slices.Sorted(maps.Keys(section)), " and ")
		}
		return nil, keys.Errorf(key, "%s; write one as in {dense: 128, activation: relu}, and choose among %s", what, strings.Join(names, ", "))
	case 1:
		return found[0], keys.Decode(found[0], section, key)
	}
	return nil, keys.Errorf(key, "has both %s and %s; give each layer an entry of its own", nameOf(found[0]), nameOf(found[1]))
}

// Tree implements keys.Custom. It leaves out the keys that are at their defaults.
func (l *Layers) Tree() any {
	if *l == nil {
		return nil
	}
	items, all := []any{}, defaultLayers()
	for _, one := range *l {
		defaults := keys.Fields(all[slices.IndexFunc(all, func(other layer) bool { return nameOf(other) == nameOf(one) })])
		var item keys.Map
		for i, field := range keys.Fields(one) {
			if value := field.Tree(); i == 0 || !reflect.DeepEqual(value, defaults[i].Tree()) {
				if activation, ok := value.(Activation); ok {
					value = string(activation)
				}
				item = append(item, keys.Entry{Key: field.Name, Value: value})
			}
		}
		items = append(items, item)
	}
	return items
}

// Schema implements keys.Custom. It describes the layers within a residual too, but none deeper.
func (*Layers) Schema() map[string]any {
	return listSchema(listSchema(new(body).Schema()))
}

func listSchema(ofBody map[string]any) map[string]any {
	var choices []any
	for _, l := range defaultLayers() {
		schema := keys.Schema(keys.Fields(l))
		schema["required"] = []string{nameOf(l)}
		if residual, ok := schema["properties"].(map[string]any)["residual"].(map[string]any); ok {
			maps.Copy(residual, ofBody)
		}
		choices = append(choices, schema)
	}
	return map[string]any{"type": "array", "items": map[string]any{"anyOf": choices}}
}

// body is the Layers of a residual, with a schema that ends the recursion.
type body struct{ Layers }

// Schema implements keys.Custom.
func (*body) Schema() map[string]any {
	return map[string]any{"type": "array", "items": map[string]any{"type": "object"}}
}

// DenseLayers returns dense layers of the given widths, each with ReLU.
func DenseLayers(widths ...int) Layers {
	list := Layers{}
	for _, width := range widths {
		list = append(list, &denseLayer{width, activationKey{ReLU}})
	}
	return list
}
