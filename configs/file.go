package configs

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"reflect"
	"slices"
	"strings"

	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/keys"
	"github.com/kvdsim/kvdsim/internal/textfile"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Limits of config files.
const (
	maxFileSize = 1 << 20
	maxExtends  = 16
)

// loader applies a file, and before it those that it extends, to a config.
type loader struct {
	ctx    context.Context
	config *experiment.Config
	// chain is the files that are being read, the outermost first.
	chain []string
}

// load applies a preset or a file. from is the file that names it, or empty.
func (l *loader) load(name, from string) error {
	if d := preset(name); d != nil {
		return l.apply(d, false)
	}
	file := textfile.Beside(from, name)
	l.chain = append(l.chain, filepath.Clean(file))
	if slices.Index(l.chain, filepath.Clean(file)) < len(l.chain)-1 {
		return fmt.Errorf("the files extend each other in a circle: %s", strings.Join(l.chain, ", "))
	}
	if len(l.chain) > maxExtends {
		return fmt.Errorf("more than %d files extend each other", maxExtends)
	}
	text, err := textfile.Read(l.ctx, file, maxFileSize)
	switch {
	case errors.Is(err, fs.ErrNotExist) && strings.Contains(name, "="):
		return fmt.Errorf("%s: no such file; to set a key, put --set before it", file)
	case errors.Is(err, fs.ErrNotExist):
		return fmt.Errorf("%s: no such file or preset; the presets are %s", file, strings.Join(presetNames(), ", "))
	case err != nil:
		return err
	case len(bytes.TrimSpace(text)) == 0 && strings.Contains(strings.ToLower(filepath.Base(file))+".", ".json."):
		return fmt.Errorf("%s: is empty, and so no stored result; the run that was to write it may have failed", file)
	}
	// A comment in a legacy code page is harmless, and a value in one is refused by its key.
	text = bytes.ToValidUTF8(text, []byte("\uFFFD"))
	text = bytes.ReplaceAll(text, []byte("\u00a0"), []byte(" "))
	return l.apply(&document{file: textfile.DisplayName(file), text: text}, true)
}

// apply sets what a document says. Only a user's file counts as the origin of its keys.
func (l *loader) apply(d *document, users bool) error {
	parse := d.parseTOML
	if bytes.HasPrefix(bytes.TrimSpace(d.text), []byte("{")) {
		parse = d.parseJSON
	}
	root, err := parse()
	if err != nil {
		return err
	}
	a := applier{document: d, config: l.config, users: users, seen: map[string]int{}}
	if base := root.child("extends"); base != nil {
		if base.kind != scalarNode || base.text == "" || l.ctx == nil {
			return d.errorf(base.line, "extends: needs the name of one preset or file")
		}
		if err := l.load(base.text, d.file); err != nil {
			return fmt.Errorf("%s: extends: %w", a.place(base), err)
		}
	}
	return a.table("", root)
}

// applier sets the keys of one document.
type applier struct {
	*document
	config *experiment.Config
	users  bool
	// seen holds the line of each key so far. A quoted key with dots can hide a repeat from the parser.
	seen map[string]int
}

func (a *applier) place(n *node) string { return fmt.Sprintf("%s:%d", a.file, n.line) }

func (a *applier) table(prefix string, table *node) error {
	for _, n := range table.children {
		if err := a.entry(prefix+n.name, n); err != nil {
			return err
		}
	}
	return nil
}

func (a *applier) entry(name string, n *node) error {
	key := experiment.Lookup(name)
	switch plain := experiment.Normal(name); {
	case plain == "extends" || plain == "$schema":
		return nil
	case strings.HasSuffix(plain, ".extends"):
		return a.errorf(n.line, "extends must stand before the first table")
	case strings.HasPrefix(plain, "sweep."):
		return a.sweep(strings.TrimPrefix(plain, "sweep."), n)
	case key == nil && n.kind == tableNode:
		return a.table(name+".", n)
	case key == nil:
		_, err := experiment.Find(name)
		return fmt.Errorf("%s: %w", a.place(n), err)
	}
	if err := a.once(key.Name, n); err != nil {
		return err
	}
	text, err := textOf(key, n)
	if err != nil {
		return a.errorf(n.line, "%s: %v", key.Name, err)
	}
	origin := ""
	if a.users {
		origin = a.place(n)
	}
	if a.users && key.Path {
		text = textfile.Beside(a.file, text)
	}
	err = a.config.Set(key.Name, text, origin)
	if err != nil && origin == "" {
		return fmt.Errorf("%s: %w", a.place(n), err)
	}
	return err
}

func (a *applier) once(name string, n *node) error {
	if first, twice := a.seen[name]; twice {
		return a.setTwice(name, n.line, first)
	}
	a.seen[name] = n.line
	return nil
}

func isMix(k *keys.Key) bool { return k.Type == reflect.TypeFor[workload.Mix]() }

// textOf returns a value as Set takes it. A mix may be a table of weights by
// size, or an array of sizes, of [size, weight] or of {size, weight}.
func textOf(k *keys.Key, n *node) (string, error) {
	if n.kind == scalarNode {
		return n.text, nil
	}
	if !isMix(k) {
		return "", errors.New("takes one value; to try several, list them under [sweep.vary]")
	}
	var parts []string
	for _, part := range n.children {
		size, weight := part, &node{text: "1"}
		switch {
		case n.kind == tableNode:
			size, weight = &node{text: part.name}, part
		case part.kind == listNode && len(part.children) == 2:
			size, weight = part.children[0], part.children[1]
		case part.kind == tableNode && len(part.children) == 2:
			size, weight = part.child("size"), part.child("weight")
		case part.kind == tableNode && len(part.children) == 1:
			size = part.child("size")
		case part.kind == scalarNode:
			parts = append(parts, part.text)
			continue
		}
		if size == nil || weight == nil || size.kind != scalarNode || weight.kind != scalarNode {
			return "", errors.New(`write a mix as "10B:3+254B:1" or {10B = 3, 254B = 1}`)
		}
		parts = append(parts, size.text+":"+weight.text)
	}
	return strings.Join(parts, "+"), nil
}
