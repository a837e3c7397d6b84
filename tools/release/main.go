// Command release builds the archives of a version for Linux, macOS and Windows, in dist/.
// From the root of the repository:
//
//	go run ./tools/release v0.1.0
package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"cmp"
	"compress/gzip"
	"crypto/sha256"
	"flag"
	"fmt"
	"io"
	"io/fs"
	"log"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
)

func main() {
	log.SetFlags(0)
	platforms := flag.String("platforms", "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64", "what to build for")
	dist := flag.String("out", "dist", "the folder of the archives")
	if flag.Parse(); flag.NArg() != 1 || !regexp.MustCompile(`^v\d[\w.+-]*$`).MatchString(flag.Arg(0)) {
		log.Fatal("usage: go run ./tools/release [-platforms OS/ARCH,...] [-out DIR] v0.1.0")
	}
	if err := release(flag.Arg(0), strings.Split(*platforms, ","), *dist); err != nil {
		log.Fatal(err)
	}
}

func release(version string, platforms []string, dist string) error {
	if err := os.MkdirAll(dist, 0o777); err != nil {
		return err
	}
	var sums bytes.Buffer
	for _, platform := range platforms {
		name, content, err := build(version, platform)
		if err == nil {
			err = os.WriteFile(filepath.Join(dist, name), content, 0o666)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", platform, err)
		}
		fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(content), name)
		fmt.Println(filepath.Join(dist, name))
	}
	return os.WriteFile(filepath.Join(dist, "SHA256SUMS"), sums.Bytes(), 0o666)
}

// build returns a platform's archive, which holds one folder, and the name of its file.
func build(version, platform string) (name string, archive []byte, err error) {
	system, architecture, _ := strings.Cut(platform, "/")
	root, err := os.MkdirTemp("", "polarforge-release")
	if err != nil {
		return "", nil, err
	}
	defer os.RemoveAll(root)
	name = fmt.Sprintf("polarforge-%s-%s-%s", version, system, architecture)
	folder := filepath.Join(root, name)
	goCommand := func(args ...string) ([]byte, error) {
		command := exec.Command("go", args...)
		command.Env, command.Stderr = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+architecture), os.Stderr
		return command.Output()
	}
	if _, err := goCommand("build", "-trimpath", "-ldflags", "-s -w -X github.com/polarforge/polarforge/internal/version.release="+version,
		"-o", folder+string(filepath.Separator), "./cmd/polarforge"); err != nil {
		return "", nil, err
	}
	modules, err := goCommand("list", "-deps", "-f", "{{with .Module}}{{if not .Main}}{{.Path}}\t{{.Dir}}{{end}}{{end}}", "./cmd/polarforge")
	if err = cmp.Or(err, addManual(folder), addNotices(folder, string(modules))); err != nil {
		return "", nil, err
	}
	var content bytes.Buffer
	if system == "windows" {
		err = writeZip(&content, os.DirFS(root))
		return name + ".zip", content.Bytes(), err
	}
	err = writeTarGz(&content, os.DirFS(root))
	return name + ".tar.gz", content.Bytes(), err
}

func addManual(folder string) error {
	paths := []string{"README.md", "LICENSE"}
	for _, pattern := range []string{"docs/*.md", "docs/*.json", "docs/papers/*.md", "docs/figures/*"} {
		matches, _ := filepath.Glob(pattern)
		paths = append(paths, matches...)
	}
	for _, path := range paths {
		content, err := os.ReadFile(path)
		target := filepath.Join(folder, path)
		if err = cmp.Or(err, os.MkdirAll(filepath.Dir(target), 0o777), os.WriteFile(target, content, 0o666)); err != nil {
			return err
		}
	}
	return nil
}

// addNotices gathers the licences of the modules in the binary, each given as a line "PATH\tDIR".
func addNotices(folder, modules string) error {
	var notices bytes.Buffer
	for _, line := range slices.Compact(slices.Sorted(strings.Lines(modules))) {
		path, dir, found := strings.Cut(strings.TrimSpace(line), "\t")
		if !found {
			continue
		}
		licences, _ := filepath.Glob(filepath.Join(dir, "[LCN][IO][CPT][EYI][NIC]*")) // LICENSE, COPYING, NOTICE
		for _, licence := range licences {
			if text, err := os.ReadFile(licence); err == nil {
				fmt.Fprintf(&notices, "==== %s: %s\n\n%s\n", path, filepath.Base(licence), text)
			}
		}
	}
	return os.WriteFile(filepath.Join(folder, "NOTICES"), notices.Bytes(), 0o666)
}

func writeZip(w io.Writer, files fs.FS) error {
	archive := zip.NewWriter(w)
	return cmp.Or(archive.AddFS(files), archive.Close())
}

func writeTarGz(w io.Writer, files fs.FS) error {
	compressed := gzip.NewWriter(w)
	archive := tar.NewWriter(compressed)
	return cmp.Or(archive.AddFS(files), archive.Close(), compressed.Close())
}
