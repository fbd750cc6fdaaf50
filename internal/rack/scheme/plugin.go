package scheme

import (
	"errors"
	"regexp"
	"slices"
	"sync"
)

// Handle is a Host as package rack shows it to a scheme.
type Handle struct{ host Host }

// NewHandle returns the handle of a host.
func NewHandle(h Host) *Handle { return &Handle{h} }

// HostOf returns what stands behind a handle. It is no method, so that the public API does not grow.
func HostOf(h *Handle) Host { return h.host }

// Plugin is a scheme that a program has registered.
type Plugin struct {
	Name string
	// Keys is a struct with the defaults of the table rack.NAME, or nil.
	Keys any
	// Build is given a struct like Keys, with the config's values.
	Build func(h *Handle, keys any) Scheme
}

// BuiltIn is the names that no plug-in may take.
var BuiltIn = []string{"none", "lookaside", "lookthrough", "switchkv", "netcache", "pegasus"}

var registry struct {
	sync.RWMutex
	plugins []Plugin
	declare func(table string, defaults any) error
}

// Register adds a plug-in.
func Register(p Plugin) error {
	registry.Lock()
	defer registry.Unlock()
	taken := slices.Contains(BuiltIn, p.Name) || slices.ContainsFunc(registry.plugins, func(other Plugin) bool { return other.Name == p.Name })
	if taken || !regexp.MustCompile(`^[a-z][a-z0-9_-]*$`).MatchString(p.Name) {
		return errors.New("a scheme needs a new name of lower-case letters, digits, - and _")
	}
	if err := declareKeys(p); err != nil {
		return err
	}
	registry.plugins = append(registry.plugins, p)
	return nil
}

func declareKeys(p Plugin) error {
	if p.Keys == nil || registry.declare == nil {
		return nil
	}
	return registry.declare("rack."+p.Name, p.Keys)
}

// DeclareKeysWith says how a plug-in's keys join the config. The config holds the built-in
// schemes' keys, so this package can't import it, and a plug-in may be registered before or after.
func DeclareKeysWith(declare func(table string, defaults any) error) error {
	registry.Lock()
	defer registry.Unlock()
	registry.declare = declare
	for _, p := range registry.plugins {
		if err := declareKeys(p); err != nil {
			return err
		}
	}
	return nil
}

// Plugins returns all that are registered.
func Plugins() []Plugin {
	registry.RLock()
	defer registry.RUnlock()
	return slices.Clone(registry.plugins)
}
