package experiments

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/polarforge/polarforge/inference"
	"github.com/polarforge/polarforge/internal/formats/arrays"
	"github.com/polarforge/polarforge/internal/keys"
	"github.com/polarforge/polarforge/internal/runs/config"
	"github.com/polarforge/polarforge/polar"
)

// maxLevels is the most noise levels in a capture, as in evaluate.ebn0_db.
const maxLevels = 1000

// levels is what a capture says of its noise, in an array named as one of the keys ebn0_db, esn0_db and probability.
type levels struct {
	arrays.Array           // one number, or one for each frame
	points       []float64 // the link's point of each frame
}

// unusableLevels says why an array is not taken for the frames' levels. Files hold such arrays for
// other ends too, such as a campaign's list of points, so it does not keep the frames from being read.
type unusableLevels struct{ error }

// readLevels returns nil if the file does not say.
func readLevels(file *arrays.File, link polar.Link, frames int) (*levels, error) {
	names := []string{config.EbN0Key, config.EsN0Key}
	if link.ByProbability() {
		names = []string{config.ProbabilityKey}
	}
	entry, key := findArray(file, names...)
	if key == "" {
		return nil, misnamedLevels(file, names, frames)
	}
	if entry.Problem != nil {
		return nil, unusableLevels{fmt.Errorf("%s: %w", key, entry.Problem)}
	}
	if axes := squeeze(entry.Shape); entry.Complex || len(axes) > 1 || len(axes) == 1 && axes[0] != frames {
		return nil, unusableLevels{fmt.Errorf("%s has shape %v; give one real number, or one for each of the %d frames", key, entry.Shape, frames)}
	}
	array, err := file.Read(entry)
	if err != nil {
		return nil, err
	}
	l := &levels{arrays.Array{Name: key, Shape: []int{len(array.Data)}, Data: array.Data}, make([]float64, frames)}
	known := map[float32]float64{}
	for frame := range l.points {
		value := array.Data[frame%len(array.Data)]
		if _, seen := known[value]; !seen {
			written, _ := strconv.ParseFloat(strconv.FormatFloat(float64(value), 'g', 6, 32), 64) // 0.1, and not the nearest float32
			if !(math.Abs(written) <= 100) {
				return nil, fmt.Errorf("%s[%d] is %g; give a number from -100 to 100", key, frame, value)
			}
			if known[value], err = config.Point(link, key, written+0); err != nil {
				return nil, fmt.Errorf("%s[%d]: %s", key, frame, keys.AsError(err).Problem)
			}
		}
		if l.points[frame] = known[value]; len(known) > maxLevels {
			return nil, unusableLevels{fmt.Errorf("%s has more than %d different values, and each is a point of the curve; round them, say to 0.5 dB", key, maxLevels)}
		}
	}
	return l, nil
}

var levelLike = regexp.MustCompile(`(?i)^(e[bs]_?n[0o]|snr)s?_?(db)?$`)

// misnamedLevels objects to an array such as EbNo or snr that differs from frame to frame. Its name
// does not settle its unit, but to pass over it in silence would pool several points into one.
func misnamedLevels(file *arrays.File, names []string, frames int) error {
	for _, entry := range file.Entries {
		if !levelLike.MatchString(entry.Name) || !slices.Equal(squeeze(entry.Shape), []int{frames}) {
			continue
		}
		if array, err := file.Read(entry); err == nil && slices.Min(array.Data) < slices.Max(array.Data) {
			return unusableLevels{fmt.Errorf("%s differs from frame to frame; for a curve, name it %s, whichever it is", entry.Name, strings.Join(names, " or "))}
		}
	}
	return nil
}

// distinct returns the points, ascending.
func (l *levels) distinct() []float64 { return slices.Compact(slices.Sorted(slices.Values(l.points))) }

// split returns the frames at each point, with its noise level, in the order of the file.
func (l *levels) split(all inference.Frames, link polar.Link) map[float64]*inference.Frames {
	parts := map[float64]*inference.Frames{}
	if points := l.distinct(); len(points) == 1 {
		all.Sigma = link.Sigma(points[0])
		return map[float64]*inference.Frames{points[0]: &all}
	}
	width, k := len(all.Values)/len(l.points), len(all.Sent)/len(l.points)
	for frame, point := range l.points {
		if parts[point] == nil {
			parts[point] = &inference.Frames{Received: all.Received, Sigma: link.Sigma(point)}
		}
		part := parts[point]
		part.Values, part.Sent = append(part.Values, all.Values[frame*width:][:width]...), append(part.Sent, all.Sent[frame*k:][:k]...)
	}
	return parts
}

// byLevel returns a capture's frames at each of its points. If it states none, they are all at the
// given one, or if that is NaN, at a noise level that is not known.
func (c *captured) byLevel(link polar.Link, otherwise float64) (points []float64, parts []*inference.Frames) {
	if c.levels == nil {
		frames := c.Frames
		if !math.IsNaN(otherwise) {
			frames.Sigma = link.Sigma(otherwise)
		}
		return []float64{otherwise}, []*inference.Frames{&frames}
	}
	at := c.levels.split(c.Frames, link)
	points = slices.Sorted(maps.Keys(at))
	for _, point := range points {
		parts = append(parts, at[point])
	}
	return points, parts
}
