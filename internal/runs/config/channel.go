package config

import (
	"cmp"
	"maps"
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar"
)

// Channel is a channel section: a type, its keys, and the rate of Eb/N0. The zero Channel is none.
type Channel struct {
	Spec channel.Spec
	energy

	// spellsModulation writes the modulation even if it is bpsk, which is not the default of a 5G code.
	spellsModulation bool
}

type energy struct {
	Rate float64 `key:"rate" range:"0,1000" doc:"The R in σ² = 1/(2R·Eb/N0); 0 means message bits over bits sent."`
}

// Given reports whether there is a channel.
func (c *Channel) Given() bool { return c.Spec.Type != "" }

// Set implements keys.Custom. An empty section leaves the channel as it is.
func (c *Channel) Set(key string, value any) error {
	if value == nil {
		return nil
	}
	*c = Channel{}
	if section, isSection := value.(map[string]any); isSection {
		own := maps.Clone(section)
		delete(own, "rate")
		value = own
		if rate, given := section["rate"]; given {
			if err := keys.Decode(&c.energy, map[string]any{"rate": rate}, key); err != nil {
				return err
			}
		}
	}
	return c.Spec.Set(key, value)
}

// Tree implements keys.Custom.
func (c *Channel) Tree() any {
	if !c.Given() {
		return nil
	}
	section := c.Spec.Tree().(keys.Map)
	if modulation := c.modulation(); c.spellsModulation && modulation != nil && *modulation == "bpsk" {
		section = append(section, keys.Entry{Key: "modulation", Value: *modulation})
	}
	if c.Rate != 0 {
		section = append(section, keys.Encode(&c.energy)...)
	}
	return section
}

// Schema implements keys.Custom.
func (c *Channel) Schema() map[string]any {
	schema := c.Spec.Schema()
	maps.Copy(schema["properties"].(map[string]any), schemaOf(&c.energy)["properties"].(map[string]any))
	return schema
}

// modulation returns that key of a built-in channel, or nil.
func (c *Channel) modulation() *string {
	switch own := c.Spec.Keys.(type) {
	case *channel.AWGN:
		return &own.Modulation
	case *channel.Rayleigh:
		return &own.Modulation
	}
	return nil
}

// channelOf returns the section that describes a link's channel.
func channelOf(link polar.Link) Channel {
	c := Channel{Spec: link.ChannelInUse().Spec(), spellsModulation: true}
	if link.EnergyRate() != (polar.Link{Transmitter: link.Transmitter}).EnergyRate() {
		c.Rate = link.Rate
	}
	return c
}

// connect completes the channel section at a key, and returns the transmitter's link over it.
func (e *Experiment) connect(key string, c *Channel, transmitter polar.Transmitter) (polar.Link, error) {
	if c.Spec.Keys == nil {
		if err := c.Set(key, map[string]any{"type": cmp.Or(c.Spec.Type, "awgn")}); err != nil {
			return polar.Link{}, err
		}
	}
	c.spellsModulation = e.Code.NR != ""
	if modulation := c.modulation(); modulation != nil && e.Code.NR != "" && !e.layers.given(key+".modulation") {
		*modulation = "qpsk"
	}
	if path := c.Spec.Interleave.File; path != "" {
		order, err := frames.ReadList(path, transmitter.Length())
		if err != nil {
			return polar.Link{}, keys.Errorf(key+".interleave", "%v", err)
		}
		e.InterleaverPaths = append(slices.Clip(e.InterleaverPaths), path)
		c.Spec.Interleave = channel.Interleaver{Order: order} // so that a run needs no other file
	}
	link, err := polar.NewLink(transmitter, c.Spec)
	if err != nil && keys.AsError(err) == nil { // as from a channel of the user's
		err = keys.Errorf("type", "%s: %v", c.Spec.Type, err)
	}
	link.Rate = c.Rate
	return link, keys.Within(key, err)
}
