package experiment

import (
	"encoding/json"
	"strings"

	"github.com/kvdsim/kvdsim/internal/opaque"
)

// Of returns a copy of the fields behind a user's config, if they can work. It
// takes what configs.Load returns, and passes its error on.
func Of(c *opaque.Config, err error) (*Config, error) {
	if err != nil {
		return nil, err
	}
	fields, err := opaque.Open(c)
	if err != nil {
		return nil, err
	}
	return fields.(*Config).Clone(), nil
}

// Opaque returns a copy of c as users hold it.
func (c *Config) Opaque() *opaque.Config { return opaque.Wrap(c.Clone()) }

// Empty reports whether c was never loaded.
func (c *Config) Empty() bool { return c.PCIe.Gen == 0 }

// With returns a copy of c in which a key has another value.
func (c *Config) With(key, value string) (opaque.Fields, error) {
	changed := c.Clone()
	return changed, changed.Set(key, value, "Config.Set")
}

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
	fields, err := opaque.Loader.ReadJSON(data)
	if err == nil {
		*c = *fields.(*Config)
	}
	return err
}
