package rack

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/digits"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// Stats is what a rack adds to a result. Rates are in Mops.
type Stats struct {
	// ServerLoad is the rate of the requests that each server took from its queue.
	ServerLoad   []float64 `json:"server_load"`
	Linearizable bool      `json:"linearizable"`
	// HotSetChanges counts the keys that controllers added or evicted; a warm start's don't count.
	HotSetChanges int64   `json:"hot_set_changes"`
	OfferedMops   float64 `json:"offered_mops"`
	// DropRatio is the packets of measured requests that met a full queue, per request.
	DropRatio float64 `json:"drop_ratio"`
	// SwitchMpps is the packets through all top-of-rack switches, in millions a second.
	SwitchMpps float64 `json:"switch_mpps"`
	SwitchBits int64   `json:"switch_bits"`
	// BusiestShare is the spread, over the placements, of the busiest server's
	// share of the requests, with the keys that the scheme holds left out.
	BusiestShare Spread `json:"busiest_share"`
	// Counters are events of the whole run, by names that depend on the scheme.
	Counters map[string]int64 `json:"rack_counters"`
	Timeline []Step           `json:"timeline,omitempty"`
}

// Step is one step of a timeline.
type Step struct {
	// Seconds is when it ends, on the control plane's clock.
	Seconds        float64 `json:"time_s"`
	OfferedMops    float64 `json:"offered_mops"`
	ThroughputMops float64 `json:"throughput_mops"`
	HitRatio       float64 `json:"hit_ratio"`
	DropRatio      float64 `json:"drop_ratio"`
	P99            float64 `json:"p99_us"`
	Added          int64   `json:"added"`
	Evicted        int64   `json:"evicted"`
	// Unanswered counts the requests that clients gave up.
	Unanswered int64 `json:"unanswered,omitempty"`
	// Down names the parts that were down, as "server 3".
	Down string `json:"down,omitempty"`
	// ServerLoad is as in Stats. A very long timeline of a large rack leaves it out.
	ServerLoad []float64 `json:"server_load,omitempty"`
}

// Outcome is what an experiment measured.
type Outcome struct {
	Stats
	Kinds              [workload.Kinds]int64
	Ops, Wrong, Failed int64
	// AbsentGets counts the measured GETs that found nothing.
	AbsentGets int64
	// Stable says that the queues had stopped growing. They may be full, and dropping.
	Stable   bool
	Warnings Warnings

	ThroughputMops, PayloadGBps, HitRatio float64
	// Stages splits the mean latency, in microseconds.
	Stages      map[string]float64
	Utilization map[string]float64
	Recorder    Recorder
	// NICs is the back ends, for their statistics, or nil.
	NICs []*server.NIC
	// Simulated counts the requests of all runs, those of the search included.
	Simulated int64
}

func (s *system) outcome() *Outcome {
	s.history.check()
	m, t, micros := s.meter, s.tally.Closed, s.domain.Measured().Micros()
	if s.plan.whole { // the window is open until the last timeout
		micros = max(m.lastReply-m.first, 1).Micros()
	}
	o := &Outcome{
		Kinds: m.kinds, Ops: m.ops, Wrong: s.history.wrong, Failed: m.unanswered, AbsentGets: m.absent, Stable: s.stable(),
		ThroughputMops: digits.Round(float64(t.replies) / micros), PayloadGBps: digits.Round(float64(t.valueBytes) / micros / 1000),
		HitRatio: share(m.hits, m.gets), Recorder: m.recorder, Simulated: s.simulated, NICs: s.nics,
	}
	o.Stats = Stats{
		Linearizable: o.Wrong == 0, HotSetChanges: s.added + s.evicted,
		OfferedMops: digits.Round(float64(m.ops) / micros), DropRatio: share(m.overflowed, m.ops),
		SwitchMpps: digits.Round(float64(t.switched) / micros), SwitchBits: s.Rack.SwitchBits(), Timeline: m.timeline,
		BusiestShare: s.busiest,
		Counters: map[string]int64{
			"keys_added": s.added, "keys_evicted": s.evicted, "retries": s.retried, "packets_lost": s.lost,
			"most_keys_held": s.mostHeld, "write_slots": int64(len(s.clients.slots[1].all)),
		},
	}
	for name, count := range s.counters {
		o.Counters[name] = *count
	}
	for _, r := range s.racks {
		for i := range r.servers {
			o.ServerLoad = append(o.ServerLoad, digits.Round(float64(r.servers[i].load.Closed.served)/micros))
		}
	}
	o.Warnings = s.warnings(micros)
	o.Stages = map[string]float64{}
	if m.replies > 0 {
		perReply := float64(m.replies) * float64(hw.Microsecond)
		client := 2 * s.Rack.ClientLatency.Micros()
		o.Stages = map[string]float64{
			"client": digits.Round(client), "server": digits.Round(m.inNodes / perReply),
			"network": digits.Round(max((m.latency-m.inNodes-m.timeouts)/perReply-client, 0)),
		}
		if m.timeouts > 0 {
			o.Stages["timeouts"] = digits.Round(m.timeouts / perReply)
		}
	}
	s.measureUtilization(o, s.domain.Measured().Micros()/micros)
	return o
}

// measureUtilization notes the busiest of each kind of resource. stretch is the window over the time measured.
func (s *system) measureUtilization(o *Outcome, stretch float64) {
	o.Utilization = map[string]float64{}
	noteShare := func(name string, busy float64) {
		o.Utilization[name] = max(o.Utilization[name], digits.Round(min(busy*stretch, 1)))
	}
	note := func(name string, resources ...*hw.Serial) {
		for _, r := range resources {
			noteShare(name, r.Utilization)
		}
	}
	for _, m := range s.clients.machines {
		note("rack.client_link", m.in.wire, m.out.wire)
		for _, cable := range m.snake {
			note("rack.client_link", cable.wire)
		}
	}
	for _, spine := range s.spines {
		note("rack.spine", spine.wire)
	}
	for _, r := range s.racks {
		note("rack.switch", r.pipeline.wire)
		if s.Rack.Uplink.Given && len(s.racks) > 1 {
			note("rack.uplink", r.up.wire, r.back.wire)
		}
		if r.cache.load.Closed.arrived > 0 {
			noteShare("rack.cache", r.cache.cpu.utilization())
			port := "network"
			if s.Rack.CacheLink.Given {
				port = "rack.cache_link"
			}
			note(port, r.cache.in.wire, r.cache.out.wire)
		}
		for i := range r.servers {
			n := &r.servers[i]
			note("network", n.in.wire, n.out.wire)
			if n.nic == nil {
				noteShare("rack.server", n.cpu.utilization())
				note("rack.key_lock", n.cpu.locks...)
			}
		}
	}
	// A write does not wait for a slot, so the slots bind long before they are always in use.
	if m := s.meter; s.decides(m.slotless) && 2*m.slotless > m.overflowed {
		o.Utilization["rack.write_slots"] = 1
	}
	if s.Rack.ClientRate.Given {
		o.Utilization["rack.clients"] = digits.Round(min(o.OfferedMops*1e6/s.mostRate, 1))
	}
}

func share(part, whole int64) float64 { return digits.Round(float64(part) / float64(max(whole, 1))) }
