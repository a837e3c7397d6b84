package arrays

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/formats/npy"
)

// member is an array in an archive whose header has been checked.
type member struct {
	file   *zip.File
	header npy.Header
}

func listNPZ(content *io.SectionReader) (entries []Entry, err error) {
	archive, err := zip.NewReader(content, content.Size())
	if err != nil {
		return nil, errors.New("a truncated zip archive, or not a .npz file or a MAT-file; save the arrays with numpy.savez, or in MATLAB with -v7")
	}
	seen := map[string]bool{}
	for _, file := range archive.File {
		name, isArray := strings.CutSuffix(file.Name, ".npy")
		switch {
		case !isArray || strings.HasPrefix(name, "__MACOSX/"):
			continue
		case seen[name]:
			return nil, fmt.Errorf("two arrays are named %q", name)
		case len(entries) == MaxEntries:
			return nil, errTooMany
		}
		seen[name] = true
		header, err := readHeader(file, content.Size())
		m := member{file, header}
		e := Entry{Name: name, Shape: header.Shape, Complex: header.Complex, Problem: err, read: m.readNumbers}
		if errors.Is(err, npy.ErrText) {
			e.note = m.readText
		}
		entries = append(entries, e)
	}
	if entries == nil {
		return nil, errors.New("this zip archive, perhaps a workbook or a PyTorch file, holds no arrays; save them with numpy.savez")
	}
	return entries, nil
}

// readHeader reads a member's header, and holds it against what an archive of this size can contain.
func readHeader(file *zip.File, archiveSize int64) (npy.Header, error) {
	content, err := file.Open()
	if err != nil {
		return npy.Header{}, err
	}
	defer content.Close()
	header, err := npy.ReadHeader(content)
	if err != nil {
		return header, err
	}
	available := min(file.CompressedSize64, uint64(archiveSize))
	if file.Method != zip.Store {
		available *= bestDeflateRatio
	}
	if needed := uint64(header.Offset + header.DataBytes()); needed != file.UncompressedSize64 || needed > available {
		return header, fmt.Errorf("truncated or inconsistent: the shape %s needs %d bytes, but the archive has %d",
			npy.FormatShape(header.Shape), needed, min(file.UncompressedSize64, available))
	}
	return header, nil
}

func (m member) readText() (string, error) {
	content, err := m.file.Open()
	if err != nil {
		return "", err
	}
	defer content.Close()
	if _, err := npy.ReadHeader(content); !errors.Is(err, npy.ErrText) {
		return "", err
	}
	note, err := io.ReadAll(io.LimitReader(content, maxNoteBytes))
	if len(note)%4 == 0 && len(note) > 0 && note[3] == 0 { // UTF-32, and not bytes
		characters := make([]rune, len(note)/4)
		_, _ = binary.Decode(note, binary.LittleEndian, characters) // The lengths agree.
		return string(characters), err
	}
	return string(note), err
}

func (m member) readNumbers(dst []float32) error {
	content, err := m.file.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	if _, err := io.CopyN(io.Discard, content, m.header.Offset); err != nil {
		return err
	}
	if m.header.Fortran {
		places := Entry{Complex: m.header.Complex}.places()
		err = readElements(dst, spread(columnMajor(m.header.Shape), places, 0, 1), len(dst), m.header.Type, content)
	} else {
		err = m.readRowMajor(dst, content)
	}
	if err == nil {
		_, err = io.Copy(io.Discard, content) // The checksum is tested at the end.
	}
	return err
}

func (m member) readRowMajor(dst []float32, content io.Reader) error {
	buffer := make([]byte, min(len(dst), chunkValues)*m.header.Size)
	for chunk := range slices.Chunk(dst, chunkValues) {
		if _, err := io.ReadFull(content, buffer[:len(chunk)*m.header.Size]); err != nil {
			return err
		}
		m.header.Decode(chunk, buffer)
	}
	return nil
}
