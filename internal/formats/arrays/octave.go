package arrays

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"iter"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/internal/formats/npy"
)

// Octave's save writes text unless it is told otherwise, whatever the file's extension:
//
//	# name: llr
//	# type: matrix
//	# rows: 2
//	# columns: 8
//
// The values follow row by row. With "# ndims: 2" in place of the last two lines, the shape comes
// first, and the values follow column by column.
type octaveVariable struct {
	keys        map[string]string
	start, size int64 // of what follows the keys
}

var (
	octaveKey     = regexp.MustCompile(`^# (\w+): (.*?)\s*$`)
	octaveNumbers = regexp.MustCompile(`^(global )?(bool|((float |u?int\d+ |bool )?(complex )?(scalar|matrix)))$`)
)

func listOctave(content *io.SectionReader) (entries []Entry, err error) {
	variables, err := scanOctave(content)
	seen := map[string]int{}
	for _, v := range variables {
		seen[v.keys["name"]]++
	}
	for _, v := range variables {
		e := v.entry(content)
		if seen[e.Name] > 1 { // The fields of structs and the elements of cells are written as variables.
			e.firstProblem(errors.New("several have this name; save the one that is meant by itself"))
		}
		entries = append(entries, e)
	}
	return entries, err
}

func scanOctave(content *io.SectionReader) (variables []*octaveVariable, err error) {
	lines := bufio.NewReader(io.NewSectionReader(content, 0, content.Size()))
	v, offset := &octaveVariable{keys: map[string]string{}}, int64(0)
	for {
		line, err := lines.ReadSlice('\n') // A long line, which is one of values, comes in pieces.
		offset += int64(len(line))
		var key [][]byte
		if len(line) > 0 && line[0] == '#' {
			key = octaveKey.FindSubmatch(line)
		}
		if key != nil && string(key[1]) == "name" {
			v = &octaveVariable{keys: map[string]string{}}
			if variables = append(variables, v); len(variables) > MaxEntries {
				return nil, errTooMany
			}
		}
		if key != nil && v.size == 0 && len(v.keys) < 8 {
			v.keys[string(key[1])], v.start = string(key[2]), offset
		} else {
			v.size = offset - v.start
		}
		if errors.Is(err, io.EOF) {
			return variables, nil
		} else if err != nil && !errors.Is(err, bufio.ErrBufferFull) {
			return nil, err
		}
	}
}

func (v *octaveVariable) entry(content io.ReaderAt) Entry {
	kind := v.keys["type"]
	e := Entry{Name: v.keys["name"], Complex: strings.Contains(kind, "complex")}
	switch {
	case strings.HasSuffix(kind, "string"):
		e.Problem = npy.ErrText
	case !octaveNumbers.MatchString(kind):
		e.Problem = fmt.Errorf("of the type %.40q; save a plain matrix, with -v7", kind)
	default:
		_, e.Shape, e.Problem = v.open(content)
	}
	count, err := countElements(e.RealShape())
	if e.firstProblem(err); count > v.size {
		e.firstProblem(fmt.Errorf("truncated: %d bytes cannot hold the shape %s", v.size, npy.FormatShape(e.Shape)))
	}
	e.read = func(dst []float32) error { return v.read(dst, content, e) }
	return e
}

// open returns the shape, and the words that follow it.
func (v *octaveVariable) open(content io.ReaderAt) (words *bufio.Scanner, shape []int, err error) {
	words = bufio.NewScanner(io.NewSectionReader(content, v.start, v.size))
	words.Split(bufio.ScanWords)
	lengths := []string{"1", "1"}
	if rows, found := v.keys["rows"]; found {
		lengths = []string{rows, v.keys["columns"]}
	} else if axes, _ := strconv.Atoi(v.keys["ndims"]); axes > 0 {
		for lengths = nil; len(lengths) < min(axes, maxAxes); {
			words.Scan()
			lengths = append(lengths, words.Text())
		}
	}
	for _, word := range lengths {
		length, err := strconv.ParseInt(word, 10, 32)
		if err != nil {
			return nil, nil, fmt.Errorf("its shape has the length %.20q", word)
		}
		shape = append(shape, int(length))
	}
	return words, shape, nil
}

func (v *octaveVariable) read(dst []float32, content io.ReaderAt, e Entry) error {
	words, _, err := v.open(content)
	if err != nil {
		return err
	}
	positions := columnMajor(e.Shape)
	if _, byRows := v.keys["rows"]; byRows {
		positions = columnMajor([]int{len(dst) / e.places()})
	}
	if err := parseWords(dst, positions, words, e.places()); err != nil {
		return err
	}
	if words.Scan() {
		return errors.New("it holds more values than its shape has room for")
	}
	return words.Err()
}

// parseWords reads a word for each position: a number, or with two places a pair such as (1,-0.5).
func parseWords(dst []float32, positions iter.Seq[int], words *bufio.Scanner, places int) error {
	for position := range positions {
		if !words.Scan() {
			return io.ErrUnexpectedEOF
		}
		parts := strings.Split(strings.Trim(words.Text(), "()"), ",")
		for i, part := range slices.Concat(parts, []string{""})[:places] {
			value, err := strconv.ParseFloat(part, 32)
			if err != nil && !errors.Is(err, strconv.ErrRange) || len(parts) != places {
				return fmt.Errorf("%.40q is not a number", words.Text())
			}
			dst[position*places+i] = float32(value)
		}
	}
	return nil
}
