package experiment

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/keys"
)

// catalog is the keys of this program. It is never changed: Declare replaces it.
type catalog struct {
	keys []Key
	// defaults points to a struct for each table of a plug-in.
	defaults map[string]any
	// parts holds those plug-ins that replace a part of the NIC, by name.
	parts map[string]part
}

var (
	builtIn   = sync.OnceValue(func() *catalog { return &catalog{keys: keys.Of("", reflect.TypeFor[Config]())} })
	extended  atomic.Pointer[catalog]
	declaring sync.Mutex
)

func current() *catalog {
	if c := extended.Load(); c != nil {
		return c
	}
	return builtIn()
}

// reservedNames mean something else at the top of a config file or a result.
var reservedNames = []string{"sweep", "extends", "config", "schema", "cost"}

// Declare adds a plug-in's keys, as a table of every config. defaults is a struct,
// or a pointer to one, with the tags of a block's Config. If it has a method
// Validate() error, that is part of a config's validation.
//
// The table must be new. It may lie within another, as "rack.mine".
func Declare(table string, defaults any) error {
	declaring.Lock()
	defer declaring.Unlock()
	next, err := current().with(table, defaults)
	if err != nil {
		return fmt.Errorf("declaring the keys of %.64q: %w", table, err)
	}
	extended.Store(next)
	return nil
}

func (c *catalog) with(table string, defaults any) (*catalog, error) {
	if err := c.checkFree(table); err != nil {
		return nil, err
	}
	value := reflect.Indirect(reflect.ValueOf(defaults))
	if value.Kind() != reflect.Struct {
		return nil, fmt.Errorf("the defaults must be a struct, not %T", defaults)
	}
	own := pointerToCopy(value)
	added, err := keys.Foreign(table, own, func(config any) any { return config.(*Config).declaredTable(table) })
	if err != nil {
		return nil, err
	}
	if err := validateTable(table, own); err != nil {
		return nil, fmt.Errorf("its defaults: %w", err)
	}
	next := &catalog{keys: slices.Concat(c.keys, added), defaults: map[string]any{table: own}, parts: c.parts}
	maps.Copy(next.defaults, c.defaults)
	return next, nil
}

// checkFree says whether a plug-in may have a table of this name.
func (c *catalog) checkFree(table string) error {
	parts := strings.Split(table, ".")
	for _, part := range parts {
		if err := keys.CheckName(part); err != nil {
			return err
		}
	}
	taken := slices.Contains(reservedNames, parts[0]) || slices.Contains(parts, "extends")
	for _, key := range c.keys {
		taken = taken || within(key.Name, table) || within(table, key.Name)
	}
	for other := range c.defaults {
		taken = taken || within(other, table) || within(table, other)
	}
	if taken {
		return errors.New("the name is taken")
	}
	return nil
}

// within reports whether a dotted name is that of table, or of something in it.
func within(name, table string) bool { return strings.HasPrefix(name+".", table+".") }

func pointerToCopy(value reflect.Value) any {
	pointer := reflect.New(value.Type())
	pointer.Elem().Set(value)
	return pointer.Interface()
}

// DeclaredBy returns the table that a plug-in declared a key in. It is empty for a key of kvdsim's own.
func DeclaredBy(key string) string {
	for table := range current().defaults {
		if within(key, table) {
			return table
		}
	}
	return ""
}

// Declared returns a plug-in's struct, by value, with this config's values. It is nil if no such table was declared.
func (c *Config) Declared(table string) any {
	pointer := c.declaredTable(table)
	if pointer == nil {
		return nil
	}
	return reflect.ValueOf(pointer).Elem().Interface()
}

// declaredTable returns a pointer to a plug-in's struct, which other configs may share.
func (c *Config) declaredTable(table string) any {
	if own, ok := c.declared[table]; ok {
		return own
	}
	return current().defaults[table]
}

// unshare gives c its own copy of a plug-in's struct, so that a key in it can be set.
func (c *Config) unshare(table string) {
	declared := map[string]any{}
	maps.Copy(declared, c.declared)
	declared[table] = pointerToCopy(reflect.ValueOf(c.declaredTable(table)).Elem())
	c.declared = declared
}

// validateDeclared validates the plug-ins' tables that differ from their defaults, which Declare has seen.
func (c *Config) validateDeclared() error {
	for _, table := range slices.Sorted(maps.Keys(c.declared)) {
		if err := validateTable(table, c.declared[table]); err != nil {
			return err
		}
	}
	return nil
}

// validateTable calls the Validate method of a plug-in's struct, if it has one, on a copy.
func validateTable(table string, pointer any) (err error) {
	v, ok := pointerToCopy(reflect.ValueOf(pointer).Elem()).(interface{ Validate() error })
	if !ok {
		return nil
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = errs.BadKey(table, "the plug-in's Validate panicked: %v", cause)
		}
	}()
	if err := v.Validate(); err != nil {
		return errs.BadKey(table, "%v", err)
	}
	return nil
}
