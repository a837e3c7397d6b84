// Package linkfile writes a link as the metadata of a weight file, and reads it back.
package linkfile

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"

	"github.com/polarforge/polarforge/channel"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/polar"
	"github.com/polarforge/polarforge/polar/nr"
)

// Keys lists the entries that a link may have. All have the mother code and the channel. A rate-matched
// one has one of nr, rate_matching and layout.
func Keys() []string { return []string{"code", "channel", "source", "nr", "rate_matching", "layout"} }

// Plain reports whether the link is a whole plain code on BPSK over AWGN or Rayleigh, as in format 1.
func Plain(link polar.Link) bool {
	return link.Direct() && link.ChannelInUse().Plain() && link.ChannelCode().Description().Precoding == nil
}

// Describe returns the link's entries, each ready for json.Marshal.
func Describe(link polar.Link) map[string]any {
	section := link.ChannelInUse().Spec().Tree().(keys.Map)
	parts := map[string]any{
		"code": link.ChannelCode().Description(), "channel": slices.Insert(section, 1, keys.Entry{Key: "rate", Value: link.EnergyRate()}),
	}
	if joint, ok := link.Mother().(*polar.JointCode); ok {
		parts["source"] = joint.Source()
	}
	switch t := link.Transmitter.(type) {
	case *nr.Code:
		parts["nr"] = t.Config()
	case interface {
		Matching() polar.Matching
		Layout() polar.Layout
	}:
		if t.Matching() == (polar.Matching{}) {
			parts["layout"] = t.Layout()
		} else {
			parts["rate_matching"] = t.Matching()
		}
	}
	return parts
}

// Read returns the link whose entries, as JSON, are among the metadata.
func Read(metadata map[string]string) (polar.Link, error) {
	var parts struct {
		code     *polar.Description
		source   *polar.Source
		chain    *nr.Config
		matching *polar.Matching
		layout   *polar.Layout
		channel  map[string]any
	}
	for i, target := range []any{&parts.code, &parts.channel, &parts.source, &parts.chain, &parts.matching, &parts.layout} {
		key := Keys()[i]
		if text, found := metadata[key]; found {
			decoder := json.NewDecoder(bytes.NewReader([]byte(text)))
			decoder.UseNumber()
			if err := decoder.Decode(target); err != nil {
				return polar.Link{}, fmt.Errorf("its %s: %w", key, err)
			}
		}
	}
	if parts.code == nil || parts.channel == nil {
		return polar.Link{}, errors.New("its metadata has no code or no channel")
	}
	code, err := polar.New(*parts.code)
	if err != nil {
		return polar.Link{}, fmt.Errorf("its code: %w", err)
	}
	var transmitter polar.Transmitter = code
	if parts.source != nil {
		if transmitter, err = polar.NewJoint(*parts.source, code); err != nil {
			return polar.Link{}, fmt.Errorf("its source: %w", err)
		}
	}
	switch {
	case parts.chain != nil:
		if transmitter, err = nr.New(*parts.chain); err == nil && !reflect.DeepEqual(transmitter.ChannelCode().Description(), code.Description()) {
			err = errors.New("its code is not the standard's")
		}
	case parts.matching != nil:
		transmitter, err = polar.NewRateMatched(transmitter, *parts.matching)
	case parts.layout != nil:
		transmitter, err = polar.Arrange(transmitter, *parts.layout)
	}
	if err != nil {
		return polar.Link{}, fmt.Errorf("its rate matching: %w", err)
	}
	link, err := overChannel(transmitter, parts.channel)
	if err != nil {
		return link, fmt.Errorf("its channel %.200s is not known: %w", metadata["channel"], err)
	}
	return link, nil
}

func overChannel(transmitter polar.Transmitter, section map[string]any) (polar.Link, error) {
	number, _ := section["rate"].(json.Number)
	rate, _ := number.Float64()
	if !(rate > 0) || math.IsInf(rate, 0) || section["type"] == nil {
		return polar.Link{}, errors.New("it needs a type and a positive rate")
	}
	delete(section, "rate")
	var spec channel.Spec
	if err := spec.Set("", section); err != nil {
		return polar.Link{}, err
	}
	link, err := polar.NewLink(transmitter, spec)
	link.Rate = rate
	return link, err
}
