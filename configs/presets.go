package configs

import (
	"embed"
	"io/fs"
	"path"
	"strings"
	"sync"

	"github.com/kvdsim/kvdsim/internal/experiment"
)

//go:embed defaults/*.toml presets/*.toml
var embedded embed.FS

// defaultPreset is the paper's NIC.
const defaultPreset = "kvdirect"

var defaults = sync.OnceValues(func() (*experiment.Config, error) {
	l := loader{config: &experiment.Config{}}
	files, _ := fs.Glob(embedded, "defaults/*.toml") // the pattern is well formed
	for _, file := range files {
		text, _ := embedded.ReadFile(file) // Glob found it
		if err := l.apply(&document{file: file, text: text}, false); err != nil {
			return nil, err
		}
	}
	return l.config, nil
})

// Preset is a config that comes with the program.
type Preset struct {
	Name string
	// Doc is the first comment line of its file.
	Doc string
}

// Presets returns the presets, by name.
func Presets() []Preset {
	files, _ := fs.Glob(embedded, "presets/*.toml") // the pattern is well formed
	presets := make([]Preset, len(files))
	for i, file := range files {
		name := strings.TrimSuffix(path.Base(file), ".toml")
		first, _, _ := strings.Cut(string(preset(name).text), "\n")
		presets[i] = Preset{Name: name, Doc: strings.TrimSpace(strings.TrimPrefix(first, "#"))}
	}
	return presets
}

func presetNames() []string {
	var names []string
	for _, p := range Presets() {
		names = append(names, p.Name)
	}
	return names
}

// preset returns the preset of that name, or nil.
func preset(name string) *document {
	file := "presets/" + strings.ToLower(name) + ".toml"
	text, err := embedded.ReadFile(file)
	if err != nil {
		return nil
	}
	return &document{file: file, text: text}
}
