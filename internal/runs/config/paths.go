package config

import (
	"os"
	"path/filepath"

	"github.com/polarforge/polarforge/internal/keys"
)

// paths returns every setting that names a file or a folder, by dotted key.
func (e *Experiment) paths() map[string]*string {
	paths := map[string]*string{
		"channel.interleave": &e.Channel.Spec.Interleave.File, "evaluate.channel.interleave": &e.Evaluate.Channel.Spec.Interleave.File,
	}
	var add func(prefix string, fields []keys.Field)
	add = func(prefix string, fields []keys.Field) {
		for _, field := range keys.Leaves(prefix, fields) {
			if field.IsFile() {
				paths[field.Name] = field.Value.Addr().Interface().(*string)
			}
			add(field.Name, field.Inner())
		}
	}
	add("", keys.Fields(e.Settings))
	for i, baseline := range e.Evaluate.Baselines {
		paths[baseline.Key+".weights"] = &e.Evaluate.Baselines[i].Weights
		if settings := baseline.Spec.Settings(); settings != nil {
			add(baseline.Key, keys.Fields(settings))
		}
	}
	return paths
}

// Paths returns the files and folders that the settings name, by dotted key.
func (e *Experiment) Paths() map[string]string {
	named := map[string]string{}
	for key, path := range e.paths() {
		if *path != "" {
			named[key] = *path
		}
	}
	return named
}

// resolvePaths makes paths absolute. One given by an override is relative to the working folder.
func (e *Experiment) resolvePaths(file File) {
	for key, path := range e.paths() {
		if moved, known := file.Moved[*path]; known && !exists(*path) && exists(filepath.Join(file.Dir, moved)) && e.layers.origin(key) != "--set" {
			*path = filepath.FromSlash(moved)
		}
		if *path == "" || filepath.IsAbs(*path) {
			continue
		}
		if e.layers.origin(key) != "--set" {
			*path = filepath.Join(file.Dir, *path)
		}
		if absolute, err := filepath.Abs(*path); err == nil {
			*path = absolute
		}
	}
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}
