package configs

import (
	"encoding/json"
	"reflect"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/keys"
)

type object = map[string]any

// Schema returns a JSON Schema of config files, for editors.
func Schema() any {
	root := tableSchema()
	root["$schema"], root["title"] = "http://json-schema.org/draft-07/schema#", "kvdsim config"
	base, _ := defaults() // a test loads them
	for _, key := range experiment.Keys() {
		table, parts := root, strings.Split(key.Name, ".")
		for _, part := range parts[:len(parts)-1] {
			if properties(table)[part] == nil {
				properties(table)[part] = tableSchema()
			}
			table = properties(table)[part].(object)
		}
		properties(table)[parts[len(parts)-1]] = keySchema(&key, base)
	}
	sweep := tableSchema()
	properties(sweep)["vary"] = object{"description": "the keys to vary, each with a list or a range of values", "type": []string{"object", "array", "string"}}
	for _, field := range new(experiment.Sweep).Fields() {
		s := object{"description": field.Doc, "type": "integer", "minimum": 0}
		if field.List != nil {
			s = object{"description": field.Doc, "type": []string{"array", "string"}, "items": object{"type": "string"}}
		} else if field.Flag != nil {
			s = object{"description": field.Doc, "type": "boolean"}
		}
		properties(sweep)[field.Name] = s
	}
	properties(root)["sweep"] = sweep
	properties(root)["$schema"] = object{"type": "string"}
	properties(root)["extends"] = object{"description": "the preset or file to start from", "type": "string", "examples": presetNames()}
	return root
}

func tableSchema() object {
	return object{"type": "object", "additionalProperties": false, "properties": object{}}
}

func properties(table object) object { return table["properties"].(object) }

func keySchema(k *keys.Key, base *experiment.Config) object {
	s := valueSchema(k)
	if k.Auto {
		s = object{"anyOf": []object{s, {"const": "auto"}}}
	}
	s["description"], s["default"] = k.Doc, k.Plain(base)
	if allowed := k.Allowed(); allowed != "" {
		s["description"] = k.Doc + " (" + allowed + ")"
	}
	return s
}

func valueSchema(k *keys.Key) object {
	typed := func(text string) any {
		value, _ := keys.Parse(k.Type, text) // the key's own tags parse
		return keys.Plain(value)
	}
	if k.OneOf != nil {
		var values []any
		for _, text := range k.OneOf {
			values = append(values, typed(text))
		}
		return object{"enum": values}
	}
	if isMix(k) {
		return object{"type": []string{"string", "integer", "array", "object"}}
	}
	zero := reflect.Zero(k.Type)
	s := object{"type": "integer"}
	switch reflect.TypeOf(keys.Plain(zero)).Kind() {
	case reflect.Bool:
		return object{"type": "boolean"}
	case reflect.String:
		if k.Type.Kind() == reflect.String {
			return object{"type": "string"}
		}
		return object{"type": []string{"string", "integer"}} // a size in bytes, or 0, needs no unit
	case reflect.Float32, reflect.Float64:
		s["type"] = "number"
	}
	if k.Min != "" {
		s["minimum"], s["maximum"] = json.Number(keys.Format(typed(k.Min))), json.Number(keys.Format(typed(k.Max)))
	}
	return s
}
