package decoders

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"maps"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/linkfile"
)

// File returns the model as a weight file. Its metadata holds, as JSON, the code, the channel, the
// model, and where they apply the source, the rate matching, and the point and the scales of each set of weights.
func (m *Model) File() (*checkpoints.File, error) {
	m, err := m.Calibrated()
	if err != nil {
		return nil, err
	}
	parts := linkfile.Describe(m.Link)
	parts["model"] = m.Spec
	if len(m.EbN0) > 0 {
		parts["ebn0_db"] = m.EbN0
	}
	if m.quantizer() != nil {
		parts["scales"] = m.Scales
	}
	file := &checkpoints.File{Metadata: map[string]string{}}
	p, description, _ := m.plan()
	if file.Version = p.Format; !linkfile.Plain(m.Link) || m.Spec.shared != (SharedKeys{}) {
		file.Version = max(2, p.Format) // a reader of version 1 would overlook these parts, and decode wrongly
	}
	maps.Copy(file.Metadata, m.Notes)
	for key, part := range parts {
		text, err := json.Marshal(part)
		if err != nil {
			return nil, err
		}
		file.Metadata[key] = string(text)
	}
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
	text, found := file.Metadata["model"]
	if !found {
		return nil, errors.New("its metadata has no model; for a training checkpoint, use the run folder")
	}
	if err := json.Unmarshal([]byte(text), &m.Spec); err != nil {
		return nil, fmt.Errorf("its model: %w", err)
	}
	if text, found := file.Metadata["ebn0_db"]; found {
		if err := json.Unmarshal([]byte(text), &m.EbN0); err != nil {
			return nil, fmt.Errorf("its ebn0_db: %w", err)
		}
	}
	if m.quantizer() != nil { // other files may have a note of that name
		if err := json.Unmarshal([]byte(cmp.Or(file.Metadata["scales"], "null")), &m.Scales); err != nil {
			return nil, fmt.Errorf("its scales: %w", err)
		}
		delete(m.Notes, "scales")
	}
	var err error
	if m.Link, err = linkfile.Read(file.Metadata); err != nil {
		return nil, err
	}
	for _, key := range append(linkfile.Keys(), "model", "ebn0_db") {
		delete(m.Notes, key)
	}
	if len(m.Notes) == 0 {
		m.Notes = nil
	}
	return m, m.Check()
}
