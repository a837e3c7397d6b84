// Package testenv finds what some tests need beyond Go: reference data, Python, other programs.
// A test skips where one is absent, except in the project's CI, which provides them all.
package testenv

import (
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"testing"
)

// Missing skips the test for the given reason, or fails it if POLARFORGE_CI is set.
func Missing(t testing.TB, format string, args ...any) {
	t.Helper()
	if os.Getenv("POLARFORGE_CI") != "" {
		t.Fatalf(format, args...)
	}
	t.Skipf(format, args...)
}

// Slow skips a test that only the project's CI and POLARFORGE_SLOW ask for. why says what it does.
func Slow(t testing.TB, why string) {
	t.Helper()
	if os.Getenv("POLARFORGE_CI") == "" && os.Getenv("POLARFORGE_SLOW") == "" {
		t.Skipf("%s; set POLARFORGE_SLOW to run it", why)
	}
}

// Root returns the folder of the module.
func Root() string {
	_, file, _, _ := runtime.Caller(0)
	return filepath.Join(filepath.Dir(file), "..", "..", "..")
}

// Reference returns the path of a file of public reference data, kept beside the checkout.
func Reference(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(), "..", "shared", "reference", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(t, "needs the reference data ../shared/reference/%s, which is not part of the repository", name)
	}
	return path
}

// Program returns the path of a program on the PATH.
func Program(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, "needs %s on the PATH", name)
	}
	return path
}

// Interpreter returns the Python named by POLARFORGE_PYTHON, which must have the packages that .ci/run installs.
func Interpreter(t testing.TB) string {
	t.Helper()
	python := os.Getenv("POLARFORGE_PYTHON")
	if python == "" {
		Missing(t, "needs POLARFORGE_PYTHON, a Python with PyTorch, onnxruntime, onnx, safetensors, SciPy and TensorBoard")
	}
	return python
}

// Python runs a script with the Interpreter, and returns its standard output.
func Python(t testing.TB, script string, args ...string) []byte {
	t.Helper()
	command := exec.CommandContext(t.Context(), Interpreter(t), append([]string{script}, args...)...)
	command.Stderr = t.Output()
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, output)
	}
	return output
}
