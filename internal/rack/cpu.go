package rack

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/random"
)

// cpu is what gives a request its time in a node. Each core has a queue of its
// own, and requests are dealt to them at random, as a NIC's hash of their flows does.
type cpu struct {
	cores []*hw.Serial
	// service is a core's time for a GET of an empty value, and perByte what a byte of value adds.
	service, perByte  hw.Span
	writeCost, spread float64
	// fixed says that every request takes just the service time, on the only core.
	fixed bool
	// mean is the inverse of the node's rate under this workload. It is 0 before a NIC, which takes its own time.
	mean hw.Time
	// longest is the wait that a full queue causes.
	longest hw.Time

	// limiter, if there is one, is a token bucket. A request books a token's time
	// on it but does not wait for that, so how far it is booked ahead is the burst used.
	limiter *hw.Serial
	token   hw.Span
	// locks, if there are any, are shared by the keys of one hash. A GET holds one for hold.
	locks []*hw.Serial
	hold  hw.Span
}

// job is what one request needs of a cpu.
type job struct {
	core, lock    *hw.Serial
	service, hold hw.Span
	// work is its share of the whole node's time.
	work hw.Time
}

const (
	lockBits = 7
	// longestJob keeps a service time inside an hw.Span.
	longestJob = 100 * hw.Second
)

func span(seconds float64) hw.Span { return hw.SpanOf(min(seconds, longestJob.Seconds())) }

func scaled(s hw.Span, factor float64) hw.Span {
	return hw.Span(min(float64(s)*factor, float64(longestJob.Span())))
}

func (s *system) newSerials(n int) []*hw.Serial {
	all := make([]*hw.Serial, n)
	for i := range all {
		all[i] = s.domain.NewSerial()
	}
	return all
}

func (s *system) newCacheCPU() cpu {
	c, rate := s.Rack, float64(s.Rack.CacheRate)
	return cpu{
		cores: s.newSerials(c.CacheCores), service: span(float64(c.CacheCores) / rate), writeCost: 1, spread: c.ServiceSpread,
		fixed: c.CacheCores == 1 && c.ServiceSpread == 0, mean: span(1 / rate).Time(), longest: seconds(float64(c.CacheQueue) / rate),
	}
}

// newServerCPU returns that of a fixed server which runs at a share of the full speed.
func (s *system) newServerCPU(speed float64) cpu {
	c, rate := s.Rack, s.serverRate*speed
	u := cpu{
		cores: s.newSerials(c.Cores), writeCost: c.WriteCost, spread: c.ServiceSpread,
		fixed: c.Cores == 1 && c.ServiceSpread == 0 && c.WriteCost == 1 && !c.ServerBandwidth.Given && !c.KeyRate.Given,
		mean:  span(1 / rate).Time(), longest: seconds(float64(c.Queue.Value) / rate),
	}
	slowness := float64(c.Cores) / speed
	u.service = span(slowness / c.coreRate())
	u.perByte = span(slowness * c.byteTime())
	if c.Front == "limiter" {
		u.limiter, u.token = s.domain.NewSerial(), span(1/(float64(c.ServerRate)*speed))
		u.longest = seconds(float64(c.Queue.Value) / (float64(c.ServerRate) * speed))
	}
	if c.KeyRate.Given {
		u.locks, u.hold = s.newSerials(1<<lockBits), span(1/(float64(c.KeyRate.Value)*speed))
	}
	return u
}

// newNICCPU returns one that takes no time.
func (s *system) newNICCPU() cpu { return cpu{cores: s.newSerials(1), fixed: true, longest: hw.Never} }

// coreRate returns how many GETs of an empty value a fixed server's cores take together.
func (c *Config) coreRate() float64 {
	if c.Front == "limiter" {
		return float64(c.ServerRate) * c.Headroom
	}
	return float64(c.ServerRate)
}

// byteTime returns what a byte of value costs a fixed server, in seconds.
func (c *Config) byteTime() float64 {
	if !c.ServerBandwidth.Given {
		return 0
	}
	return 8 / float64(c.ServerBandwidth.Value)
}

// fixedRate returns the requests that a fixed server takes, given their mean value size and share of writes.
func (c *Config) fixedRate(valueBytes int, writes float64) float64 {
	read := 1/c.coreRate() + float64(float64(valueBytes)*c.byteTime())
	return min(1/(read*(1+float64(writes*(c.WriteCost-1)))), float64(c.ServerRate)/min(c.WriteCost, 1))
}

func (n *node) jobOf(p *packet) job {
	u, rng := &n.cpu, &n.rack.jitter
	j := job{core: u.cores[0], service: u.service, work: u.mean}
	if u.fixed {
		return j
	}
	if len(u.cores) > 1 {
		j.core = u.cores[rng.Below(uint64(len(u.cores)))]
	}
	cost, bytes := u.writeCost, len(p.Value.Bytes)
	if p.Op == scheme.Get {
		cost = 1
		if u.perByte > 0 {
			_, bytes = n.rack.Sizes(p.Key)
		}
	}
	j.service = scaled(min(j.service, longestJob.Span()/4)+min(scaled(u.perByte, float64(bytes)), longestJob.Span()), cost)
	j.work = max(j.service/hw.Span(len(u.cores)), u.token).Time()
	if u.spread > 0 { // a fixed part and an exponential one, with the same mean
		j.service = scaled(j.service, 1-u.spread+float64(u.spread*rng.Exp()))
	}
	if u.locks != nil {
		j.lock, j.hold = u.locks[p.Key*random.Golden>>(64-lockBits)], scaled(u.hold, cost)
	}
	return j
}

// full reports whether a job that arrives at that time is dropped.
func (u *cpu) full(at hw.Time, j job) bool {
	return j.core.FreeAt()-at > u.longest || u.limiter != nil && u.limiter.FreeAt()-at > u.longest || j.lock != nil && j.lock.FreeAt()-at > u.longest
}

// book returns when a job is done. One that waits for a lock leaves its core to others.
func (u *cpu) book(at hw.Time, j job) hw.Time {
	if u.limiter != nil {
		u.limiter.Book(at, u.token)
	}
	done := j.core.Book(at, j.service)
	if j.lock != nil {
		done = max(done, j.lock.Book(at, j.hold))
	}
	return done
}

// wait returns the mean wait for a core, or the part of the limiter's burst that is used, as a time.
func (u *cpu) wait(now hw.Time) hw.Time {
	if u.limiter != nil {
		return max(u.limiter.FreeAt()-now, 0)
	}
	var sum hw.Time
	for _, core := range u.cores {
		sum += max(core.FreeAt()-now, 0)
	}
	return sum / hw.Time(len(u.cores))
}

// utilization returns that of the limiter or the cores, whichever is higher.
func (u *cpu) utilization() float64 {
	busy := 0.0
	for _, core := range u.cores {
		busy += core.Utilization / float64(len(u.cores))
	}
	if u.limiter != nil {
		return max(busy, u.limiter.Utilization)
	}
	return busy
}

// burstUsed returns how many tokens the limiters lack. They are a queue in which nothing waits.
func (s *system) burstUsed() float64 {
	tokens := 0.0
	for _, r := range s.racks {
		for i := range r.servers {
			if u := &r.servers[i].cpu; u.limiter != nil {
				tokens += float64(u.wait(s.Now())) / float64(u.token.Time())
			}
		}
	}
	return tokens
}
