package experiments

import (
	"slices"
	"strings"

	"github.com/polarforge/polarforge/checkpoints"
	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/formats/frames"
	"github.com/polarforge/polarforge/internal/formats/linkfile"
	"github.com/polarforge/polarforge/internal/formats/tensornames"
	"github.com/polarforge/polarforge/internal/runs/planner"
	"github.com/polarforge/polarforge/internal/runs/provenance"
)

// Import makes the weight file at path from tensors that were trained elsewhere, in a .safetensors, .npz or .mat file.
func (e *Experiment) Import(tensorFile, path string) error {
	if !e.HasModel() {
		return e.config.Errorf("model.type", "is missing; it says what the tensors are")
	}
	if !hasExtension(path, ".safetensors") {
		return fault.Inputf("%s: a weight file ends in .safetensors", path)
	}
	if err := frames.CheckDistinct(append(e.Files(), tensorFile), []string{path}); err != nil {
		return err
	}
	given, err := readTensors(tensorFile)
	if err != nil {
		return err
	}
	if link, err := linkfile.Read(given.Metadata); err == nil { // What polarforge exported says which code it is for.
		if err := e.sameCode("code", &inference.Model{Link: link, Spec: e.config.Model.Spec}, e.Link()); err != nil {
			return err
		}
	}
	refusal := func(err error) error {
		return fault.Inputf("%s: %w; polarforge inspect lists the tensors of an experiment", tensorFile, err)
	}
	model := e.config.Untrained()
	description, _ := model.Describe()
	weights := slices.DeleteFunc(given.Tensors, func(t checkpoints.Tensor) bool {
		return strings.HasPrefix(t.Name, "vectors.") || strings.HasPrefix(t.Name, "vectors_")
	})
	// Where training chooses the sizes, the tensors say what the model needs.
	if fitted, err := (&inference.Model{Link: model.Link, Spec: model.Spec, EbN0: model.EbN0, Tensors: weights}).Describe(); err == nil {
		description = fitted
	}
	if model.Tensors, err = tensornames.Match(description.Tensors, weights); err != nil {
		return refusal(err)
	}
	// Tensors that come back from an export unchanged keep their training identity.
	if model.Notes = map[string]string{provenance.StampKey: given.Metadata[provenance.StampKey]}; provenance.Stamp(model) == nil {
		model.Notes = nil
	}
	file, err := model.File()
	if err != nil {
		return refusal(err)
	}
	return file.Write(path)
}

// readTensors also returns what the file says of its link and its training, as metadata.
func readTensors(path string) (*checkpoints.File, error) {
	switch {
	case slices.ContainsFunc([]string{".pt", ".pth", ".ckpt", ".pkl"}, func(extension string) bool { return hasExtension(path, extension) }):
		return nil, fault.Inputf("%s is a pickle, which only Python reads; "+
			"save it with safetensors.torch.save_file(model.state_dict(), \"w.safetensors\")", path)
	case !hasExtension(path, ".npz") && !hasExtension(path, ".mat"):
		return checkpoints.ReadForeign(path)
	}
	file, err := arrays.Open(path, planner.MaxBytes)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	all, err := file.ReadAll()
	if err != nil {
		return nil, err
	}
	given := &checkpoints.File{Metadata: map[string]string{}}
	for _, array := range all {
		given.Tensors = append(given.Tensors, checkpoints.Tensor(array))
	}
	for _, key := range append(linkfile.Keys(), provenance.StampKey) {
		note, err := file.Note(key)
		if err != nil {
			return nil, err
		} else if note != "" {
			given.Metadata[key] = note
		}
	}
	return given, nil
}
