package prefill

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/footprint"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/tune"
)

// NewEmptyServer adds a server with nothing in its store to k, and returns a
// function that frees it. Its NICs are not attached yet.
func NewEmptyServer(k *hw.Kernel, name string, c *experiment.Config) (*server.Server, func(), error) {
	sc := c.ServerConfig()
	if err := footprint.CheckRegion(&sc); err != nil {
		return nil, nil, err
	}
	if _, err := footprint.Check(c, footprint.OfBlocks(&sc)); err != nil {
		return nil, nil, err
	}
	start, free, err := Empty(sc)
	if err != nil {
		return nil, nil, err
	}
	s, err := server.New(k, name, sc, start)
	if err != nil {
		free()
		return nil, nil, err
	}
	return s, func() { s.Free(); free() }, nil
}

// Empty returns the start of a server with nothing in its store, and a function that frees it.
func Empty(c server.Config) (server.Start, func(), error) {
	dense := footprint.Demand{}.Dense(&c)
	store, err := server.NewStore(&c, tune.Unknown(&c), dense)
	if err != nil {
		return server.Start{}, nil, err
	}
	caches, err := tune.ColdCaches(&c, dense)
	if err != nil {
		store.Free()
		return server.Start{}, nil, err
	}
	return server.Start{Store: store, Tags: caches}, func() { store.Free(); caches.Free() }, nil
}
