package gather

import (
	"encoding/binary"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/reuse"
)

// A batch in a request queue is an entry for each access, and then the data of
// its writes end to end. Its response is the data of its reads, end to end.
//
// An entry is 64 bits, little-endian: 47 of address, one that is set in a write,
// and 16 that hold one less than the size.
const (
	EntrySize      = 8
	gatherWriteBit = 47
)

// AppendEntry appends the entry for a request of 1 B to 64 KiB.
func AppendEntry(b []byte, r *hw.Request) []byte {
	entry := r.Addr | uint64(len(r.Data)-1)<<(gatherWriteBit+1)
	if r.Write {
		entry |= 1 << gatherWriteBit
	}
	return binary.LittleEndian.AppendUint64(b, entry)
}

// Doorbell tells a core of a batch.
type Doorbell struct {
	// Request and Response are where the batch lies, and where its response goes.
	Request, Response uint64
	Entries           uint64
}

// Append appends the doorbell as the NIC writes it.
func (b Doorbell) Append(p []byte) []byte {
	le := binary.LittleEndian
	return le.AppendUint64(le.AppendUint64(le.AppendUint64(p, b.Request), b.Response), b.Entries)
}

// Cost is a core's time for one access.
type Cost struct{ PerAccess, PerByte hw.Time }

// Core is a CPU core that makes the NIC's small accesses for it, so that only
// large DMAs cross PCIe (KV-Direct section 6.1). It serves batches in order. Cores
// don't slow each other, and a core sees its doorbell at once.
type Core struct {
	d      *hw.Domain
	cost   Cost
	memory hw.Contents
	done   hw.Handler
	time   *hw.Serial
	rung   reuse.Queue[Doorbell]

	entries, data []byte
}

// NewCore returns an idle core. done fires as each response is complete.
func NewCore(d *hw.Domain, cost Cost, memory hw.Contents, done hw.Handler) *Core {
	return &Core{d: d, cost: cost, memory: memory, done: done, time: d.NewSerial()}
}

// Utilization returns the core's busy share of the last measurement.
func (c *Core) Utilization() float64 { return c.time.Utilization }

// Ring takes the bytes of a Doorbell, whose batch must be in memory already.
func (c *Core) Ring(p []byte) {
	le := binary.LittleEndian
	bell := Doorbell{Request: le.Uint64(p), Response: le.Uint64(p[8:]), Entries: le.Uint64(p[16:])}
	var work hw.Time
	c.eachEntry(bell, func(_ uint64, size int, _ bool) { work += c.cost.PerAccess + hw.Time(size)*c.cost.PerByte })
	c.rung.Push(bell)
	c.d.At(c.time.Book(c.d.Now(), work.Span()), c)
}

// Fire ends the oldest batch.
func (c *Core) Fire() {
	bell := c.rung.Pop()
	in, out := bell.Request+bell.Entries*EntrySize, bell.Response
	c.eachEntry(bell, func(addr uint64, size int, write bool) {
		c.data = reuse.Resize(c.data, size)
		if write {
			c.memory.Read(in, c.data)
			c.memory.Write(addr, c.data)
			in += uint64(size)
		} else {
			c.memory.Read(addr, c.data)
			c.memory.Write(out, c.data)
			out += uint64(size)
		}
	})
	c.done.Fire()
}

func (c *Core) eachEntry(bell Doorbell, visit func(addr uint64, size int, write bool)) {
	c.entries = reuse.Resize(c.entries, int(bell.Entries)*EntrySize)
	c.memory.Read(bell.Request, c.entries)
	for at := 0; at < len(c.entries); at += EntrySize {
		entry := binary.LittleEndian.Uint64(c.entries[at:])
		visit(entry%(1<<gatherWriteBit), int(entry>>(gatherWriteBit+1))+1, entry>>gatherWriteBit%2 == 1)
	}
}
