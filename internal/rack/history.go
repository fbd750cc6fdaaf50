package rack

import (
	"bufio"
	"cmp"
	"fmt"
	"slices"
	"sort"
	"strconv"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/rack/scheme"
	"github.com/kvdsim/kvdsim/internal/workload"
)

// history checks that the clients' operations are linearizable.
//
// Every write's value is unique, so each read names its write. A write and its
// reads must then be neighbours in any legal order, and such a group can come
// before another only if none of its operations began after one of the other's
// had returned. A history is linearizable exactly if no two groups of a key each
// have to precede the other (Gibbons and Korach, "Testing shared memories", 1997).
// So a group is two times, a read costs no memory, and the check is one sort for each key.
type history struct {
	*system
	groups []group
	// prefills finds the group of a key's first value. A key has one from its first
	// write on: reads that returned before that can't conflict with anything.
	prefills map[uint64]uint32
	wrong    int64
	// first describes the first wrong answer.
	first string
	out   *bufio.Writer // nil unless the history is written
}

// group is a write and the reads that saw it.
type group struct {
	key                   uint64
	firstReturn, lastCall hw.Time
	size                  int32 // -1 if absent
	// before is the key's write before this one. A key's prefill has its latest, which closes the ring.
	before uint32
}

// beforeAll is when a prefill was written.
const beforeAll hw.Time = -1

// begin records a write, and returns its number.
func (h *history) begin(q *request) uint32 {
	if h.prefills == nil {
		const mostReserved = 1 << 21
		room := min(int64(float64(h.plan.warmUp+h.plan.ops)*min(2*h.traffic.writeShare, 1)), mostReserved)
		if h.plan.duration > 0 {
			room = 0
		}
		h.prefills, h.groups = map[uint64]uint32{}, make([]group, 1, 1+room) // number 0 stands for every prefill
	}
	prefill, ok := h.prefills[q.key]
	if !ok {
		prefill = uint32(len(h.groups))
		h.prefills[q.key] = prefill
		h.groups = append(h.groups, group{key: q.key, firstReturn: beforeAll, lastCall: beforeAll, before: prefill})
	}
	write := uint32(len(h.groups))
	h.groups = append(h.groups, group{key: q.key, firstReturn: hw.Never, lastCall: q.call, size: q.size, before: h.groups[prefill].before})
	h.groups[prefill].before = write
	return write
}

// answered records a request that returns now. v is what a GET read.
func (h *history) answered(slot int32, q *request, v *scheme.Value) {
	write, absent, genuine := q.write, q.size < 0, true
	if q.kind == workload.Get {
		write, absent, genuine = *scheme.Origin(v), v.Absent, h.genuine(q.key, v)
	}
	if h.out != nil {
		h.print(slot, q, h.Now(), valueName(q.key, write, absent, genuine))
	}
	if !genuine {
		h.violation("a GET of key %d at %v returned a value that no write gave that key", q.key, q.call)
		return
	}
	if write == 0 {
		write = h.prefills[q.key]
		if write == 0 {
			return
		}
	}
	g := &h.groups[write]
	g.firstReturn, g.lastCall = min(g.firstReturn, h.Now()), max(g.lastCall, q.call)
}

// genuine reports whether a value is, byte for byte, one that the key was given.
func (h *history) genuine(key uint64, v *scheme.Value) bool {
	size := -1
	switch write := int(*scheme.Origin(v)); {
	case write == 0:
		if pair := h.traffic.pair(key); pair.Stored {
			size = pair.ValueSize
		}
	case write >= len(h.groups) || h.groups[write].key != key:
		return false
	default:
		size = int(h.groups[write].size)
	}
	if v.Absent {
		return size < 0
	}
	return len(v.Bytes) == size && intact(key, v)
}

// abandoned records a request that was never answered. Such a write may take effect at any later time.
func (h *history) abandoned(slot int32, q *request) {
	if h.out != nil {
		h.print(slot, q, hw.Never, valueName(q.key, q.write, q.kind == workload.Get || q.size < 0, true))
	}
}

func (h *history) violation(format string, args ...any) {
	h.wrong++
	if h.wrong == 1 {
		h.first = fmt.Sprintf(format, args...)
	}
}

// check judges each key that was written.
func (h *history) check() {
	var ofKey []group
	for i := range h.groups {
		if h.groups[i].firstReturn != beforeAll {
			continue
		}
		ofKey = ofKey[:0]
		for at := h.groups[i].before; at != uint32(i); at = h.groups[at].before {
			ofKey = append(ofKey, h.groups[at])
		}
		ofKey = append(ofKey, h.groups[i])
		slices.Reverse(ofKey) // which leaves them nearly sorted
		h.checkKey(ofKey)
	}
}

// checkKey counts the groups that conflict with one which returned earlier.
func (h *history) checkKey(groups []group) {
	slices.SortFunc(groups, func(a, b group) int {
		if a.firstReturn != b.firstReturn {
			return cmp.Compare(a.firstReturn, b.firstReturn)
		}
		return cmp.Compare(a.lastCall, b.lastCall)
	})
	for i := 1; i < len(groups); i++ {
		// The lastCall of each earlier group is by now the latest of those up to it.
		g, before := &groups[i], i
		if groups[i-1].firstReturn >= g.lastCall {
			before = sort.Search(i, func(j int) bool { return groups[j].firstReturn >= g.lastCall })
		}
		if before > 0 && groups[before-1].lastCall > g.firstReturn {
			h.violation("key %d had a newer value by %v, but an operation at %v or later saw the older one", g.key, g.firstReturn, g.firstReturn+1)
		}
		g.lastCall = max(g.lastCall, groups[i-1].lastCall)
	}
}

// valueName returns a value as JSON. Its key and write determine its bytes.
func valueName(key uint64, write uint32, absent, genuine bool) string {
	switch {
	case absent:
		return "null"
	case !genuine:
		return `"corrupt"`
	}
	return fmt.Sprintf(`"%d#%d"`, key, write)
}

func (h *history) print(slot int32, q *request, returned hw.Time, value string) {
	op, end := "put", "null"
	if q.kind == workload.Get {
		op = "get"
	}
	if returned != hw.Never {
		end = strconv.FormatInt(int64(returned), 10)
	}
	_, err := fmt.Fprintf(h.out, `{"client":%d,"op":"%s","key":"%d","value":%s,"call_ps":%d,"return_ps":%s}`+"\n", slot, op, q.key, value, int64(q.call), end)
	if err != nil {
		h.kernel.Fail(fmt.Errorf("writing the history: %w", err))
	}
}
