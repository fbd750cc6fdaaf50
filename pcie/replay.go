package pcie

import (
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/tap"
	"github.com/kvdsim/kvdsim/pcie/internal/tlp"
)

// replay is what a sender must send again when a Nak reaches it. The receiver
// drops a corrupted TLP and all that follow, so the sender goes back to that one.
//
// The replay buffer never fills, and DLLPs are never corrupted, so the replay
// timer is left out.
type replay struct {
	from   hw.Time // when the Nak arrives
	length hw.Span // of the TLPs so far, or 0 if no replay is pending
}

// sendWatched is the end of send, on a link that is watched or has faults. It
// returns when the last byte of the copy that gets through has left.
func (dir *direction) sendWatched(t *tlp.TLP, length hw.Span) hw.Time {
	now, faults := dir.d.Now(), dir.faults
	if max(now, dir.wire.FreeAt())+length.Time() > dir.replay.from {
		dir.bookReplay()
	}
	e := tap.TLPEvent{Start: max(now, dir.wire.FreeAt())}
	e.End = dir.wire.Book(now, length)
	for {
		switch {
		case dir.replay.length > 0 && !e.Replay:
			e.Fate = tap.Discarded
		case faults.On && faults.CorruptsTLP():
			e.Fate = tap.Corrupted
			dir.bookReplay()
			dir.nak(e.End + dir.config.LinkDelay)
		default:
			e.Fate = tap.Delivered
		}
		dir.tell(t, e)
		if e.Fate == tap.Delivered {
			return e.End
		}
		faults.Replayed++
		e.Replay, e.Start = true, dir.replay.from+dir.replay.length.Time()
		dir.replay.length += length
		e.End = dir.replay.from + dir.replay.length.Time()
	}
}

// nak answers a corrupted TLP that arrives at the given time. A Nak goes ahead of waiting TLPs.
func (dir *direction) nak(at hw.Time) {
	length := dllpSize * dir.perByte
	dir.replay.from = at + length.Time() + dir.config.LinkDelay
	dir.d.At(at, hw.Func(func() { dir.back.wire.Book(at, length) }))
	dir.d.At(dir.replay.from, hw.Func(func() {
		dir.probes.DLLP.Tell(tap.DLLPEvent{Link: dir.link, ToNIC: dir.toHost(), Type: tap.Nak})
		if dir.replay.from <= dir.d.Now() {
			dir.bookReplay()
		}
	}))
}

// bookReplay gives the wire to the pending replay. New TLPs then wait behind it.
func (dir *direction) bookReplay() {
	if dir.replay.length > 0 {
		dir.wire.Book(dir.replay.from, dir.replay.length)
		dir.replay.length = 0
	}
}
