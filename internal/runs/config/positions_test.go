package config_test

import (
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/polarforge/polarforge/internal/fault"
)

// withCode makes an experiment of n = 8. FILE(TEXT) stands for a file with that text.
func withCode(t *testing.T, keys string) string {
	t.Helper()
	if before, rest, found := strings.Cut(keys, "FILE("); found {
		content, after, _ := strings.Cut(rest, ")")
		path := filepath.Join(t.TempDir(), "code.txt")
		if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
			t.Fatal(err)
		}
		keys = before + strconv.Quote(path) + after
	}
	return "code: {n: 8, " + keys + "}"
}

func TestEveryWayToGiveACode(t *testing.T) {
	for _, keys := range []string{
		"info_set: [6, 7, 8], count_from: 1",
		"frozen_set: [0, 1, 2, 3, 4]",
		"k: 3, frozen_set: [5, 4, 3, 2, 1], count_from: 1",
		"info_mask: [0, 0, 0, 0, 0, 1, 1, 1]",
		"k: 3, frozen_mask: [1, 1, 1, 1, 1, 0, 0, 0]",
		"k: 3, order: [0, 1, 2, 4, 3, 5, 6, 7], worst_first: true",
		"k: 3, order: [1, 2, 3, 5, 4, 6, 7, 8], worst_first: true, count_from: 1",
		"k: 3, order_file: FILE(8 7 6 4 5 3 2 1), count_from: 1",
		"k: 3, order_file: FILE(0 1 2 4 3 5 6 7), worst_first: true",
		"k: 3, order_file: FILE(1 2 3 4 5), file_holds: frozen_set, count_from: 1",
		"order_file: FILE(5 6 7), file_holds: info_set",
		"order_file: FILE(11111000), file_holds: frozen_mask",
	} {
		t.Run(keys, func(t *testing.T) {
			e, err := load(withCode(t, keys))
			if err != nil {
				t.Fatal(err)
			}
			if got := e.Link.ChannelCode().Description().InfoSet; !slices.Equal(got, []int{5, 6, 7}) || e.Warnings != nil {
				t.Errorf("got %v, with the warnings %q", got, e.Warnings)
			}
			if text := string(e.YAML()); resolved(t, text) != text || strings.Contains(text, "count_from") {
				t.Errorf("the resolved settings do not stand by themselves:\n%s", text)
			}
		})
	}
}

func TestACodeInAnotherConventionNamesItsKey(t *testing.T) {
	for _, test := range []struct{ keys, refusal, warning string }{
		{keys: "k: 3, info_set: [0, 0, 0, 0, 0, 1, 1, 1]", refusal: "code.info_mask or code.frozen_mask"},
		{keys: "k: 3, order_file: FILE(0 0 0 0 0 1 1 1), file_holds: info_set", refusal: "code.file_holds: info-mask or frozen-mask"},
		{keys: "k: 3, order_file: FILE( ), file_holds: info-set", refusal: "has no numbers"},
		{keys: "info_set: [6, 7, 8]", refusal: "code.count_from: 1"},
		{keys: "k: 3, order: [8, 7, 6, 4, 5, 3, 2, 1]", refusal: "code.count_from: 1"},
		{keys: "k: 3, info_mask: [1, 1, 1, 1, 1, 0, 0, 0]", refusal: "it would fit as frozen_mask"},
		{keys: "k: 3, info_mask: [0, 1, 1, 1]", refusal: "each of the n = 8 positions"},
		{keys: "frozen_set: [0, 1, 1, 2]", refusal: "position 1 is repeated"},
		{keys: "frozen_set: [0, 1, 2], count_from: 1", refusal: "position 0 is out of range"},
		{keys: "frozen_mask: [1, 1, 1, 1, 1, 1, 1, 1]", refusal: "code.k"},
		{keys: "k: 3, count_from: 1", refusal: "there is none"},
		{keys: "info_set: [5, 6, 7], worst_first: true", refusal: "is for code.order"},
		{keys: "info_set: [0, 1, 2, 4]", warning: "e.yaml:1: code.info_set: puts information on position 0, the least reliable of all; if these are the frozen"},
		{keys: "k: 3, order: [0, 1, 2, 4, 3, 5, 6, 7]", warning: "code.worst_first: true"},
		{keys: "frozen_set: [1, 2, 3, 5]", warning: "code.count_from: 1"},
		{keys: "info_mask: [1, 1, 1, 0, 1, 0, 0, 0]", warning: "swap code.info_mask and code.frozen_mask"},
	} {
		t.Run(test.keys, func(t *testing.T) {
			e, err := load(withCode(t, test.keys))
			if test.refusal != "" && (!fault.IsInput(err) || !strings.Contains(err.Error(), test.refusal)) {
				t.Errorf("got %v, want %q", err, test.refusal)
			}
			if test.warning != "" && (err != nil || !strings.Contains(strings.Join(e.Warnings, ""), test.warning)) {
				t.Errorf("got %v and the warnings %q, want %q", err, e.Warnings, test.warning)
			}
		})
	}
}

func TestDirectivesAndAnchors(t *testing.T) {
	want := resolved(t, "code: {n: 8, k: 4}")
	for _, text := range []string{"```yaml\ncode: {n: 8, k: 4}\n```\n", "%YAML 1.2\n---\ncode: {n: 8, k: 4}\n...\n", "x-base: &base {n: 8, k: 2}\ncode:\n  <<: *base\n  k: 4\n"} {
		if got := resolved(t, text); got != want {
			t.Errorf("%q gives\n%s", text, got)
		}
	}
	if _, err := load("base: &base {n: 8, k: 4}\ncode: *base"); !fault.IsInput(err) || !strings.Contains(err.Error(), "call it x-base") {
		t.Errorf("got %v", err)
	}
}
