package arrays

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"time"

	"github.com/polarforge/polarforge/internal/formats/npy"
)

// Stream is an array that arrives in pieces.
type Stream struct {
	Name  string
	Shape []int
	Next  func() ([]float32, error) // the next values in row-major order, until io.EOF
}

// WriteNPZ writes arrays for numpy.load. Each note becomes a 0-d string array, which needs no pickle.
func WriteNPZ(w io.Writer, arrays []Array, notes map[string]string) error {
	streams := make([]Stream, len(arrays))
	for i, array := range arrays {
		streams[i] = Stream{array.Name, array.Shape, func() ([]float32, error) { return array.Data, io.EOF }}
	}
	return StreamNPZ(w, streams, notes)
}

// StreamNPZ writes arrays of any size in constant memory. It reads each stream to its end
// before it starts the next, and is done with a piece before it asks for another.
func StreamNPZ(w io.Writer, streams []Stream, notes map[string]string) error {
	noteNames := slices.Sorted(maps.Keys(notes))
	names := slices.Clone(noteNames)
	for _, stream := range streams {
		names = append(names, stream.Name)
	}
	if err := checkNames(names); err != nil {
		return err
	}
	archive := zip.NewWriter(w)
	for _, stream := range streams {
		if err := writeStream(archive, stream); err != nil {
			return err
		}
	}
	for _, name := range noteNames {
		if err := writeNote(archive, name, notes[name]); err != nil {
			return err
		}
	}
	return archive.Close()
}

// startEntry begins an uncompressed .npy file in the archive, dated as early as zip allows.
func startEntry(archive *zip.Writer, name, descr string, shape []int) (io.Writer, error) {
	entry, err := archive.CreateHeader(&zip.FileHeader{Name: name + ".npy", Modified: time.Date(1980, 1, 1, 0, 0, 0, 0, time.UTC)})
	if err != nil {
		return nil, err
	}
	_, err = entry.Write(npy.EncodeHeader(descr, shape))
	return entry, err
}

func writeStream(archive *zip.Writer, stream Stream) error {
	entry, err := startEntry(archive, stream.Name, "<f4", stream.Shape)
	if err != nil {
		return err
	}
	var buffer []byte
	count := 0
	for ended := false; !ended; {
		piece, err := stream.Next()
		if ended = errors.Is(err, io.EOF); err != nil && !ended {
			return err
		}
		for chunk := range slices.Chunk(piece, chunkValues) {
			buffer = npy.AppendFloat32(buffer[:0], chunk...)
			if _, err := entry.Write(buffer); err != nil {
				return err
			}
		}
		count += len(piece)
	}
	return checkCount(stream.Name, stream.Shape, count)
}

// writeNote writes text as NumPy holds it: UTF-32, with a NUL standing for the empty string.
func writeNote(archive *zip.Writer, name, note string) error {
	characters := []rune(note)
	if note == "" {
		characters = []rune{0}
	}
	entry, err := startEntry(archive, name, fmt.Sprintf("<U%d", len(characters)), nil)
	if err != nil {
		return err
	}
	return binary.Write(entry, binary.LittleEndian, characters)
}
