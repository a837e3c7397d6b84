// Package text reads text files in the encodings that editors and spreadsheets save,
// and keeps users' text from being run as a formula when a spreadsheet opens our CSV files.
package text

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"io/fs"
	"os"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"

	"github.com/polarforge/polarforge/internal/fault"
)

// sniffBytes is how much of a stream decides its encoding.
const sniffBytes = 256

// NewReader returns r as UTF-8 without a byte-order mark. r may be UTF-8 or UTF-16 of either byte
// order, with or without a mark. NewReader reads the start of r to tell which, but waits for no
// more than the first line.
func NewReader(r io.Reader) io.Reader {
	buffered := bufio.NewReader(r)
	var start []byte
	var err error
	for err == nil && len(start) < sniffBytes && (len(start) < 2 || !bytes.ContainsAny(start, "\r\n")) {
		_, err = buffered.Peek(len(start) + 1)
		start, _ = buffered.Peek(min(buffered.Buffered(), sniffBytes))
	}
	r = buffered
	if err != nil { // Peek has consumed the error, and a terminal would not repeat it.
		r = io.MultiReader(io.LimitReader(buffered, int64(len(start))), failing{err})
	}
	if order, ok := utf16Order(start); ok {
		return unicode.UTF16(order, unicode.UseBOM).NewDecoder().Reader(r)
	}
	if mark := "\uFEFF"; bytes.HasPrefix(start, []byte(mark)) {
		_, _ = io.CopyN(io.Discard, r, int64(len(mark))) // Already buffered, so it cannot fail.
	}
	return r
}

type failing struct{ err error }

func (f failing) Read([]byte) (int, error) { return 0, f.err }

// utf16Order recognises UTF-16 by its mark, or by the zero high bytes of mostly Latin text.
func utf16Order(start []byte) (order unicode.Endianness, ok bool) {
	var little, big int
	for i := 0; i+1 < len(start); i += 2 {
		switch first, second := start[i], start[i+1]; {
		case first != 0 && second == 0:
			little++
		case first == 0 && second != 0:
			big++
		}
	}
	half := len(start) / 4
	switch {
	case bytes.HasPrefix(start, []byte{0xFF, 0xFE}):
		return unicode.LittleEndian, true
	case bytes.HasPrefix(start, []byte{0xFE, 0xFF}), big > half:
		return unicode.BigEndian, true
	}
	return unicode.LittleEndian, little > half
}

// Open opens a user's file for reading. A missing or unreadable file, or a folder, is bad input.
func Open(path string) (*os.File, error) {
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Inputf("%s: %w", path, fs.ErrNotExist)
	}
	if err != nil {
		return nil, fault.Input(err)
	}
	if info, err := file.Stat(); err == nil && info.IsDir() {
		_ = file.Close()
		return nil, fault.Inputf("%s is a folder, not a file", path)
	}
	return file, nil
}

// ReadFile returns a whole file of at most limit bytes, as Decode gives it.
func ReadFile(path string, limit int64) ([]byte, error) {
	data, err := ReadBytes(path, limit)
	if err != nil {
		return nil, err
	}
	return Decode(data), nil
}

// ReadBytes returns a whole file of at most limit bytes, as it is.
func ReadBytes(path string, limit int64) ([]byte, error) {
	file, err := Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.Size() > limit {
		return nil, fault.Inputf("%s has %d bytes, but the limit for this kind of file is %d", path, info.Size(), limit)
	}
	data, err := io.ReadAll(io.LimitReader(file, limit+1)) // A pipe has no size to check.
	if int64(len(data)) > limit {
		return nil, fault.Inputf("%s has more than %d bytes, the limit for this kind of file", path, limit)
	}
	return data, err
}

// Decode returns text as UTF-8, with lines that end in LF. It takes what NewReader takes, and reads
// text that is neither UTF-8 nor UTF-16 as Windows-1252.
func Decode(data []byte) []byte {
	// Both decoders replace what they cannot read, so neither fails.
	data, _ = io.ReadAll(NewReader(bytes.NewReader(data)))
	if !utf8.Valid(data) {
		data, _ = charmap.Windows1252.NewDecoder().Bytes(data)
	}
	data = bytes.ReplaceAll(data, []byte("\r\n"), []byte("\n"))
	return bytes.ReplaceAll(data, []byte("\r"), []byte("\n"))
}
