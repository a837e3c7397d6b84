package keys

import (
	"fmt"
	"strings"
)

// ParseOptions reads a name with options, as in "scf,order=2,attempts=[10,100]".
func ParseOptions(text string) (name string, options map[string]any, err error) {
	parts := Split(text)
	options = map[string]any{}
	for _, part := range parts[1:] {
		key, value, found := strings.Cut(part, "=")
		key, value = strings.ToLower(strings.TrimSpace(key)), strings.TrimSpace(value)
		if _, repeated := options[key]; !found || repeated {
			return "", nil, fmt.Errorf("in the decoder %s, %s is repeated or not KEY=VALUE; write it as in scl,list=8", Show(text), Show(part))
		}
		options[key] = parseValue(value, 0)
	}
	return parts[0], options, nil
}

// Option writes the field as ParseOptions reads it.
func (f Field) Option() string {
	value := f.Tree()
	if value == nil {
		return f.Name + "=[]"
	}
	return f.Name + "=" + strings.ReplaceAll(Inline(value), " ", "")
}

// Split cuts text at the commas that stand outside all brackets and double quotes.
func Split(text string) (parts []string) {
	depth, quoted, start := 0, false, 0
	for i, r := range text {
		switch {
		case r == '"':
			quoted = !quoted
		case quoted:
		case strings.ContainsRune("([{", r):
			depth++
		case strings.ContainsRune(")]}", r):
			depth--
		case r == ',' && depth <= 0:
			parts, start = append(parts, strings.TrimSpace(text[start:i])), i+1
		}
	}
	return append(parts, strings.TrimSpace(text[start:]))
}

// Within returns err with its key moved under prefix, if it is about a key.
func Within(prefix string, err error) error {
	if e := AsError(err); e != nil {
		moved := *e
		moved.Key = Join(prefix, e.Key)
		if e.Meant != "" {
			moved.Meant = Join(prefix, e.Meant)
		}
		return &moved
	}
	return err
}
