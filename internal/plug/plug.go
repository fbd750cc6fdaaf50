// Package plug builds the parts that plug-ins supply, and stands between each and
// the model. A part that breaks its contract ends the run with an error that names it.
package plug

import (
	"fmt"

	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/linecache"
)

// The keys whose value may be a plug-in's name.
const (
	PolicyKey = "nicdram.policy"
	MemoryKey = "nicdram.memory"
	LinkKey   = "host.link"
)

// Parts is the plug-ins that one config chooses, each with the values of its own keys. A built-in choice is nil.
type Parts struct {
	Policy *Policy
	Memory *Memory
	Link   *Link
}

// Policy is a plug-in's cache policy.
type Policy struct {
	Name  string
	Build func(linecache.Shape) (linecache.Policy, error)
}

// Memory is a plug-in's memory behind the cache.
type Memory struct {
	Name  string
	Build func(*Site) (board.DRAM, error)
}

// Link is a plug-in's path to host memory.
type Link struct {
	Name  string
	Build func(*Site, *host.Memory) (hw.Memory, error)
}

// build runs what makes a part. An error or a panic refuses the config that chose it.
func build(key, name string, run func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = errs.BadKey(key, "the plug-in %s panicked while it was built: %v", name, cause)
		}
	}()
	if err := run(); err != nil {
		return errs.BadKey(key, "the plug-in %s can't be built: %v", name, err)
	}
	return nil
}

// mistake is the error for a part that broke its contract during a run.
func mistake(name, format string, args ...any) error {
	return errs.CheckFailed("the plug-in %s %s", name, fmt.Sprintf(format, args...))
}
