package decoders

import (
	"encoding/json"
	"fmt"
	"maps"
	"math"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/polar"
)

// channel is the metadata of the channel that a model was made for.
type channel struct {
	Type string  `json:"type"`
	Rate float64 `json:"rate"`
}

// File returns the model as a weight file. Its metadata holds, as JSON, the code, the channel, the
// model, and where they apply the source and the Eb/N0 of each set of weights.
func (m *Model) File() (*checkpoints.File, error) {
	if err := m.Check(); err != nil {
		return nil, err
	}
	link := channel{"awgn", m.Link.EnergyRate()}
	if m.Link.Rayleigh {
		link.Type = "rayleigh"
	}
	parts := map[string]any{"code": m.Link.ChannelCode().Description(), "channel": link, "model": m.Spec}
	if joint, ok := m.Link.Transmitter.(*polar.JointCode); ok {
		parts["source"] = joint.Source()
	}
	if len(m.EbN0) > 0 {
		parts["ebn0_db"] = m.EbN0
	}
	file := &checkpoints.File{Metadata: map[string]string{}}
	maps.Copy(file.Metadata, m.Notes)
	for key, part := range parts {
		text, err := json.Marshal(part)
		if err != nil {
			return nil, err
		}
		file.Metadata[key] = string(text)
	}
	description, _ := m.Describe()
	file.Tensors = inOrder(m.Tensors, description.Tensors)
	return file, nil
}

// ReadModel reads and checks a weight file.
func ReadModel(path string) (*Model, error) {
	file, err := checkpoints.Read(path)
	if err != nil {
		return nil, err
	}
	model, err := ModelOf(file)
	if err != nil {
		return nil, fault.Inputf("%s is no usable weight file: %s", path, err.Error())
	}
	return model, nil
}

// ModelOf checks the content of a weight file and returns its model. It is the inverse of File.
func ModelOf(file *checkpoints.File) (*Model, error) {
	m := &Model{Tensors: file.Tensors, Notes: maps.Clone(file.Metadata)}
	var description polar.Description
	var source *polar.Source
	var link channel
	for _, part := range []struct {
		key      string
		target   any
		optional bool
	}{
		{"model", &m.Spec, false},
		{"code", &description, false},
		{"channel", &link, false},
		{"source", &source, true},
		{"ebn0_db", &m.EbN0, true},
	} {
		text, found := file.Metadata[part.key]
		delete(m.Notes, part.key)
		if !found && !part.optional {
			return nil, fmt.Errorf("its metadata has no %s; for a training checkpoint, use the run folder", part.key)
		}
		if err := json.Unmarshal([]byte(text), part.target); found && err != nil {
			return nil, fmt.Errorf("its %s: %w", part.key, err)
		}
	}
	if len(m.Notes) == 0 {
		m.Notes = nil
	}
	code, err := polar.New(description)
	if err != nil {
		return nil, fmt.Errorf("its code: %w", err)
	}
	if !(link.Rate > 0) || math.IsInf(link.Rate, 0) || link.Type != "awgn" && link.Type != "rayleigh" {
		return nil, fmt.Errorf("its channel %s is not known", file.Metadata["channel"])
	}
	m.Link = polar.Link{Transmitter: code, Rayleigh: link.Type == "rayleigh", Rate: link.Rate}
	if source != nil {
		if m.Link.Transmitter, err = polar.NewJoint(*source, code); err != nil {
			return nil, fmt.Errorf("its source: %w", err)
		}
	}
	return m, m.Check()
}
