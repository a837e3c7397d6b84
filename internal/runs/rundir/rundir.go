// Package rundir is the layout of a run folder, its lock, and its record of itself.
package rundir

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"

	"github.com/gofrs/flock"

	"github.com/polarforge/polarforge/internal/atomicfile"
	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/runs/identity"
)

// The files of a run folder. A folder is a run once it has an ExperimentFile.
const (
	ExperimentFile = "experiment.yaml"
	RecordFile     = "run.json"
	CheckpointsDir = "checkpoints"
	MetricsFile    = "metrics.csv"
	EventsFile     = "events.out.tfevents.polarforge"
	LedgerFile     = "evaluation.json"
	ResultsFile    = "results.csv"
	ReportFile     = "report.html"
	StartFile      = CheckpointsDir + "/init_from.safetensors" // a copy of the weights of train.init_from, which may change or go
	lockFile       = ".lock"
)

// WeightsFile returns the name of a weight file; that of the run's own decoder has no suffix.
func WeightsFile(suffix string) string {
	return strings.TrimSuffix("weights-"+suffix, "-") + ".safetensors"
}

// IsWeightsFile reports whether WeightsFile gives such names.
func IsWeightsFile(name string) bool {
	return name == WeightsFile("") || strings.HasPrefix(name, "weights-") && strings.HasSuffix(name, ".safetensors")
}

// Exists reports whether a folder holds the named file.
func Exists(dir, name string) bool {
	_, err := os.Stat(filepath.Join(dir, name))
	return err == nil
}

// IsRun reports whether a folder is a run.
func IsRun(dir string) bool { return Exists(dir, ExperimentFile) }

// HasResults reports whether a folder holds all that an evaluation leaves.
func HasResults(dir string) bool {
	return Exists(dir, LedgerFile) && Exists(dir, ResultsFile) && Exists(dir, ReportFile)
}

// IsVacant reports whether a folder is missing, or holds nothing but lock and temporary files.
func IsVacant(dir string) bool {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return errors.Is(err, fs.ErrNotExist)
	}
	return !slices.ContainsFunc(entries, func(e fs.DirEntry) bool { return e.Name() != lockFile && !atomicfile.IsTemporary(e.Name()) })
}

// Default returns runs/NAME, with whatever in the name could leave that folder or trouble a shell replaced.
func Default(name string) string { return filepath.Join("runs", SafeName(name)) }

// SafeName turns a user's text into a file name.
func SafeName(text string) string {
	name := strings.Map(func(r rune) rune {
		if unicode.IsLetter(r) || unicode.IsDigit(r) || strings.ContainsRune("-_.=+,", r) {
			return r
		}
		return '_'
	}, text)
	if name == "" || name[0] == '.' || name[0] == '-' {
		return "_" + name
	}
	return name
}

var plainWord = regexp.MustCompile(`^[\w@%+=:,./\\-]+$`)

// Quote writes a word of a command that a message suggests, for a shell.
func Quote(word string) string {
	if plainWord.MatchString(word) && (filepath.Separator == '\\' || !strings.Contains(word, `\`)) {
		return word
	}
	return "'" + strings.ReplaceAll(word, "'", `'\''`) + "'"
}

// Lock creates a folder if need be, and keeps other processes out of it until unlock is called or
// the process ends. Where the file system has no locks, it warns and goes on.
func Lock(dir string, warn func(string)) (unlock func(), err error) {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return nil, fault.Inputf("cannot make the folder %s: %w", dir, err)
	}
	// NFS grants an exclusive lock only on a file that is open for writing (flock(2)).
	lock := flock.New(filepath.Join(dir, lockFile), flock.SetFlag(os.O_CREATE|os.O_RDWR), flock.SetPermissions(0o666))
	switch locked, err := lock.TryLock(); {
	case errors.Is(err, fs.ErrPermission):
		return nil, fault.Inputf("cannot write in %s: %w", dir, err)
	case err != nil:
		warn(fmt.Sprintf("cannot lock %s (%v); see to it that no other process works on it", dir, err))
	case !locked:
		return nil, fault.Inputf("another polarforge process is working on %s; wait for it, or stop it", dir)
	}
	atomicfile.Clean(dir)
	atomicfile.Clean(filepath.Join(dir, CheckpointsDir))
	return func() { _ = lock.Close() }, nil
}

// FormatVersion is the version of the run folder that this release writes, and the newest that it reads.
const FormatVersion = 1

// Record is what a run knows of itself beyond its settings.
type Record struct {
	FormatVersion int    `json:"format_version"`
	Version       string `json:"polarforge"` // that started it
	Kernels       string `json:"kernels"`    // the set that it began on
	InfoSet       []int  `json:"info_set"`
	DataChecksum  string `json:"data_sha256,omitempty"`
	EvaluateOnly  bool   `json:"evaluate_only"` // its weights, if any, were trained elsewhere
	Finished      bool   `json:"finished"`
	Adding        bool   `json:"adding,omitempty"` // an evaluation under other settings has counts that the tables lack

	Link       identity.Identity `json:"link,omitempty"`       // the seed, code, source and channel; nil in a folder from before identities
	Training   identity.Identity `json:"training,omitempty"`   // nil if EvaluateOnly
	Weights    map[string]string `json:"weights,omitempty"`    // the checksum of the tensors in each weight file
	Extensions int               `json:"extensions,omitempty"` // that the run had when it wrote those
	Paths      map[string]string `json:"paths,omitempty"`      // each path of the settings, as seen from the folder

	// TrainedOn is the channel that a run from before identities began its training on, if its settings give another.
	TrainedOn string `json:"trained_on,omitempty"`
}

// ReadJSON reads a versioned file of a folder into target. A missing file leaves target as it is.
func ReadJSON(dir, name string, target any) error {
	path := filepath.Join(dir, name)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	var header struct {
		FormatVersion int `json:"format_version"`
	}
	err = json.Unmarshal(text, &header)
	if header.FormatVersion > FormatVersion {
		return fault.Inputf("%s has format version %d, and this polarforge reads up to %d; upgrade polarforge", path, header.FormatVersion, FormatVersion)
	}
	if err = errors.Join(err, json.Unmarshal(text, target)); err != nil {
		return fault.Inputf("%s is damaged (%s); restore it, or delete it to do its work again", path, strings.Split(err.Error(), "\n")[0])
	}
	return nil
}

// WriteJSON stores a file of a folder, unless that would not change it.
func WriteJSON(dir, name string, content any) error {
	text, err := json.Marshal(content)
	if err != nil {
		return err
	}
	return atomicfile.Update(filepath.Join(dir, name), append(text, '\n'))
}
