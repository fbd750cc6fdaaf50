package plug

import (
	"errors"
	"fmt"

	"github.com/kvdsim/kvdsim/host"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
)

// New adds the link to d.
func (l *Link) New(d *hw.Domain, seed uint64, memory *host.Memory) (hw.Memory, error) {
	g := &guardedLink{guard: newGuard(d, l.Name)}
	return g, buildOn(d, seed, LinkKey, l.Name, func(s *Site) (err error) {
		if g.inner, err = l.Build(s, memory); err != nil {
			return err
		}
		return g.listen(g.inner)
	})
}

// New adds the memory to d.
func (m *Memory) New(d *hw.Domain, seed uint64) (board.DRAM, error) {
	g := &guardedMemory{guard: newGuard(d, m.Name)}
	return g, buildOn(d, seed, MemoryKey, m.Name, func(s *Site) (err error) {
		if g.inner, err = m.Build(s); err != nil {
			return err
		}
		return g.listen(g.inner)
	})
}

type guardedLink struct {
	*guard
	inner hw.Memory
}

// Submit gives the link a request of its own, since the caller uses r again once it is done.
func (g *guardedLink) Submit(r *hw.Request) bool {
	t := &ticket{guard: g.guard, done: r.Done, request: *r}
	t.request.Done = t
	return t.offer(func() bool { return g.inner.Submit(&t.request) })
}

type guardedMemory struct {
	*guard
	inner board.DRAM
}

func (g *guardedMemory) Read(line uint64, done hw.Handler) bool {
	t := &ticket{guard: g.guard, done: done}
	return t.offer(func() bool { return g.inner.Read(line, t) })
}

func (g *guardedMemory) Write(line uint64) bool {
	return g.call(func() bool { return g.inner.Write(line) })
}

// guard watches the handshake with a timed part.
type guard struct {
	d    *hw.Domain
	name string
	room hw.Room
	// held counts the requests that the part has taken and not ended.
	held int
	// owesRoom is set from a refusal until the part says that it has room.
	owesRoom bool
}

func newGuard(d *hw.Domain, name string) *guard {
	g := &guard{d: d, name: name}
	d.Waits(name, func() string {
		switch {
		case g.held > 0:
			return fmt.Sprintf("the plug-in took %d requests that it has not ended", g.held)
		case g.owesRoom:
			return "the plug-in refused a request, and has not fired its OnRoom handlers since"
		}
		return ""
	})
	return g
}

// listen passes on the part's offers of room, each in an event of its own.
func (g *guard) listen(part interface{ OnRoom(hw.Handler) }) error {
	if part == nil {
		return errors.New("it returned nil")
	}
	part.OnRoom(hw.Func(func() {
		g.owesRoom = false
		g.room.Offer(g.d)
	}))
	return nil
}

func (g *guard) OnRoom(h hw.Handler) { g.room.OnRoom(h) }

func (g *guard) fail(format string, args ...any) { g.d.Kernel().Fail(mistake(g.name, format, args...)) }

// call offers the part a request, and returns whether it took it.
func (g *guard) call(submit func() bool) bool {
	defer func() {
		if cause := recover(); cause != nil {
			g.fail("panicked on a request: %v", cause)
		}
	}()
	if submit() {
		return true
	}
	g.owesRoom = true
	return g.room.Refuse()
}

// ticket follows one request. It is never used again, so an end that comes twice is always seen.
type ticket struct {
	*guard
	done    hw.Handler
	request hw.Request
	state   ticketState
}

type ticketState uint8

const (
	offered ticketState = iota
	taken
	refused
	ended
)

func (t *ticket) offer(submit func() bool) bool {
	if !t.call(submit) {
		t.state = refused
		return false
	}
	t.state = taken
	t.held++
	return true
}

func (t *ticket) Fire() {
	switch t.state {
	case offered:
		t.fail("ended a request before it had returned from taking it; schedule the end with Domain.After")
	case refused:
		t.fail("ended a request that it had refused")
	case ended:
		t.fail("ended a request twice")
	case taken:
		t.state = ended
		t.held--
		t.d.After(0, t.done) // the part may be amid a change of its own state, and done may submit to it
	}
}
