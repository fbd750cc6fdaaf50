package netcache

import (
	"bytes"
	"testing"

	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/rack"
)

func TestValuesThatShareAnIndexStayApart(t *testing.T) {
	m, rng := newMemory(&Config{Arrays: 8, SlotSize: 16, Slots: 6}), random.New(1, "")
	type held struct {
		place place
		value []byte
	}
	var all []held
	for i := range 5000 {
		value := bytes.Repeat([]byte{byte(i), byte(i >> 8), 1}, 43)[:rng.Below(129)]
		if p, ok := m.allocate(m.slotsFor(len(value))); ok {
			m.write(p, value)
			all = append(all, held{p, value})
			continue
		}
		j := rng.Below(uint64(len(all)))
		if got := m.read(nil, all[j].place, len(all[j].value)); !bytes.Equal(got, all[j].value) {
			t.Fatalf("step %d: read %x; want %x", i, got, all[j].value)
		}
		m.release(all[j].place)
		all[j], all = all[len(all)-1], all[:len(all)-1]
	}
}

// deferring is a host whose switch never gets round to an update.
type deferring struct {
	scheme.Host
	count int64
}

func (*deferring) Program(func())          {}
func (d *deferring) Counter(string) *int64 { return &d.count }

func TestCompactionMakesRoomOfScatteredSlots(t *testing.T) {
	c, host := &Config{Arrays: 8, SlotSize: 16, Slots: 2}, &deferring{}
	r := &netCache{Config: c, host: (*rack.Rack)(scheme.NewHandle(host)), values: newMemory(c), controller: controller{arriving: map[uint64]bool{}}}
	var halves []*entry
	for key := range uint64(4) {
		halves = append(halves, r.enlist(key, 64))
	}
	r.evict(halves[0])
	r.evict(halves[3])
	whole := r.enlist(9, 128)
	if whole == nil || host.count != 1 || r.values.spare != 0 {
		t.Fatalf("entry %v after %d moves, with %d slots spare", whole, host.count, r.values.spare)
	}
	if a, b := r.cached[0].place, r.cached[1].place; a.index != b.index || a.arrays&b.arrays != 0 || a.index == whole.place.index {
		t.Errorf("the places are %v, %v and %v", a, b, whole.place)
	}
}
