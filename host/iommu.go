package host

import (
	"container/list"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/board"
)

var pageShifts = map[string]uint{"4KiB": 12, "2MiB": 21, "1GiB": 30}

// iommu translates the address of each request. A page that is not in the IOTLB
// takes one of a few walkers, which reads the page tables in host memory.
type iommu struct {
	d         *hw.Domain
	config    Config
	pageShift uint
	spread    spread
	unfolding *unfolding // nil unless the board says how the store was scaled
	walkers   []*hw.Serial

	// The IOTLB is fully associative, and drops the page that was used longest ago.
	pages map[uint64]*list.Element
	byAge list.List // of *translation, the latest first
	// It starts full, with the lowest pages. One of those gets its entry when it is first used, so a
	// large IOTLB is quick to build. Until then it is below warmEnd, and older than all in byAge.
	warmEnd uint64
}

// translation is an entry of the IOTLB. It is made as its walk is booked, so later requests for the page share that walk.
type translation struct {
	page  uint64
	ready hw.Time
}

func newIOMMU(d *hw.Domain, c Config, s spread, f *board.Folding) *iommu {
	u := &iommu{d: d, config: c, pageShift: pageShifts[c.IOMMU], spread: s, pages: map[uint64]*list.Element{}, warmEnd: uint64(c.IOTLB)}
	if f != nil {
		u.unfolding = &unfolding{Folding: f, spread: s}
	}
	for range c.Walkers {
		u.walkers = append(u.walkers, d.NewSerial())
	}
	return u
}

// Translate returns when a request that arrives now has its address.
func (u *iommu) Translate(addr uint64, write bool) hw.Time {
	page := u.spread.of(addr) >> u.pageShift
	if u.unfolding != nil {
		page = u.unfolding.of(addr, write) >> u.pageShift
	}
	entry, hit := u.pages[page]
	switch {
	case hit:
	case page < u.warmEnd:
		entry = u.byAge.PushBack(&translation{page: page})
		u.pages[page] = entry
	default:
		entry = u.vacate()
		*entry.Value.(*translation) = translation{page, u.walk(write)}
		u.pages[page] = entry
	}
	u.byAge.MoveToFront(entry)
	return max(entry.Value.(*translation).ready, u.d.Now())
}

// vacate drops the page that was used longest ago, and returns its entry.
func (u *iommu) vacate() *list.Element {
	if u.byAge.Len() < u.config.IOTLB {
		u.warmEnd--
		for u.pages[u.warmEnd] != nil {
			u.warmEnd--
		}
		return u.byAge.PushBack(&translation{})
	}
	u.warmEnd = 0 // each of the first pages has been used or dropped
	oldest := u.byAge.Back()
	delete(u.pages, oldest.Value.(*translation).page)
	return oldest
}

// walk books the walker that is free first, and returns when it has the translation.
func (u *iommu) walk(write bool) hw.Time {
	walker := u.walkers[0]
	for _, w := range u.walkers {
		if w.FreeAt() < walker.FreeAt() {
			walker = w
		}
	}
	done := walker.Book(u.d.Now(), u.config.WalkLatency.Span())
	if !write {
		walker.Book(done, u.config.WalkerRelease.Span())
	}
	return done
}

// Busy returns the walkers' busy share of the last measurement.
func (u *iommu) Busy() float64 {
	sum := 0.0
	for _, w := range u.walkers {
		sum += w.Utilization
	}
	return sum / float64(len(u.walkers))
}
