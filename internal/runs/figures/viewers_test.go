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
		t.Fatalf("%s: %v\n%s%s", program, err, output, &complaints)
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

// texNames would each stop TeX, or make it read a file.
var texNames = []string{`a_b & 50% \input{x}`, `[#1] $x^^41$ ~ <|> "q" --`, `}}\end{axis}\fi`, "β décodeur 极化码"}

func TestFiguresCompileInTeX(t *testing.T) {
	testenv.Slow(t, "runs pdflatex")
	t.Parallel()
	const columnWidth = 88 / 25.4 * 72
	crowded := Plot{X: EbN0, Y: FER, Curves: waterfalls(1, append(numbered("run ", 6), texNames...)...)}
	crowded.X.Range, crowded.Y.Range = &Range{2, 2.02}, &Range{0.05, 0.06}
	figures := map[string]*Report{
		"alone":   {Plots: example(texNames...).Plots, Width: columnWidth},
		"zoomed":  {Plots: []Plot{crowded}},
		"losses":  {Plots: []Plot{{X: Step, Y: Loss, Series: losses(2, 1000)}}},
		"named":   {Plots: []Plot{{X: Quantity{Label: texNames[0], Names: texNames}, Y: Quantity{Label: "%"}, Curves: []Curve{{"", []Point{{X: 1}}}}}}},
		"nothing": {},
	}
	dir := t.TempDir()
	paper := `\documentclass{article}\usepackage{pgfplots}\begin{document}`
	write := func(name string, content []byte) {
		if err := os.WriteFile(filepath.Join(dir, name+".tex"), content, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for name, r := range figures {
		write(name, mustRender(t, r, "tex"))
		paper += `\input{` + filepath.ToSlash(filepath.Join(dir, name)) + "}\n\n"
	}
	write("paper", []byte(paper+`The end.\end{document}`))
	for _, name := range []string{"alone", "paper"} {
		run(t, "pdflatex", "-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape", "-output-directory="+dir, filepath.Join(dir, name+".tex"))
		text := strings.Join(strings.Fields(run(t, "pdftotext", "-layout", filepath.Join(dir, name+".pdf"), "-")), "")
		for _, want := range append(texNames[:3:3], "[U+6781]") {
			if !strings.Contains(text, strings.ReplaceAll(want, " ", "")) {
				t.Errorf("%s lacks %q in %q", name, want, text)
			}
		}
		if strings.Contains(text, "Theend.") != (name == "paper") {
			t.Errorf("%s ends in the wrong place", name)
		}
	}
	if info := run(t, "pdfinfo", filepath.Join(dir, "alone.pdf")); !regexp.MustCompile(`(?s)Pages: +1\n.*Page size: +249\.4`).MatchString(info) {
		t.Errorf("the figure is not one page of 88 mm:\n%s", info)
	}
}
