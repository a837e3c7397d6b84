package keys

import "strings"

// maxNesting is how deep parseValue looks into brackets. What lies deeper stays text, which no key accepts.
const maxNesting = 32

// parseValue reads an option's value as Field.Option writes it: text, a [list], or a {key:value} section.
// Plain values in a list may also stand apart by spaces.
func parseValue(text string, depth int) any {
	if len(text) < 2 || depth > maxNesting {
		return text
	}
	switch inner := text[1 : len(text)-1]; text[:1] + text[len(text)-1:] {
	case "[]":
		items := []any{}
		for _, part := range Split(inner) {
			if strings.ContainsAny(part, "[{") {
				items = append(items, parseValue(part, depth+1))
				continue
			}
			for _, word := range strings.FieldsFunc(part, func(r rune) bool { return r == ',' || r == ' ' }) {
				items = append(items, word)
			}
		}
		return items
	case "{}":
		section := map[string]any{}
		for _, part := range Split(inner) {
			key, value, found := strings.Cut(part, ":")
			key = strings.ToLower(strings.TrimSpace(key))
			if _, repeated := section[key]; !found || repeated {
				return text
			}
			section[key] = parseValue(strings.TrimSpace(value), depth+1)
		}
		return section
	}
	return text
}
