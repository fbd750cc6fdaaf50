package nicdram

import (
	"cmp"
	"errors"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/fault"
	"github.com/kvdsim/kvdsim/internal/feed"
	"github.com/kvdsim/kvdsim/internal/linecache"
	"github.com/kvdsim/kvdsim/internal/mem"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// Dispatcher is the NIC's view of the store. It is an hw.Memory that sends
// cacheable lines to the cache, and all others straight to PCIe.
type Dispatcher struct {
	cache cache
	// mapping is the cache's, and ddr its memory unless a plug-in replaces that.
	mapping linecache.Mapping
	ddr     ddr
	pcie    hw.Memory
	host    hw.Contents
	room    hw.Room
	// splitting is a request of several lines whose next part found no room.
	splitting *split
	splits    reuse.Pool[split]
}

// split is a request that goes partly to the cache and partly to PCIe.
type split struct {
	dispatcher *Dispatcher
	whole      *hw.Request
	parts      []hw.Request
	sent, done int
}

// Stats counts line accesses to the cache over the last measurement.
type Stats struct {
	Hits, Misses int64
	// Busy is the share of time in which the busiest channel moved data, or had
	// requests that its banks' timing held up; or, if that is more, in which a full queue blocked the cache.
	Busy float64
}

// Store is the host memory that a dispatcher stands in front of.
type Store struct {
	// Size is how much of it, from address 0, may be cached.
	Size hw.Bytes
	// Path reaches it in simulated time, as pcie.Links does.
	Path hw.Memory
	// Contents is what it holds. A cached line has no valid bit, so the cache starts as a copy of these.
	Contents hw.Contents
}

// New adds a dispatcher to d. An "auto" dispatch ratio is one half. The caller must Free the dispatcher.
func New(d *hw.Domain, config Config, store Store) (*Dispatcher, error) {
	if store.Path == nil || store.Contents == nil || store.Size < hw.LineSize {
		return nil, errors.New("a store needs a Path, Contents, and a Size of at least one line")
	}
	if err := config.Validate(); err != nil {
		return nil, err
	}
	start, err := startOf(d, &config, store.Size)
	if err != nil {
		return nil, err
	}
	array, err := mem.NewSplitArray[cell](start.Flat)
	if err != nil {
		return nil, err
	}
	p := &Dispatcher{mapping: start.Mapping, pcie: store.Path, host: store.Contents}
	p.cache = cache{
		d: d, tags: start, onChip: config.Tags == "chip", host: feed.New(store.Path), room: &p.room,
		cells: cells{codec: linecache.Codec{CoverMetadata: config.ProtectMetadata}, format: start.Format(), array: array, start: start, host: store.Contents},
		stats: hw.NewCounters[Stats](d), defects: defect.Of(d), faults: fault.Of(d),
	}
	if !p.cache.onChip {
		p.cache.cells.inECC = linecache.MetadataBits
	}
	if p.cache.defects.Has(defect.BlankCache) {
		p.cache.cells.host = &mem.Storage{}
	}
	if board.Of(d).Preload {
		p.cache.cells.loadAll()
	}
	p.cache.addBuffers(&config, cmp.Or(board.Of(d).FullRegion, store.Size))
	dram := board.Of(d).DRAM
	if dram == nil {
		p.ddr.init(d, &config)
		dram, board.Of(d).Channels = &p.ddr, &p.ddr
	}
	p.cache.connect(dram)
	board.Of(d).Cells = bare{dram, &p.cache}
	p.OnRoom(hw.Func(p.sendParts))
	return p, nil
}

// startOf returns the lines that the cache starts with: those of the server's warm-up, or else those at power-up.
func startOf(d *hw.Domain, c *Config, store hw.Bytes) (*linecache.Tags, error) {
	if warm := board.Of(d).Cache; warm != nil {
		return warm, nil
	}
	const alone = "%q is not built in, and a dispatcher that runs alone has no plug-ins"
	if c.Memory != "ddr" {
		return nil, errs.BadKey("nicdram.memory", alone, c.Memory)
	}
	m := linecache.NewMapping(store, c.Size, c.Ways, c.DispatchRatio.Or(0.5))
	choice := linecache.Choice{Name: c.Policy, WriteAllocate: c.WriteAllocate, CounterBits: c.CounterBits}
	policy := choice.New(linecache.Shape{Sets: m.Sets, Ways: c.Ways, Scale: 1})
	if policy == nil {
		return nil, errs.BadKey("nicdram.policy", alone, c.Policy)
	}
	return linecache.NewTags(m, policy, false)
}

// Free returns this machine's memory.
func (p *Dispatcher) Free() { p.cache.cells.array.Free() }

// OnRoom adds a handler that fires when a full queue has room again.
func (p *Dispatcher) OnRoom(h hw.Handler) {
	p.room.OnRoom(h)
	p.pcie.OnRoom(h)
}

// Submit takes a request, unless the queue that it needs is full.
func (p *Dispatcher) Submit(r *hw.Request) bool {
	switch {
	case p.mapping.Threshold == 0:
		return p.pcie.Submit(r)
	case p.splitting != nil:
		return false // sendParts runs first when there is room, and the caller after it
	case int(r.Addr%hw.LineSize)+len(r.Data) <= hw.LineSize:
		return p.route(r)
	}
	p.splitting = p.cut(r)
	p.sendParts()
	return true
}

// route sends a request whose lines all go one way.
func (p *Dispatcher) route(r *hw.Request) bool {
	if set, tag, cacheable := p.mapping.Locate(r.Addr / hw.LineSize); cacheable {
		return p.cache.submit(r, set, tag)
	}
	return p.pcie.Submit(r)
}

// cut makes a part of each cacheable line, and of each run of lines between them.
func (p *Dispatcher) cut(r *hw.Request) *split {
	s := p.splits.Get()
	*s = split{dispatcher: p, whole: r, parts: s.parts[:0]}
	inRun := false
	for at := 0; at < len(r.Data); {
		addr := r.Addr + uint64(at)
		n := min(len(r.Data)-at, hw.LineSize-int(addr%hw.LineSize))
		_, _, cacheable := p.mapping.Locate(addr / hw.LineSize)
		if inRun && !cacheable {
			run := &s.parts[len(s.parts)-1]
			run.Data = run.Data[:len(run.Data)+n]
		} else {
			s.parts = append(s.parts, hw.Request{Addr: addr, Data: r.Data[at : at+n], Write: r.Write, Done: s})
		}
		at, inRun = at+n, !cacheable
	}
	return s
}

func (p *Dispatcher) sendParts() {
	for s := p.splitting; s != nil && p.route(&s.parts[s.sent]); s = p.splitting {
		s.sent++
		if s.sent == len(s.parts) {
			p.splitting = nil
		}
	}
}

// Fire ends one part.
func (s *split) Fire() {
	s.done++
	if s.done == len(s.parts) {
		done := s.whole.Done
		s.dispatcher.splits.Put(s)
		done.Fire()
	}
}

// Peek reads the store as the NIC would see it, without timing. The dispatcher must be idle.
func (p *Dispatcher) Peek(addr uint64, data []byte) {
	p.host.Read(addr, data)
	for at := 0; at < len(data); at += hw.LineSize - int((addr+uint64(at))%hw.LineSize) {
		addr := addr + uint64(at)
		if set, tag, cacheable := p.mapping.Locate(addr / hw.LineSize); cacheable {
			if line, found := p.cache.cells.peek(set, tag); found {
				copy(data[at:], line[addr%hw.LineSize:])
			}
		}
	}
}

// Stats returns the cache's counts.
func (p *Dispatcher) Stats() Stats {
	s := p.cache.stats.Closed
	s.Busy = p.ddr.busy()
	return s
}
