package probe

import (
	"maps"
	"math/bits"
	"slices"
	"strconv"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
)

// vcd writes a value change dump (IEEE 1364, section 18).
type vcd struct {
	*Tracer
	timeline[change]
	byName  map[string]*signal
	signals []*signal // as declared
	changed []*signal
	at      hw.Time // of the changes not yet written
	started bool
}

type signal struct {
	id             string
	width          int
	value, written int
}

// change adds to a signal, or sets it. Adding lets pulses touch in any order.
type change struct {
	*signal
	by  int
	set bool
}

func (t *Tracer) startVCD() {
	v := &vcd{Tracer: t, byName: map[string]*signal{}}
	v.timeline = timeline[change]{lag: t.lag, write: v.apply}
	for _, d := range t.k.Domains() {
		v.watch(d)
	}
	v.declare()
	t.closers = append(t.closers, v.flush, func() error {
		end := min(t.to, max(t.k.Now(), v.at+1))
		v.advance(end)
		if v.started {
			t.printf(t.files.VCD, "#%d\n", end)
		}
		return nil
	})
}

var plainName = strings.NewReplacer("[", "_", "]", "")

// signal adds one that can count up to most. Dots in its name nest it in scopes.
func (v *vcd) signal(d *hw.Domain, name string, most int) *signal {
	s := &signal{id: "s" + strconv.FormatInt(int64(len(v.signals)), 36), width: max(bits.Len(uint(most)), 1)}
	v.byName[plainName.Replace(d.Name()+"."+name)], v.signals = s, append(v.signals, s)
	return s
}

func (v *vcd) declare() {
	w := v.files.VCD
	v.printf(w, "$version kvdsim, format 1 $end\n$timescale 1ps $end\n")
	var open []string
	enter := func(scopes []string) {
		for len(open) > len(scopes) || !slices.Equal(open, scopes[:len(open)]) {
			open = open[:len(open)-1]
			v.printf(w, "$upscope $end\n")
		}
		for _, scope := range scopes[len(open):] {
			v.printf(w, "$scope module %s $end\n", scope)
		}
		open = scopes
	}
	for _, name := range slices.Sorted(maps.Keys(v.byName)) {
		path, s := strings.Split(name, "."), v.byName[name]
		enter(path[:len(path)-1])
		v.printf(w, "$var wire %d %s %s $end\n", s.width, s.id, path[len(path)-1])
	}
	enter(nil)
	v.printf(w, "$enddefinitions $end\n")
}

func (v *vcd) set(d *hw.Domain, at hw.Time, s *signal, value int) {
	if at < v.to {
		v.add(d.Now(), at, change{s, value, true})
	}
}

// pulse holds s high from start to end.
func (v *vcd) pulse(d *hw.Domain, start, end hw.Time, s *signal) {
	if start < v.to {
		v.add(d.Now(), start, change{s, 1, false})
		v.add(d.Now(), end, change{s, -1, false})
	}
}

func (v *vcd) apply(at hw.Time, c change) {
	if at >= v.to {
		return
	}
	v.advance(at)
	if c.set {
		c.value = 0
	}
	c.value += c.by
	if v.started {
		v.changed = append(v.changed, c.signal)
	}
}

// advance writes the values as they stand before the given time.
func (v *vcd) advance(to hw.Time) {
	if to == v.at || to <= v.from {
		v.at = to
		return
	}
	w, stamped := v.files.VCD, false
	if !v.started {
		v.started = true
		v.printf(w, "#%d\n$dumpvars\n", v.from)
		for _, s := range v.signals {
			v.dump(s)
		}
		v.printf(w, "$end\n")
	}
	for _, s := range v.changed {
		if s.shown() == s.written {
			continue
		}
		if !stamped {
			v.printf(w, "#%d\n", v.at)
		}
		stamped = true
		v.dump(s)
	}
	v.at, v.changed = to, v.changed[:0]
}

func (s *signal) shown() int { return min(s.value, 1<<s.width-1) }

func (v *vcd) dump(s *signal) {
	s.written = s.shown()
	if s.width == 1 {
		v.printf(v.files.VCD, "%d%s\n", s.written, s.id)
	} else {
		v.printf(v.files.VCD, "b%b %s\n", s.written, s.id)
	}
}
