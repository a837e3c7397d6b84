// Package tensorboard writes scalars to an event file, which TensorBoard follows while it grows.
//
// The file is a series of records: a length, its checksum, a protocol buffer of TensorFlow's type
// Event, and that one's checksum.
package tensorboard

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"math"
	"os"
	"time"

	"google.golang.org/protobuf/encoding/protowire"

	"github.com/polarforge/polarforge/internal/atomicfile"
)

// The numbers of the fields in Event, Summary and Summary.Value.
const (
	eventTime    = 1
	eventStep    = 2
	eventVersion = 3
	eventSummary = 5
	summaryValue = 1
	valueTag     = 1
	valueNumber  = 2
)

// Scalar is one point of the curve that a tag names.
type Scalar struct {
	Tag   string
	Step  int64
	Value float64
	Time  time.Time
}

// Log is an event file. It only ever appends, since a reader keeps its place in the file.
type Log struct {
	path string
	size int64            // of the whole records
	last map[string]int64 // the highest step of each tag
}

// Open reads what an earlier process left at path, if anything. TensorBoard wants "tfevents" in the file's name.
func Open(path string) (*Log, error) {
	content, err := os.ReadFile(path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	l := &Log{path: path, last: map[string]int64{}}
	for {
		event, rest, whole := cutRecord(content)
		if !whole {
			return l, nil
		}
		if tag := field(field(field(event, eventSummary), summaryValue), valueTag); tag != nil {
			step, _ := protowire.ConsumeVarint(field(event, eventStep))
			l.last[string(tag)] = int64(step)
		}
		l.size, content = l.size+int64(len(content)-len(rest)), rest
	}
}

// Add appends those of the scalars that come after the last of their tag. So a run that goes back
// to a checkpoint may give them all again.
func (l *Log) Add(scalars []Scalar) error {
	var records []byte
	for _, s := range scalars {
		if last, known := l.last[s.Tag]; known && s.Step <= last {
			continue
		}
		if l.size == 0 && records == nil {
			records = appendRecord(nil, appendBytes(startEvent(s.Time), eventVersion, []byte("brain.Event:2")))
		}
		l.last[s.Tag], records = s.Step, appendRecord(records, s.event())
	}
	if records == nil {
		return nil
	}
	defer atomicfile.Hold()()
	file, err := os.OpenFile(l.path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	// Half a record, which a kill may have left, goes.
	if err = file.Truncate(l.size); err == nil {
		_, err = file.WriteAt(records, l.size)
	}
	if err = errors.Join(err, file.Close()); err == nil {
		l.size += int64(len(records))
	}
	return err
}

func startEvent(at time.Time) []byte {
	seconds := float64(at.UnixMilli()) / 1000
	return protowire.AppendFixed64(protowire.AppendTag(nil, eventTime, protowire.Fixed64Type), math.Float64bits(seconds))
}

func (s Scalar) event() []byte {
	value := protowire.AppendTag(appendBytes(nil, valueTag, []byte(s.Tag)), valueNumber, protowire.Fixed32Type)
	value = protowire.AppendFixed32(value, math.Float32bits(float32(s.Value)))
	event := protowire.AppendVarint(protowire.AppendTag(startEvent(s.Time), eventStep, protowire.VarintType), uint64(s.Step))
	return appendBytes(event, eventSummary, appendBytes(nil, summaryValue, value))
}

func appendBytes(message []byte, number protowire.Number, content []byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(message, number, protowire.BytesType), content)
}

// field returns the content of a message's field, or nil.
func field(message []byte, number protowire.Number) []byte {
	for len(message) > 0 {
		own, kind, length := protowire.ConsumeField(message)
		if length < 0 {
			return nil
		}
		if own == number {
			_, _, tagLength := protowire.ConsumeTag(message)
			content := message[tagLength:length]
			if kind == protowire.BytesType {
				content, _ = protowire.ConsumeBytes(content)
			}
			return content
		}
		message = message[length:]
	}
	return nil
}

// checksum is the masked CRC-32C of TensorFlow's records.
func checksum(data []byte) uint32 {
	sum := crc32.Checksum(data, crc32.MakeTable(crc32.Castagnoli))
	return (sum>>15 | sum<<17) + 0xa282ead8
}

func appendRecord(file, event []byte) []byte {
	length := binary.LittleEndian.AppendUint64(nil, uint64(len(event)))
	file = binary.LittleEndian.AppendUint32(append(file, length...), checksum(length))
	return binary.LittleEndian.AppendUint32(append(file, event...), checksum(event))
}

func cutRecord(file []byte) (event, rest []byte, whole bool) {
	const head, tail = 12, 4
	if len(file) < head+tail || binary.LittleEndian.Uint64(file) > uint64(len(file)-head-tail) {
		return nil, nil, false
	}
	end := head + int(binary.LittleEndian.Uint64(file))
	event = file[head:end]
	return event, file[end+tail:], binary.LittleEndian.Uint32(file[end:]) == checksum(event)
}
