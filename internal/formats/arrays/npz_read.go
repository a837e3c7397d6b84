package arrays

import (
	"archive/zip"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/formats/npy"
	"github.com/polarforge/polarforge/internal/formats/text"
)

// ReadNPZ reads the numeric arrays of a .npz file, by name, and passes over arrays of strings.
// Before it allocates any, it checks that together, as float32, they take at most limitBytes.
func ReadNPZ(path string, limitBytes int64) (map[string]Array, error) {
	file, err := text.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, err
	}
	arrays, err := readNPZ(file, info.Size(), limitBytes)
	if err != nil {
		return nil, fault.Inputf("%s: %w", path, err)
	}
	return arrays, nil
}

// ReadNote returns a text, up to 64 kB, in a .npz file that ReadNPZ has read, or "" if
// the file has no array of strings by that name.
func ReadNote(path, name string) (string, error) {
	archive, err := zip.OpenReader(path)
	if err != nil {
		return "", fault.Inputf("%s: %w", path, err)
	}
	defer archive.Close()
	content, err := archive.Open(name + ".npy")
	if err != nil {
		return "", nil
	}
	defer content.Close()
	if _, err := npy.ReadHeader(content); !errors.Is(err, npy.ErrText) {
		return "", nil
	}
	note, err := io.ReadAll(io.LimitReader(content, 1<<16))
	if err != nil {
		return "", fault.Inputf("%s: array %q is damaged: %w", path, name, err)
	}
	if len(note)%4 == 0 && len(note) > 0 && note[3] == 0 { // UTF-32, and not bytes
		characters := make([]rune, len(note)/4)
		_, _ = binary.Decode(note, binary.LittleEndian, characters) // the lengths agree
		note = []byte(string(characters))
	}
	return strings.TrimRight(string(note), "\x00"), nil
}

// member is an array in an archive whose header has been checked.
type member struct {
	name   string
	file   *zip.File
	header npy.Header
}

func readNPZ(file io.ReaderAt, size, limitBytes int64) (map[string]Array, error) {
	archive, err := zip.NewReader(file, size)
	if err != nil {
		return nil, errors.New("truncated, or not a .npz file; save the arrays with numpy.savez")
	}
	members, err := listMembers(archive, size, limitBytes)
	if err != nil {
		return nil, err
	}
	arrays := make(map[string]Array, len(members))
	for _, m := range members {
		if _, repeated := arrays[m.name]; repeated {
			return nil, fmt.Errorf("two arrays are named %q", m.name)
		}
		data, err := m.read()
		if err != nil {
			return nil, fmt.Errorf("array %q is damaged: %w", m.name, err)
		}
		arrays[m.name] = Array{m.name, m.header.Shape, data}
	}
	return arrays, nil
}

func listMembers(archive *zip.Reader, size, limitBytes int64) ([]member, error) {
	var members []member
	var total int64
	for _, file := range archive.File {
		name, isArray := strings.CutSuffix(file.Name, ".npy")
		if !isArray || strings.HasPrefix(name, "__MACOSX/") {
			continue
		}
		header, err := readHeader(file, size)
		if errors.Is(err, npy.ErrText) {
			continue
		}
		if err != nil {
			return nil, fmt.Errorf("array %q: %w", name, err)
		}
		if total += header.Count * int64(npy.Float32.Size); total > limitBytes {
			return nil, fmt.Errorf("array %q of shape %s brings the memory needed to %d bytes, but the limit is %d",
				name, npy.FormatShape(header.Shape), total, limitBytes)
		}
		members = append(members, member{name, file, header})
	}
	if members == nil {
		return nil, errors.New("the archive holds no arrays of numbers; save them with numpy.savez")
	}
	return members, nil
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
		const bestDeflateRatio = 1032
		available *= bestDeflateRatio
	}
	if needed := uint64(header.Offset + header.DataBytes()); needed != file.UncompressedSize64 || needed > available {
		return header, fmt.Errorf("truncated or inconsistent: the shape %s needs %d bytes, but the archive has %d",
			npy.FormatShape(header.Shape), needed, min(file.UncompressedSize64, available))
	}
	return header, nil
}

// read returns the values in row-major order.
func (m member) read() ([]float32, error) {
	content, err := m.file.Open()
	if err != nil {
		return nil, err
	}
	defer content.Close()
	if _, err := io.CopyN(io.Discard, content, m.header.Offset); err != nil {
		return nil, err
	}
	data := make([]float32, m.header.Count)
	buffer := make([]byte, min(len(data), chunkValues)*m.header.Size)
	if m.header.Fortran {
		err = m.readColumnMajor(data, content, buffer)
	} else {
		err = m.readRowMajor(data, content, buffer)
	}
	if err == nil {
		_, err = io.Copy(io.Discard, content) // The checksum is tested at the end.
	}
	return data, err
}

func (m member) readRowMajor(data []float32, content io.Reader, buffer []byte) error {
	for chunk := range slices.Chunk(data, chunkValues) {
		if _, err := io.ReadFull(content, buffer[:len(chunk)*m.header.Size]); err != nil {
			return err
		}
		m.header.Decode(chunk, buffer)
	}
	return nil
}

func (m member) readColumnMajor(data []float32, content io.Reader, buffer []byte) error {
	var unread []byte
	left := len(data)
	for position := range columnMajor(m.header.Shape) {
		if len(unread) == 0 {
			unread = buffer[:min(left, chunkValues)*m.header.Size]
			if _, err := io.ReadFull(content, unread); err != nil {
				return err
			}
		}
		data[position] = m.header.Element(unread)
		unread = unread[m.header.Size:]
		left--
	}
	return nil
}
