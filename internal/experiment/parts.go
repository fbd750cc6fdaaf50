package experiment

import (
	"errors"
	"fmt"
	"maps"
	"reflect"
	"slices"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/keys"
	"github.com/kvdsim/kvdsim/internal/plug"
)

// part is a plug-in that replaces a part of the NIC when key has its name.
type part struct {
	key     string
	install func(parts *plug.Parts, keys any)
}

// resourceNames start the names of built-in resources, and are no table.
var resourceNames = []string{"load", "outstanding"}

// DeclarePart makes name a value of key, and the table of a plug-in's own keys. For a config
// that chooses it, install is called with a struct like defaults that has the config's values.
func DeclarePart(key, name string, defaults any, install func(parts *plug.Parts, keys any)) error {
	declaring.Lock()
	defer declaring.Unlock()
	next, err := current().withPart(name, defaults, part{key, install})
	if err != nil {
		return fmt.Errorf("registering %.64q for %s: %w", name, key, err)
	}
	extended.Store(next)
	return nil
}

func (c *catalog) withPart(name string, defaults any, p part) (*catalog, error) {
	if err := keys.CheckName(name); err != nil {
		return nil, err
	}
	if reflect.ValueOf(defaults).Kind() != reflect.Struct {
		return nil, fmt.Errorf("the defaults must be a struct, not %T", defaults)
	}
	at := slices.IndexFunc(c.keys, func(k Key) bool { return k.Name == p.key })
	if slices.Contains(c.keys[at].OneOf, name) || slices.Contains(resourceNames, name) {
		return nil, errors.New("the name is taken")
	}
	next, err := c.with(name, defaults)
	if err != nil {
		return nil, err
	}
	next.keys[at].OneOf = slices.Concat(c.keys[at].OneOf, []string{name})
	next.parts = map[string]part{name: p}
	maps.Copy(next.parts, c.parts)
	return next, nil
}

// Parts returns the plug-ins that c chooses.
func (c *Config) Parts() plug.Parts {
	var parts plug.Parts
	for name, p := range current().parts {
		if c.chooses(name, p) {
			p.install(&parts, c.Declared(name))
		}
	}
	return parts
}

func (c *Config) chooses(name string, p part) bool { return Lookup(p.key).Text(c) == name }

// PartOf returns, for a key of a plug-in that replaces a part of the NIC, the key that can choose
// that plug-in, and whether it does. For any other key, chooser is empty.
func (c *Config) PartOf(key string) (chooser string, chosen bool) {
	name := DeclaredBy(key)
	p, ok := current().parts[name]
	return p.key, ok && c.chooses(name, p)
}

// OverPCIe reports whether the NIC reaches host memory over the built-in link.
func (c *Config) OverPCIe() bool { return c.Host.Link == "pcie" }

// validateParts refuses keys that need a part which the config has replaced.
func (c *Config) validateParts() error {
	switch {
	case !c.OverPCIe() && c.Faults.TLPCorruption > 0:
		return errs.BadKey("faults.tlp_corruption", "needs PCIe, and host.link is %s", c.Host.Link)
	case !c.OverPCIe() && c.DMA.GatherCores > 0 && c.Sim.Target == "dma":
		return errs.BadKey("dma.gather_cores", "needs PCIe, and host.link is %s", c.Host.Link)
	case c.NICDRAM.Tags == "chip" && c.Faults.DRAMFlip > 0 && c.Faults.DRAMFlipTarget == "metadata":
		return errs.BadKey("faults.dram_flip_target", "DRAM holds no metadata, since nicdram.tags is chip")
	}
	return nil
}
