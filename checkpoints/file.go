// Package checkpoints reads and writes named float32 tensors as safetensors files, which carry a
// format version and a checksum, and keeps the last few of each training stage.
//
//	file := checkpoints.File{Tensors: []checkpoints.Tensor{{Name: "w", Shape: []int{2}, Data: w}}}
//	err := file.Write("w.safetensors") // whole or not at all
//
// It knows no decoder family: weight files and training state differ only in their metadata.
package checkpoints

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"unicode/utf8"

	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
)

// FormatVersion is the version of a file that asks for no later one. NewestVersion is the newest that
// this release reads.
const (
	FormatVersion = 1
	NewestVersion = 2
)

const (
	versionKey  = "format_version"
	checksumKey = "sha256"
)

// Tensor is a named row-major array.
type Tensor struct {
	Name  string
	Shape []int
	Data  []float32
}

// File is the content of a safetensors file.
type File struct {
	Metadata map[string]string // without the version and the checksum
	Tensors  []Tensor
	Version  int // set it above FormatVersion if earlier readers would get the content wrong; else 0
}

// Find returns the tensor with the given name. It goes through the list, so use ByName to find many.
func Find(tensors []Tensor, name string) (Tensor, bool) {
	for _, tensor := range tensors {
		if tensor.Name == name {
			return tensor, true
		}
	}
	return Tensor{}, false
}

// ByName returns the tensors by their names. Of several with one name it has the first, as Find does.
func ByName(tensors []Tensor) map[string]Tensor {
	byName := make(map[string]Tensor, len(tensors))
	for _, tensor := range slices.Backward(tensors) {
		byName[tensor.Name] = tensor
	}
	return byName
}

// Checksum returns the SHA-256 of the metadata and of the tensors' names, shapes and values, in hexadecimal.
// It does not depend on the tensors' order, which a safetensors file need not keep.
func (f *File) Checksum() string {
	hash := sha256.New()
	for _, key := range slices.Sorted(maps.Keys(f.Metadata)) {
		if key != versionKey && key != checksumKey {
			fmt.Fprintf(hash, "%d:%s%d:%s", len(key), key, len(f.Metadata[key]), f.Metadata[key])
		}
	}
	byName := func(a, b Tensor) int { return cmp.Compare(a.Name, b.Name) }
	for _, tensor := range slices.SortedFunc(slices.Values(f.Tensors), byName) {
		fmt.Fprintf(hash, "%d:%s%v", len(tensor.Name), tensor.Name, tensor.Shape)
		hash.Write(appendFloats(nil, tensor.Data))
	}
	return hex.EncodeToString(hash.Sum(nil))
}

// Bytes returns the file as it is stored. Equal contents give equal bytes.
func (f *File) Bytes() ([]byte, error) {
	if err := f.checkText(); err != nil {
		return nil, err
	}
	metadata := map[string]string{}
	maps.Copy(metadata, f.Metadata)
	metadata[versionKey] = strconv.Itoa(max(FormatVersion, f.Version))
	metadata[checksumKey] = f.Checksum()
	header := map[string]any{metadataKey: metadata}
	var size int64
	for _, tensor := range f.Tensors {
		if _, taken := header[tensor.Name]; taken || elements(tensor.Shape) != int64(len(tensor.Data)) {
			return nil, fmt.Errorf("tensor %q is repeated, or its %d values do not fill the shape %v", tensor.Name, len(tensor.Data), tensor.Shape)
		}
		end := size + 4*int64(len(tensor.Data))
		header[tensor.Name] = entry{"F32", append([]int{}, tensor.Shape...), []int64{size, end}}
		size = end
	}
	text, err := json.Marshal(header)
	if err != nil {
		return nil, err
	}
	text = append(text, bytes.Repeat([]byte{' '}, -len(text)&7)...)
	if len(text) > maxHeaderBytes || 8+int64(len(text))+size > maxFileBytes {
		return nil, fmt.Errorf("the file would have %d bytes of names and metadata and %d of values, and could not be read again: "+
			"the limits are %d and %d in all", len(text), size, maxHeaderBytes, int64(maxFileBytes))
	}
	data := binary.LittleEndian.AppendUint64(make([]byte, 0, 8+int64(len(text))+size), uint64(len(text)))
	data = append(data, text...)
	for _, tensor := range f.Tensors {
		data = appendFloats(data, tensor.Data)
	}
	return data, nil
}

// checkText refuses what JSON would alter, since the checksum would then never match.
func (f *File) checkText() error {
	texts := slices.AppendSeq(slices.Collect(maps.Keys(f.Metadata)), maps.Values(f.Metadata))
	for _, tensor := range f.Tensors {
		texts = append(texts, tensor.Name)
	}
	for _, text := range texts {
		if !utf8.ValidString(text) {
			return fmt.Errorf("the name or metadata %.60q is not UTF-8", text)
		}
	}
	return nil
}

// Write stores the file atomically and syncs it.
func (f *File) Write(path string) error {
	data, err := f.Bytes()
	if err != nil {
		return err
	}
	return atomicfile.Update(path, data)
}

// VersionError reports a file written by a later release.
type VersionError struct {
	Path    string
	Version int
}

func (e *VersionError) Error() string {
	return fmt.Sprintf("%s has format version %d, and this polarforge reads up to %d; upgrade polarforge", e.Path, e.Version, NewestVersion)
}

// Read loads a file that Write stored, and verifies its version and checksum.
func Read(path string) (*File, error) { return readVerified(path, maxHeaderBytes) }

func readVerified(path string, headerLimit uint64) (*File, error) {
	f, err := read(path, headerLimit)
	if err != nil {
		return nil, err
	}
	version, err := strconv.Atoi(f.Metadata[versionKey])
	if err != nil || version < 1 {
		return nil, fault.Inputf("%s has no valid %s; for tensors trained elsewhere, run polarforge import", path, versionKey)
	}
	if version > NewestVersion {
		return nil, fault.Input(&VersionError{path, version})
	}
	if version > FormatVersion {
		f.Version = version
	}
	stored := f.Metadata[checksumKey]
	delete(f.Metadata, versionKey)
	delete(f.Metadata, checksumKey)
	if stored != f.Checksum() {
		return nil, fault.Inputf("%s is damaged: its checksum does not match; restore it, or run polarforge import if you changed it on purpose", path)
	}
	return f, nil
}
