package trainers

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
)

// historyLog is a stage's learning curve on disk, Dir/NAME-history.log. Each line is a Record in JSON,
// after the CRC-32 of that text in hexadecimal and a space.
//
// Records are appended and synced before the checkpoint that counts them is written. A kill between
// the two leaves lines that no checkpoint counts: read passes them over, and extend overwrites them.
type historyLog struct {
	path    string
	records int   // how many of the stage's records are in the file
	size    int64 // where the last of them ends
}

func newHistoryLog(dir, stage string) historyLog {
	return historyLog{path: filepath.Join(dir, stage+"-history.log")}
}

const checksumWidth = len("01234567 ")

func checksum(text []byte) []byte { return fmt.Appendf(nil, "%08x ", crc32.ChecksumIEEE(text)) }

// read returns the records up to a step. It leaves out damaged lines, and a missing file has none.
func (h *historyLog) read(lastStep int) (history []Record, err error) {
	content, err := os.ReadFile(h.path)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var end int64
	for line := range bytes.Lines(content) {
		end += int64(len(line))
		record, whole := parseRecord(line)
		if record.Step > lastStep {
			break
		}
		if whole {
			history = append(history, record)
			h.records, h.size = len(history), end
		}
	}
	return history, nil
}

func parseRecord(line []byte) (record Record, whole bool) {
	text, ended := bytes.CutSuffix(line[min(len(line), checksumWidth):], []byte("\n"))
	if !ended || !bytes.HasPrefix(line, checksum(text)) || json.Unmarshal(text, &record) != nil {
		return Record{}, false
	}
	return record, true
}

// extend writes the records of the history that the file lacks.
func (h *historyLog) extend(history []Record) error {
	var lines []byte
	for _, record := range history[h.records:] {
		text, err := json.Marshal(record)
		if err != nil {
			return err
		}
		lines = append(append(append(lines, checksum(text)...), text...), '\n')
	}
	if len(lines) == 0 {
		return nil
	}
	if err := os.MkdirAll(filepath.Dir(h.path), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(h.path, os.O_WRONLY|os.O_CREATE, 0o666)
	if err != nil {
		return err
	}
	if err = file.Truncate(h.size); err == nil {
		_, err = file.WriteAt(lines, h.size)
	}
	if err = errors.Join(err, file.Sync(), file.Close()); err == nil {
		h.records, h.size = len(history), h.size+int64(len(lines))
	}
	return err
}
