package experiment

import (
	"fmt"
	"maps"
	"reflect"
	"regexp"
	"slices"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// smallB finds a size whose unit ends in a small b. One that is all small letters, as "gib", is only a lazy "GiB".
var smallB = regexp.MustCompile(`\d\s*([KMGT]i?|[kmgt]?)b\b`)

// noteUnit remembers a size that may well be meant in bits, as DRAM and buses usually are.
func (c *Config) noteUnit(key *Key, text string) {
	delete(c.inBits, key.Name)
	isSize := key.Type == reflect.TypeFor[hw.Bytes]() || key.Type == reflect.TypeFor[workload.Mix]()
	if isSize && smallB.MatchString(text) {
		if c.inBits == nil {
			c.inBits = map[string]string{}
		}
		c.inBits[key.Name] = text
	}
}

// UnitWarnings returns a warning for each such size. They are read as bytes, as they always were.
func (c *Config) UnitWarnings() (warnings []string) {
	for _, name := range slices.Sorted(maps.Keys(c.inBits)) {
		value, _ := c.Get(name) // the key exists
		warnings = append(warnings, fmt.Sprintf("%s: %s is read as bytes, %s, though b may mean bits; write B, and divide by 8 if bits were meant", name, c.inBits[name], value))
	}
	for _, axis := range c.Sweep.Vary {
		trial := c.Clone()
		for _, value := range axis.Values {
			trial.noteUnit(Lookup(axis.Key), value)
			if trial.inBits[axis.Key] != "" {
				warnings = append(warnings, fmt.Sprintf("%s: %s is read as bytes, though b may mean bits; write B", axis.Key, value))
				break
			}
		}
	}
	return warnings
}
