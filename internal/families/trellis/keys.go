package trellis

import (
	"fmt"
	"maps"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/decoders"
	"github.com/polarforge/polarforge/internal/algorithms/trellis"
	"github.com/polarforge/polarforge/internal/keys"
)

// Keys are those of the type trellis.
type Keys struct {
	Fit     string `key:"fit" options:"em,net" trained:"true" doc:"Gaussians, by expectation-maximisation; or then also a small network, for noise that Gaussians describe badly. That wants 1000 frames."`
	Memory  Memory `key:"memory" doc:"The past bits in a state: 0 to 7, or auto for the fewest that do well on held-out frames."`
	Modes   Modes  `key:"modes" doc:"The hidden values in a state, such as levels of the noise: 1 to 4, or auto."`
	Decoder Inner  `key:"decoder" after:"true" doc:"A classical decoder that reads LLRs, with its keys. Changing it needs no training."`
	Joint   Way    `key:"joint" after:"true" doc:"true decodes on the trellis, which takes sc or scl and code.bit_reversed; false hands BCJR's LLRs to the decoder; auto compares the two on held-out frames."`
}

// Wanted returns the size that the keys ask for, which may be open.
func (k *Keys) Wanted() trellis.Shape {
	return trellis.Shape{Memory: int(k.Memory), Modes: int(k.Modes)}
}

const auto = "auto"

// Memory and Modes are a number, or trellis.Open.
type (
	Memory int
	Modes  int
)

// Set implements keys.Custom.
func (m *Memory) Set(key string, value any) error {
	return setSize(m, key, value, 0, trellis.MaxMemory)
}

// Tree implements keys.Custom.
func (m *Memory) Tree() any { return sizeTree(int(*m)) }

// Schema implements keys.Custom.
func (*Memory) Schema() map[string]any { return sizeSchema(0, trellis.MaxMemory) }

// Set implements keys.Custom.
func (m *Modes) Set(key string, value any) error { return setSize(m, key, value, 1, trellis.MaxModes) }

// Tree implements keys.Custom.
func (m *Modes) Tree() any { return sizeTree(int(*m)) }

// Schema implements keys.Custom.
func (*Modes) Schema() map[string]any { return sizeSchema(1, trellis.MaxModes) }

func setSize[T ~int](size *T, key string, value any, least, most int) error {
	text := strings.ToLower(strings.TrimSpace(fmt.Sprint(value)))
	switch number, err := strconv.Atoi(text); {
	case text == auto:
		*size = trellis.Open
	case err == nil && number >= least && number <= most:
		*size = T(number)
	default:
		return keys.Errorf(key, "%s is neither auto nor a whole number from %d to %d", keys.Show(value), least, most)
	}
	return nil
}

func sizeTree(size int) any {
	if size == trellis.Open {
		return auto
	}
	return size
}

func sizeSchema(least, most int) map[string]any {
	return map[string]any{"anyOf": []any{map[string]any{"const": auto}, map[string]any{"type": "integer", "minimum": least, "maximum": most}}}
}

// Way is how a trellis decodes.
type Way int

// The ways.
const (
	EitherWay Way = iota
	OnTrellis
	ThroughLLRs
)

// Set implements keys.Custom.
func (w *Way) Set(key string, value any) error {
	switch strings.ToLower(strings.TrimSpace(fmt.Sprint(value))) {
	case auto:
		*w = EitherWay
	case "true", "yes", "on":
		*w = OnTrellis
	case "false", "no", "off":
		*w = ThroughLLRs
	default:
		return keys.Errorf(key, "%s is not auto, true or false", keys.Show(value))
	}
	return nil
}

// Tree implements keys.Custom.
func (w *Way) Tree() any { return []any{EitherWay: auto, OnTrellis: true, ThroughLLRs: false}[*w] }

// Schema implements keys.Custom.
func (*Way) Schema() map[string]any { return map[string]any{"enum": []any{auto, true, false}} }

// Inner is the decoder behind a trellis. The zero Inner is SCL-8 with the exact check node.
type Inner struct{ spec decoders.Spec }

// Spec returns the decoder with a front end.
func (d *Inner) Spec(front channel.Front) decoders.Spec {
	text := "scl,check=exact"
	if d.spec.Settings() != nil {
		text = d.spec.String()
	}
	spec, _ := decoders.ParseSpec(text + ",front=" + string(front)) // Set has seen that it has no front of its own
	return spec
}

// Set implements keys.Custom. It takes a section, or a spec such as "scl,list=32".
func (d *Inner) Set(key string, value any) (err error) {
	options, isSection := value.(map[string]any)
	name := "scl"
	if !isSection {
		if name, options, err = keys.ParseOptions(fmt.Sprint(value)); err != nil || value == nil {
			return keys.Errorf(key, "%s is no decoder; write it as {type: scl, list: 8}", keys.Show(value))
		}
	} else if options = maps.Clone(options); options["type"] != nil {
		name = fmt.Sprint(options["type"])
		delete(options, "type")
	} else if options["check"] == nil { // keys without a type change the default decoder
		options["check"] = "exact"
	}
	spec, err := decoders.NewSpec(name, options)
	switch {
	case spec.Type().Learned || options["weights"] != nil:
		return keys.Errorf(key, "cannot have weights of its own; choose a classical decoder, such as scl or bp")
	case options["front"] != nil:
		return keys.Errorf(key+".front", "does not apply, since the trellis is the front end; set joint instead")
	case err != nil:
		return keys.Within(key, err)
	case strings.Contains(spec.String(), ",quantize="):
		return keys.Errorf(key+".quantize", "trellis has no fixed-point form; remove the key")
	}
	d.spec = spec
	return nil
}

// Tree implements keys.Custom.
func (d *Inner) Tree() any { return d.Spec(channel.Matched).Tree() }

// Schema implements keys.Custom.
func (*Inner) Schema() map[string]any { return map[string]any{"type": []string{"object", "string"}} }
