package cmd

import (
	"fmt"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/schollz/progressbar/v3"
	"golang.org/x/term"

	"github.com/polarforge/polarforge/experiments"
)

const (
	barInterval  = 100 * time.Millisecond
	lineInterval = 10 * time.Second
)

// display shows progress on standard error: as a bar on a terminal, and as occasional lines elsewhere.
type display struct {
	quiet bool

	mutex   sync.Mutex
	tasks   map[string]start
	current string
	shownAt time.Time
	bar     *progressbar.ProgressBar
}

// start is where a task stood when this process first heard of it. A resumed one is not at 0.
type start struct {
	done int64
	at   time.Time
}

func (d *display) show(p experiments.Progress) {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	if d.quiet || p.Total <= 0 {
		return
	}
	first, known := d.tasks[p.Task]
	if !known {
		if d.tasks == nil {
			d.tasks = map[string]start{}
		}
		first = start{p.Done, time.Now()}
		d.tasks[p.Task] = first
	}
	columns, _, err := term.GetSize(int(os.Stderr.Fd()))
	onTerminal := err == nil
	interval := lineInterval
	if onTerminal {
		interval = barInterval
	}
	if known && p.Done < p.Total && time.Since(d.shownAt) < interval {
		return
	}
	d.shownAt = time.Now()
	if !onTerminal {
		fmt.Fprintf(os.Stderr, "%s %d%%: %s\n", p.Task, 100*p.Done/p.Total, status(p, first))
		return
	}
	if d.bar == nil || d.current != p.Task {
		d.clear()
		d.current = p.Task
		d.bar = progressbar.NewOptions64(p.Total+1, progressbar.OptionSetWriter(os.Stderr), progressbar.OptionSetWidth(14),
			progressbar.OptionSetPredictTime(false), progressbar.OptionSetElapsedTime(false), progressbar.OptionShowDescriptionAtLineEnd())
	}
	text := []rune(p.Task + ": " + status(p, first))
	if room := columns - 25; room > 0 { // a line that wraps cannot be redrawn
		text = text[:min(len(text), room)]
	}
	d.bar.Describe(string(text))
	_ = d.bar.Set64(p.Done)
}

// status gives the detail, the rate and the time left.
func status(p experiments.Progress, first start) string {
	var parts []string
	if p.Detail != "" {
		parts = append(parts, p.Detail)
	}
	rate := float64(p.Done-first.done) / time.Since(first.at).Seconds()
	if p.Unit != "" && rate > 0 {
		decimals := 0
		if rate < 10 {
			decimals = 2
		}
		left := time.Duration(float64(p.Total-p.Done)/rate) * time.Second
		parts = append(parts, fmt.Sprintf("%.*f %s/s", decimals, rate, p.Unit), left.String()+" left")
	} else if p.Unit != "" {
		parts = append(parts, fmt.Sprintf("%d of %d %s", p.Done, p.Total, p.Unit))
	}
	return strings.Join(parts, ", ")
}

func (d *display) clear() {
	if d.bar != nil {
		_ = d.bar.Clear()
		d.bar = nil
	}
}

// close takes the bar off the screen.
func (d *display) close() {
	d.mutex.Lock()
	defer d.mutex.Unlock()
	d.clear()
}

// warn shows a warning, even when quiet.
func (d *display) warn(message string) {
	d.close()
	fmt.Fprintln(os.Stderr, "warning:", message)
}

func (d *display) note(message string) {
	d.close()
	if !d.quiet {
		fmt.Fprintln(os.Stderr, message)
	}
}
