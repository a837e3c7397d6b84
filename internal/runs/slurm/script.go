package slurm

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strconv"
	"strings"
)

// scriptFormat is the job script of an array. It opens the log itself, because --output is a
// pattern that cannot hold both a backslash and an index (sbatch(1), "filename pattern").
// After exec, the SIGTERM of a time limit, preemption or scancel goes to the task, and Slurm
// waits KillWait for it to save.
const scriptFormat = `#!/bin/sh
#SBATCH --requeue
#SBATCH --ntasks=1
#SBATCH --output=/dev/null
#SBATCH --open-mode=append

# The task at each array index.
set -- %s
shift "$SLURM_ARRAY_TASK_ID"
exec >>%s"$1".log 2>&1
echo "job ${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID started on $SLURMD_NODENAME, $(date)"
exec %s "$1"
`

func script(folder string, command []string, tasks []int) []byte {
	numbers := make([]string, len(tasks))
	for i, task := range tasks {
		numbers[i] = strconv.Itoa(task)
	}
	words := make([]string, len(command))
	for i, word := range command {
		words[i] = quote(word)
	}
	return fmt.Appendf(nil, scriptFormat, strings.Join(numbers, " "), quote(logPrefix(folder)), strings.Join(words, " "))
}

// quote makes text one word of the shell.
func quote(text string) string {
	return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
}

func logPrefix(folder string) string { return filepath.Join(folder, "task-") }

// obituary explains, in one line, a task that ended without progress or a recorded failure.
func obituary(folder string, task int, job string, state jobState) string {
	reason := "job " + job + " left the queue without saving any work"
	if state != "" {
		reason = fmt.Sprintf("job %s ended as %s without saving any work", job, state)
	}
	if state == "TIMEOUT" {
		reason += " (give it a longer time limit)"
	}
	log := logPrefix(folder) + strconv.Itoa(task) + ".log"
	if end := lastLines(log); end != "" {
		return fmt.Sprintf("%s; %s ends: %s", reason, log, end)
	}
	return fmt.Sprintf("%s; %s is missing or empty, so it never started or the nodes do not share that folder", reason, log)
}

// lastLines returns the end of a log as one line, or "" if there is none.
func lastLines(path string) string {
	const maxBytes, maxLines = 1024, 3
	file, err := os.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	_, _ = file.Seek(-maxBytes, io.SeekEnd) // A shorter file is read from its start.
	data, _ := io.ReadAll(io.LimitReader(file, maxBytes))
	lines := strings.FieldsFunc(strings.ToValidUTF8(string(data), ""), func(r rune) bool { return r == '\n' || r == '\r' })
	return strings.Join(lines[max(0, len(lines)-maxLines):], " | ")
}
