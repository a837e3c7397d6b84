package figures

import (
	"context"
	"html"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/polarforge/polarforge/internal/testkit/testenv"
)

func run(t *testing.T, program string, args ...string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 2*time.Minute)
	defer cancel()
	var complaints strings.Builder
	command := exec.CommandContext(ctx, testenv.Program(t, program), args...)
	command.Stderr, command.WaitDelay = &complaints, 10*time.Second
	output, err := command.Output()
	if err != nil {
		t.Fatalf("%s: %v\n%s", program, err, &complaints)
	}
	return string(output)
}

func TestPageInChromium(t *testing.T) {
	t.Parallel()
	page := mustRender(t, example(awkwardNames...), "html")
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(page) }))
	defer server.Close()
	args := []string{
		"--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking",
		"--disable-component-update", "--disable-sync", "--user-data-dir=" + t.TempDir(), "--dump-dom",
	}
	if os.Geteuid() == 0 {
		args = append(args, "--no-sandbox") // Chromium does not start as root without it
	}
	dom := run(t, "chromium", append(args, server.URL)...)

	for _, label := range []string{"Bit error rate", "Frame error rate", "Loss"} {
		if !strings.Contains(dom, `aria-label="`+label+`"><svg`) || !strings.Contains(dom, ">"+label+"</text>") {
			t.Errorf("the figure %q is missing", label)
		}
	}
	if found := regexp.MustCompile(`<(b|script|link|img)\b|\b(src|href)=|url\(`).FindString(dom); found != "" {
		t.Errorf("the page has %q", found)
	}
	for _, name := range awkwardNames {
		if !strings.Contains(html.UnescapeString(dom), "<span>"+name+"</span>") {
			t.Errorf("the legend lacks %q", name)
		}
	}
}

func TestPDFInPoppler(t *testing.T) {
	path := filepath.Join(t.TempDir(), "figure.pdf")
	if err := os.WriteFile(path, mustRender(t, example(awkwardNames...), "pdf"), 0o600); err != nil {
		t.Fatal(err)
	}
	// After two lines of header, a row ends: embedded, subset, Unicode map, object, generation.
	fonts := strings.Split(strings.TrimSpace(run(t, "pdffonts", path)), "\n")[2:]
	for _, row := range fonts {
		if fields := strings.Fields(row); fields[len(fields)-5] != "yes" {
			t.Errorf("not embedded: %s", row)
		}
	}
	if text := run(t, "pdftotext", path, "-"); !strings.Contains(text, awkwardNames[0]) || strings.Contains(text, "Ã") {
		t.Errorf("the text of the figure is %q", text)
	}
}
