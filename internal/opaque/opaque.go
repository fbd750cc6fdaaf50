// Package opaque holds the config as users have it: keys by name, and no fields.
//
// It imports no block. So a block's package can take a Config, although the whole
// config is made of the blocks' own.
package opaque

import (
	"errors"
	"fmt"
	"reflect"

	"github.com/kvdsim/kvdsim/internal/keys"
)

// Config is an experiment. docs/config.md lists its keys. Get one from Load.
type Config struct {
	fields Fields
}

// Fields is what stands behind a Config: an *experiment.Config. It is never changed, so a Config may be copied.
type Fields interface {
	With(key, value string) (Fields, error)
	Get(key string) (string, error)
	MarshalJSON() ([]byte, error)
	Empty() bool
	Validate() error
}

// Loader makes Fields from nothing, which takes the defaults. Package configs has those, and sets it.
var Loader interface {
	Blank() Fields
	ReadJSON(data []byte) (Fields, error)
}

// Wrap returns the Config for fields that nobody will change.
func Wrap(fields Fields) *Config { return &Config{fields} }

// Open returns the fields behind c, if they can work.
func Open(c *Config) (Fields, error) {
	if c == nil || c.fields == nil || c.fields.Empty() {
		return nil, errors.New("the config is empty; get one from Load")
	}
	return c.fields, c.fields.Validate()
}

func (c *Config) orBlank() Fields {
	if c.fields == nil {
		return Loader.Blank()
	}
	return c.fields
}

// Set gives a key a value, written as on the command line.
func (c *Config) Set(key, value string) error { return c.replace(c.orBlank().With(key, value)) }

// Get returns a key's value as Set takes it.
func (c *Config) Get(key string) (string, error) { return c.orBlank().Get(key) }

// Decode fills a block's config from the keys of one table, as in c.Decode("pcie", &pcieConfig).
func (c *Config) Decode(table string, into any) error {
	target := reflect.ValueOf(into)
	if target.Kind() != reflect.Pointer || target.Elem().Kind() != reflect.Struct {
		return fmt.Errorf("decoding %s needs a pointer to a config struct, not a %T", table, into)
	}
	for _, key := range keys.Of(table, target.Elem().Type()) {
		text, err := c.Get(key.Name)
		if err == nil {
			err = key.Set(into, text)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// MarshalJSON writes every key, nested as in a result.
func (c Config) MarshalJSON() ([]byte, error) { return c.orBlank().MarshalJSON() }

// UnmarshalJSON reads what MarshalJSON writes. A key that is absent has its default.
func (c *Config) UnmarshalJSON(data []byte) error { return c.replace(Loader.ReadJSON(data)) }

func (c *Config) replace(fields Fields, err error) error {
	if err == nil {
		c.fields = fields
	}
	return err
}
