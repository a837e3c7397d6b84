package config

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"reflect"
	"regexp"
	"slices"
	"strings"

	"go.yaml.in/yaml/v3"

	"github.com/polarforge/polarforge/internal/fault"
	"github.com/polarforge/polarforge/internal/keys"
)

// Limits on an experiment file.
const (
	MaxFileBytes = 1 << 20
	MaxDepth     = 16
	MaxValues    = 200_000 // after expanding aliases
)

// reader turns YAML into a tree whose scalars are still text, and notes where each key stands.
type reader struct {
	origins map[string]string
	origin  func(line int) string
	values  int
	foreign bool // the file is no experiment: its keys may hold dots, and any of them an anchor
}

var (
	fence     = regexp.MustCompile("(?m)^```\\w*$") // of Markdown, copied with an example
	yamlLine  = regexp.MustCompile(`^yaml: (?:line (\d+): )?`)
	version12 = regexp.MustCompile(`(?m)^(%YAML[ \t]+1\.)2\b`)
)

// ReadTree reads another kind of file in the YAML of experiments, for keys.Decode. locate makes an error about a key say where that stands.
func ReadTree(file File) (tree any, locate func(error) error, err error) {
	l := &layers{name: file.Name, origins: map[string]string{}}
	r := reader{origins: l.origins, origin: func(line int) string { return fmt.Sprintf("%s:%d", file.Name, line) }, foreign: true}
	tree, err = r.parse(file.Text, "")
	return tree, l.locate, err
}

// parse reads one document, which stands at the dotted key prefix.
func (r *reader) parse(text []byte, prefix string) (any, error) {
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" "))
	text = version12.ReplaceAll(text, []byte("${1}1")) // The parser knows only 1.1, but scalars stay text, so the two read alike.
	text = fence.ReplaceAll(text, nil)
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	var document, next yaml.Node
	err := decoder.Decode(&document)
	if errors.Is(err, io.EOF) {
		return nil, nil
	}
	if err == nil {
		if err = decoder.Decode(&next); errors.Is(err, io.EOF) || err == nil && next.Content[0].Tag == "!!null" {
			return r.value(document.Content[0], prefix, 0)
		} else if err == nil {
			return nil, fault.Inputf("%s: a second document starts here; keep one in a file", r.origin(next.Line))
		}
	}
	line, hint := 1, ""
	if match := yamlLine.FindStringSubmatch(err.Error()); match != nil {
		_, _ = fmt.Sscan(match[1], &line) // yaml leaves out line 1
	}
	if regexp.MustCompile(`(?m)^ *\t`).Match(text) {
		hint = "; indent with spaces, not tabs"
	}
	return nil, fault.Inputf("%s: this is not YAML: %s%s", r.origin(line), yamlLine.ReplaceAllString(err.Error(), ""), hint)
}

func (r *reader) value(node *yaml.Node, key string, depth int) (any, error) {
	r.values++
	if depth > MaxDepth || r.values > MaxValues {
		return nil, fault.Inputf("%s: nested deeper than %d, or more than %d values with aliases expanded; no experiment needs that",
			r.origin(node.Line), MaxDepth, MaxValues)
	}
	switch node.Kind {
	case yaml.AliasNode:
		return r.value(node.Alias, key, depth+1)
	case yaml.MappingNode:
		return r.section(node, key, depth)
	case yaml.SequenceNode:
		items := make([]any, len(node.Content))
		for i, child := range node.Content {
			itemKey := fmt.Sprintf("%s[%d]", key, i)
			r.origins[itemKey] = r.origin(child.Line)
			var err error
			if items[i], err = r.value(child, itemKey, depth+1); err != nil {
				return nil, err
			}
		}
		return items, nil
	}
	if node.Tag == "!!null" {
		return nil, nil
	}
	return node.Value, nil
}

func (r *reader) section(node *yaml.Node, prefix string, depth int) (any, error) {
	section, lines := map[string]any{}, map[string]int{}
	var inherited []any
	for i := 0; i < len(node.Content); i += 2 {
		keyNode := node.Content[i]
		name := strings.ReplaceAll(strings.ToLower(strings.TrimSpace(keyNode.Value)), "-", "_")
		key, where := keys.Join(prefix, name), r.origin(keyNode.Line)
		if prefix == "" && strings.HasPrefix(name, "x_") { // It only holds an anchor, as in Docker Compose.
			continue
		}
		if keyNode.Tag == "!!merge" {
			key = prefix
		} else if first, repeated := lines[name]; repeated {
			return nil, fault.Inputf("%s: the key %q is repeated from line %d; keep one", where, key, first)
		} else if name == "" || strings.Contains(name, ".") && !r.foreign {
			return nil, fault.Inputf("%s: %q is no key; in a file, indent each part of a dotted key under the one before", where, keyNode.Value)
		} else {
			lines[name] = keyNode.Line
			r.origins[key] = where
		}
		value, err := r.value(node.Content[i+1], key, depth+1)
		if err != nil {
			return nil, err
		}
		if list, isList := value.([]any); keyNode.Tag != "!!merge" {
			section[name] = value
		} else if isList {
			inherited = append(inherited, list...)
		} else {
			inherited = append(inherited, value)
		}
	}
	for i := 0; prefix == "" && !r.foreign && i < len(node.Content); i += 2 {
		if key := node.Content[i]; lines[key.Value] > 0 && holdsAnchor(node.Content[i+1]) && !isTopKey(key.Value) {
			return nil, fault.Inputf("%s: unknown key %q; if it only holds an anchor, call it x-%[2]s", r.origin(key.Line), key.Value)
		}
	}
	for _, other := range inherited {
		entries, _ := other.(map[string]any)
		for name, value := range entries {
			if _, own := section[name]; !own {
				section[name] = value
			}
		}
	}
	return section, nil
}

func holdsAnchor(node *yaml.Node) bool {
	return node.Anchor != "" || slices.ContainsFunc(node.Content, holdsAnchor)
}

func isTopKey(name string) bool {
	return slices.ContainsFunc(keys.Fields(&Settings{}), func(f keys.Field) bool { return f.Name == name })
}

// plain turns what keys.Encode gives into a tree that keys.Decode takes.
func plain(value any) any {
	if entries, ok := value.(keys.Map); ok {
		section := map[string]any{}
		for _, entry := range entries {
			section[entry.Key] = plain(entry.Value)
		}
		return section
	}
	if list := reflect.ValueOf(value); list.Kind() == reflect.Slice {
		items := make([]any, list.Len())
		for i := range items {
			items[i] = plain(list.Index(i).Interface())
		}
		return items
	}
	return value
}

// yamlOf returns the node of what keys.Encode gives: sections as blocks, and lists on one line.
func yamlOf(value any, flow bool) *yaml.Node {
	node := &yaml.Node{}
	if entries, ok := value.(keys.Map); ok {
		node.Kind = yaml.MappingNode
		for _, entry := range entries {
			node.Content = append(node.Content, &yaml.Node{Kind: yaml.ScalarNode, Value: entry.Key}, yamlOf(entry.Value, flow))
		}
	} else if list := reflect.ValueOf(value); list.Kind() == reflect.Slice {
		node.Kind, flow = yaml.SequenceNode, true
		for i := range list.Len() {
			node.Content = append(node.Content, yamlOf(list.Index(i).Interface(), true))
			flow = flow && node.Content[i].Kind == yaml.ScalarNode
		}
	} else if text, isText := value.(string); isText {
		_ = node.Encode(text) // cannot fail on a string
		return node
	} else {
		// YAML 1.1 readers, such as Python's, take 1e-08 for text unless it has a point.
		node.Kind, node.Value = yaml.ScalarNode, bareExponent.ReplaceAllString(fmt.Sprint(value), "$1.0e")
		return node
	}
	if flow {
		node.Style = yaml.FlowStyle
	}
	return node
}

var bareExponent = regexp.MustCompile(`^(-?\d+)e`)

func marshal(tree keys.Map) []byte {
	var text bytes.Buffer
	encoder := yaml.NewEncoder(&text)
	encoder.SetIndent(2)
	if err := encoder.Encode(yamlOf(tree, false)); err != nil {
		panic(err) // the nodes are well formed, and the buffer takes everything
	}
	return text.Bytes()
}
