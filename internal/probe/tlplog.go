package probe

import (
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/check"
	"github.com/kvdsim/kvdsim/internal/tap"
)

var dllpNames = map[tap.DLLPType]string{
	tap.Ack: "Ack", tap.Nak: "Nak", tap.UpdatePosted: "UpdateFC-P", tap.UpdateNonposted: "UpdateFC-NP", tap.UpdateCompletions: "UpdateFC-Cpl",
}

// startTLPLog writes a line of tab-separated fields for each TLP and DLLP.
func (t *Tracer) startTLPLog() {
	w := t.files.TLPLog
	t.printf(w, "# kvdsim TLP log, format 1\n# time_ps\tlink\tto\theader\tmeaning\n")
	lines := &timeline[string]{lag: t.lag, write: func(at hw.Time, line string) {
		if t.covers(at) {
			t.printf(w, "%d\t%s\n", at, line)
		}
	}}
	t.closers = append(t.closers, lines.flush)
	// What is booked for later may yet fall in a window that is not fixed.
	wanted := func(at hw.Time) bool { return t.covers(at) || t.from == hw.Never }
	for _, d := range t.k.Domains() {
		add := func(at hw.Time, link int, toNIC bool, header, meaning string) {
			to := "host"
			if toNIC {
				to = "nic"
			}
			lines.add(d.Now(), at, fmt.Sprintf("%s.pcie[%d]\t%s\t%s\t%s", d.Name(), link, to, header, meaning))
		}
		tap.Of(d).TLP.Listen(func(e tap.TLPEvent) {
			if e.Received || !wanted(e.Start) {
				return
			}
			h, err := check.ParseHeader(e.Header)
			t.check(err)
			meaning := h.String()
			if e.Replay {
				meaning += " replay"
			}
			meaning += [...]string{tap.Corrupted: " corrupted", tap.Discarded: " discarded"}[e.Fate]
			add(e.Start, e.Link, h.Class == check.Completion, fmt.Sprintf("%x", e.Header), meaning)
		})
		tap.Of(d).DLLP.Listen(func(e tap.DLLPEvent) {
			if !wanted(d.Now()) {
				return
			}
			meaning := dllpNames[e.Type]
			if e.Headers > 0 {
				meaning += fmt.Sprintf(" headers=+%d data=+%d", e.Headers, e.Data)
			}
			add(d.Now(), e.Link, e.ToNIC, "-", meaning)
		})
	}
}
