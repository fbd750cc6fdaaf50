package configs

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"strings"
	"sync"

	"github.com/pelletier/go-toml/v2/unstable"
)

//go:embed defaults/*.toml presets/*.toml
var embedded embed.FS

// DefaultPreset is the paper's NIC.
const DefaultPreset = "kvdirect"

var defaults = sync.OnceValues(func() (*Config, error) {
	c := &Config{}
	files, _ := fs.Glob(embedded, "defaults/*.toml") // the pattern is well formed
	for _, file := range files {
		text, _ := embedded.ReadFile(file) // Glob found it
		if err := c.apply(text, ""); err != nil {
			return nil, fmt.Errorf("%s: %w", file, err)
		}
	}
	return c, nil
})

// Load returns the preset or TOML file of that name, with each KEY=VALUE of sets
// applied, and validated. An empty name is the default preset.
func Load(name string, sets ...string) (*Config, error) {
	base, err := defaults()
	if err != nil {
		return nil, err
	}
	c := base.Clone()
	if name == "" {
		name = DefaultPreset
	}
	if err := c.load(name); err != nil {
		return nil, err
	}
	for _, set := range sets {
		key, value, ok := strings.Cut(set, "=")
		if !ok {
			return nil, fmt.Errorf("--set %s: write it as KEY=VALUE", set)
		}
		if err := c.Set(key, value, "--set"); err != nil {
			return nil, err
		}
	}
	return c, c.Validate()
}

func (c *Config) load(name string) error {
	if text, err := embedded.ReadFile(path.Join("presets", name+".toml")); err == nil {
		return c.apply(text, "")
	}
	text, err := os.ReadFile(name)
	if err != nil {
		return err
	}
	return c.apply(text, name)
}

func (c *Config) apply(text []byte, file string) error {
	var p unstable.Parser
	p.Reset(text)
	table := ""
	for p.NextExpression() {
		e := p.Expression()
		var parts []string
		line := 0
		for it := e.Key(); it.Next(); {
			parts = append(parts, string(it.Node().Data))
			line = p.Shape(it.Node().Raw).Start.Line
		}
		name := strings.Join(parts, ".")
		if e.Kind == unstable.Table {
			table = name + "."
			continue
		}
		if e.Kind != unstable.KeyValue {
			return errors.New("unsupported TOML")
		}
		origin := ""
		if file != "" {
			origin = fmt.Sprintf("%s:%d", file, line)
		}
		if table+name == "extends" {
			if err := c.load(string(e.Value().Data)); err != nil {
				return err
			}
		} else if err := c.Set(table+name, string(e.Value().Data), origin); err != nil {
			return err
		}
	}
	return p.Error()
}
