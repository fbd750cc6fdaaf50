// Package switchkv is the scheme of Li et al., "Be Fast, Cheap and in Control
// with SwitchKV", NSDI 2016, section 3: an OpenFlow switch steers the GETs of hot
// keys to a cache node by exact-match rules. The look-aside and look-through
// caches of its Table 1 differ only in the path of a GET.
package switchkv

import "github.com/kvdsim/kvdsim/internal/rack/scheme"

// Path is how a GET finds the cache.
type Path int

// The architectures of Table 1.
const (
	// ByRule sends to the cache only the keys that it holds.
	ByRule Path = iota
	// LookThrough sends it every GET, and it forwards a miss.
	LookThrough
	// LookAside sends it every GET, and it returns a miss to the client.
	LookAside
)

// The kinds of packet. Tag is the number of a fill.
const (
	query    uint8 = iota
	missed         // a GET under the second MAC prefix, which no rule matches
	report         // to the cache: hot keys
	fetch          // to a back end: a request for a fill
	fill           // to the cache: a value and a lease
	update         // to the cache: a written value
	updated        // to a back end: the update is in place
	grant          // to the cache: leases renewed
	unwanted       // to a back end: the cache has evicted or declined a fill
)

// rack is one switch, its cache node and its back ends.
type rack struct {
	*Config
	host scheme.Host
	path Path
	// rules counts the cached keys behind each exact-match rule.
	rules    scheme.Table[int]
	cache    *cache
	backends []*backend
	literal  struct{ fillRace, updateOrder, readInWrite, lateEviction, lateGrant, hashOnly, earlyRestart bool }
	// cacheDown says that the controller knows the cache node to be dead.
	cacheDown bool
}

// New returns the scheme for one rack.
func New(c *Config, path Path, h scheme.Host) scheme.Scheme {
	r := &rack{Config: c, host: h, path: path}
	l := &r.literal
	l.fillRace, l.updateOrder, l.readInWrite = h.Literal(gapFillRace), h.Literal(gapUpdateOrder), h.Literal(gapReadInWrite)
	l.lateEviction, l.lateGrant, l.hashOnly = h.Literal(gapLateEviction), h.Literal(gapLateGrant), h.Literal(gapHashOnly)
	l.earlyRestart = h.Literal(gapEarlyRestart)
	r.cache = newCache(r)
	for i := range h.Servers() {
		r.backends = append(r.backends, newBackend(r, scheme.Node(i)))
	}
	return r
}

// Switch is the pipeline of Figure 3: the exact-match table, then the TCAM,
// whose rule for each back end is what Forward does.
func (r *rack) Switch(p *scheme.Packet) {
	if p.Kind == query && p.Op == scheme.Get && !p.Reply && (r.path != ByRule && !r.cacheDown || r.path == ByRule && r.rules.Get(r.mac(p.Key)) != nil) {
		p.To = scheme.Cache
	}
	r.host.Forward(p)
}

func (r *rack) Receive(p *scheme.Packet) {
	if p.To == scheme.Cache {
		r.cache.receive(p)
	} else {
		r.backends[p.To].receive(p)
	}
}

func (r *rack) mac(key uint64) uint64 { return scheme.Hash(key, r.HashBits) }

// addRule and dropRule count references, as two cached keys may share a hash.
func (r *rack) addRule(key uint64) {
	if keys := r.rules.Get(r.mac(key)); keys != nil {
		*keys++
	} else {
		r.rules.Put(r.mac(key), new(1))
	}
}

func (r *rack) dropRule(key uint64) {
	if keys := r.rules.Get(r.mac(key)); keys != nil {
		*keys--
		if *keys == 0 {
			r.rules.Delete(r.mac(key))
		}
	}
}

// Preload implements scheme.Preloader.
func (r *rack) Preload(key uint64, _, _ float64) bool {
	p := r.host.Message(fill, key)
	defer r.host.Free(p)
	r.host.Prefill(p)
	r.backends[p.Home].mark(p)
	return r.cache.preload(p)
}
