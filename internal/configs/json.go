package configs

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// MarshalJSON writes every key, nested as in TOML.
func (c *Config) MarshalJSON() ([]byte, error) {
	root := map[string]any{}
	for _, key := range Keys() {
		table, parts := root, strings.Split(key.Name, ".")
		for _, part := range parts[:len(parts)-1] {
			inner, ok := table[part].(map[string]any)
			if !ok {
				inner = map[string]any{}
				table[part] = inner
			}
			table = inner
		}
		table[parts[len(parts)-1]] = key.Plain(c)
	}
	return json.Marshal(root)
}

// UnmarshalJSON reads what MarshalJSON writes. A key that is absent has its default.
func (c *Config) UnmarshalJSON(data []byte) error {
	var root map[string]any
	if err := json.Unmarshal(data, &root); err != nil {
		return err
	}
	base, err := defaults()
	if err != nil {
		return fmt.Errorf("reading the defaults: %w", err)
	}
	*c = *base.Clone()
	return c.setAll("", root)
}

func (c *Config) setAll(prefix string, table map[string]any) error {
	for _, name := range slices.Sorted(maps.Keys(table)) {
		var err error
		if inner, ok := table[name].(map[string]any); ok {
			err = c.setAll(prefix+name+".", inner)
		} else {
			err = c.Set(prefix+name, format(table[name]), "")
		}
		if err != nil {
			return err
		}
	}
	return nil
}
