package csource

import (
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/polarforge/polarforge/internal/fault"
)

// checkStem refuses a file name that no #include can hold.
func checkStem(stem string) error {
	if !utf8.ValidString(stem) || strings.ContainsAny(stem, `"\`) || strings.Contains(stem, "??") || strings.ContainsFunc(stem, unprintable) {
		return fault.Inputf("C cannot include a header named %q; leave out quotes, backslashes, ?? and control characters", stem+".h")
	}
	return nil
}

func unprintable(r rune) bool { return !unicode.IsPrint(r) }

var notAlphanumeric = regexp.MustCompile(`[^A-Za-z0-9]+`)

// identifier makes a name of C from any text.
func identifier(text string) string {
	name := strings.Trim(notAlphanumeric.ReplaceAllString(text, "_"), "_")
	if name == "" || !unicode.IsLetter(rune(name[0])) {
		return strings.TrimSuffix("dec_"+name, "_")
	}
	return name
}

// clashes reports whether a name in the header is also one of the file's own.
func (u *Unit) clashes() bool {
	macro := u.frame.Macro
	public := []string{u.frame.Name + "_work", macro + "_H", macro + "_INPUTS", macro + "_K", macro + "_BITS", macro + "_STEP", macro + "_SOFT_STEP"}
	return slices.ContainsFunc(public, func(name string) bool { return u.byName[name] != nil })
}

// commentText makes a user's text safe within a comment: it can neither end it, start another, nor form a trigraph.
func commentText(text string) string {
	text = strings.Map(func(r rune) rune {
		if unprintable(r) {
			return ' '
		}
		return r
	}, strings.ToValidUTF8(text, "?"))
	for _, pair := range []string{"*/", "/*", "??", "??"} { // a run of question marks needs two passes
		text = strings.ReplaceAll(text, pair, pair[:1]+" "+pair[1:])
	}
	return text
}
