package config

import (
	"encoding/json"
	"strings"
)

// Schema returns the JSON Schema of an experiment file.
func Schema() []byte {
	schema := schemaOf(defaults())
	schema["$schema"] = "http://json-schema.org/draft-07/schema#"
	schema["title"] = "polarforge experiment"
	schema["required"] = []string{"code"}
	for _, key := range typed {
		allowTypeAlone(schema, key)
	}
	text, err := json.MarshalIndent(schema, "", "  ")
	if err != nil {
		panic(err) // it holds only maps, lists and scalars
	}
	return append(text, '\n')
}

// allowTypeAlone lets the section at a dotted key be written as its type, unless it has its own forms.
func allowTypeAlone(schema map[string]any, key string) {
	name, rest, nested := strings.Cut(key, ".")
	properties := schema["properties"].(map[string]any)
	section := properties[name].(map[string]any)
	if own, plain := section["properties"].(map[string]any); nested {
		allowTypeAlone(section, rest)
	} else if plain {
		properties[name] = anyOf(section, own["type"])
	}
}
