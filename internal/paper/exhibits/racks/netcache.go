package racks

import "github.com/kvdsim/kvdsim/internal/paper"

var netCache = paper.On("netcache", "sim.ops=400000")

func init() {
	add("netcache",
		&paper.Exhibit{Name: "netcache-setup", Title: "NetCache: the set-up"})
}
