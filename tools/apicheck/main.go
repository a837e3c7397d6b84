// Command apicheck lists what a module's public packages have broken of their released API, and fails
// if there is anything. Both arguments are folders that hold the module.
//
//	go -C tools/apicheck run . RELEASED CURRENT
//
// apidiff is the judge. By itself it compares one package at a time, and so takes a type that has
// moved to another package for a break, even if an alias stays behind, and looks no further into it.
// So it is shown each module as a single package.
//
// This is a module of its own so that users of polarforge do not depend on apidiff.
package main

import (
	"errors"
	"fmt"
	"go/types"
	"log"
	"os"
	"slices"
	"strings"

	"golang.org/x/exp/apidiff"
	"golang.org/x/tools/go/packages"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: apicheck RELEASED CURRENT")
	}
	breaks, err := compare(os.Args[1], os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	if len(breaks) > 0 {
		log.Fatalf("the released API is broken; restore these, or keep them as aliases:\n  %s", strings.Join(breaks, "\n  "))
	}
	fmt.Println("the released API is intact")
}

// compare returns the incompatible changes between the modules in two folders.
func compare(releasedDir, currentDir string) (breaks []string, err error) {
	released, err := load(releasedDir)
	if err != nil {
		return nil, err
	}
	current, err := load(currentDir)
	if err != nil {
		return nil, err
	}
	for _, change := range apidiff.Changes(released, current).Changes {
		if !change.Compatible {
			breaks = append(breaks, strings.ReplaceAll(change.Message, exportedMark, ""))
		}
	}
	return breaks, nil
}

// load returns the API of the module in a folder, as one package.
func load(dir string) (*types.Package, error) {
	all, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | packages.NeedModule}, "./...")
	if err != nil {
		return nil, err
	}
	var paths []string
	for _, p := range all {
		if p.Name != "main" && p.Module != nil && !isInternal(p.PkgPath) {
			paths = append(paths, p.PkgPath)
		}
	}
	if len(paths) == 0 {
		return nil, fmt.Errorf("%s holds no module with a public package", dir)
	}
	public, err := packages.Load(&packages.Config{Dir: dir, Mode: packages.NeedName | packages.NeedModule | packages.NeedTypes}, paths...)
	if err != nil {
		return nil, err
	}
	if packages.PrintErrors(public) > 0 {
		return nil, errors.New(dir + " does not compile")
	}
	m := newMerger(public[0].Module.Path)
	for _, p := range public {
		m.add(p.Types)
	}
	return m.merged, nil
}

func isInternal(path string) bool { return slices.Contains(strings.Split(path, "/"), "internal") }
