package peers

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/random"
	"github.com/kvdsim/kvdsim/nicdram"
)

// stepped is a DDR controller that looks at every request in every cycle, and shares no code with the model's.
// Its rules are those of Ramulator 2: the oldest request that is ready goes first, one whose row it has
// opened leaves its queue and has priority, and writes drain from four fifths of their queue to one fifth.
// Every request is to a row of its own.
type stepped struct {
	*nicdram.Config
	now, cycle hw.Time
	queues     [2][]request // of reads, and of writes
	opened     []request    // the oldest first
	draining   bool
	unfresh    int // ranks that have yet to refresh

	open, held              [64]bool
	activateOK, closeOK     [64]hw.Time
	groupActivateOK         [64]hw.Time
	rankActivateOK          [4]hw.Time
	lastActivates           [4][]hw.Time
	groupDataOK, rankDataOK [64][2]hw.Time
}

type request struct {
	number, bank, writes int
	ready                hw.Time // once its row is opened
}

func (s *stepped) places(bank int) (rank, group int) {
	return bank / s.Banks, bank/s.Banks*s.BankGroups + bank%s.BankGroups
}

func delay(at *hw.Time, until hw.Time) { *at = max(*at, until) }

// transfer reads or writes a row that is open, if one is ready.
func (s *stepped) transfer() bool {
	i := slices.IndexFunc(s.opened, func(o request) bool {
		rank, group := s.places(o.bank)
		return s.now >= max(o.ready, s.groupDataOK[group][o.writes], s.rankDataOK[rank][o.writes])
	})
	if i < 0 {
		return false
	}
	o := s.opened[i]
	s.opened, s.held[o.bank] = slices.Delete(s.opened, i, i+1), false
	rank, group := s.places(o.bank)
	done := s.now + hw.Time(hw.LineSize/(2*s.BusWidth))*s.cycle
	for r := range s.Ranks {
		read, write := done+s.TRTRS, done+s.TCL+s.TRTRS-s.TCWL
		switch {
		case o.writes == 1 && r == rank:
			read, write = done+s.TCWL+s.TWTR, done
		case o.writes == 1:
			read, write = done+s.TCWL+s.TRTRS-s.TCL, done
		case r == rank:
			read = done
		}
		delay(&s.rankDataOK[r][0], read)
		delay(&s.rankDataOK[r][1], write)
	}
	if o.writes == 1 {
		delay(&s.groupDataOK[group][0], done+s.TCWL+s.TWTRL)
		delay(&s.groupDataOK[group][1], s.now+max(s.TCCDL, s.TCCDLWR))
		delay(&s.closeOK[o.bank], done+s.TCWL+s.TWR)
	} else {
		delay(&s.groupDataOK[group][0], s.now+s.TCCDL)
		delay(&s.closeOK[o.bank], s.now+s.TRTP)
	}
	return true
}

func (s *stepped) closes(bank int) bool {
	if !s.open[bank] || s.held[bank] || s.now < s.closeOK[bank] {
		return false
	}
	s.open[bank], s.activateOK[bank] = false, s.now+s.TRP
	return true
}

func (s *stepped) refresh() {
	rank, ready := s.unfresh-1, true
	for bank := rank * s.Banks; bank < (rank+1)*s.Banks; bank++ {
		s.closes(bank)
		ready = ready && !s.open[bank] && s.now >= s.activateOK[bank]
	}
	if ready {
		s.unfresh, s.rankActivateOK[rank] = rank, s.now+s.TRFC
	}
}

// prepare precharges or activates for the oldest request that allows it, and reports whether it activated.
func (s *stepped) prepare() bool {
	reads, waiting := len(s.queues[0]), len(s.queues[1])
	s.draining = reads == 0 || 5*waiting > 4*s.WriteQueue || s.draining && 5*waiting >= s.WriteQueue
	writes := 0
	if s.draining {
		writes = 1
	}
	for i, r := range s.queues[writes] {
		bank := r.bank
		if s.closes(bank) {
			return false
		}
		rank, group := s.places(bank)
		if s.open[bank] || s.now < max(s.activateOK[bank], s.groupActivateOK[group], s.rankActivateOK[rank]) {
			continue
		}
		s.open[bank], s.held[bank], s.closeOK[bank] = true, true, s.now+s.TRAS
		s.groupActivateOK[group], s.rankActivateOK[rank] = s.now+s.TRRDL, s.now+s.TRRD
		s.lastActivates[rank] = append(s.lastActivates[rank], s.now)
		if n := len(s.lastActivates[rank]); n >= 4 {
			delay(&s.rankActivateOK[rank], s.lastActivates[rank][n-4]+s.TFAW)
		}
		r.ready = s.now + s.TRCD
		s.queues[writes], s.opened = slices.Delete(s.queues[writes], i, i+1), append(s.opened, r)
		slices.SortFunc(s.opened, func(a, b request) int { return a.number - b.number })
		return true
	}
	return false
}

// steppedRate returns the million lines a second of one channel.
func steppedRate(c *nicdram.Config, writeShare float64) float64 {
	const length = 78 * hw.Microsecond
	s, rng := &stepped{Config: c, cycle: c.Clock.Period().Time()}, random.New(1, "stepped")
	next, offered, lines, refreshDue := 0, 0, 0, c.TREFI
	for ; s.now < length; s.now += s.cycle {
		for len(s.queues[next]) < [2]int{c.ReadQueue, c.WriteQueue}[next] {
			s.queues[next] = append(s.queues[next], request{number: offered, bank: int(rng.Below(uint64(c.Ranks * c.Banks))), writes: next})
			next, offered = 0, offered+1
			if rng.Float() < writeShare {
				next = 1
			}
		}
		if s.now >= refreshDue {
			s.unfresh, refreshDue = c.Ranks, refreshDue+c.TREFI
		}
		long := s.transfer()
		switch {
		case long:
			lines++
		case s.unfresh > 0:
			s.refresh()
		default:
			long = s.prepare()
		}
		if long {
			s.now += hw.Time(c.CommandCycles-1) * s.cycle
		}
	}
	return float64(lines) / length.Micros()
}

func channelOf(t *testing.T, design, depth string) *experiment.Config {
	words := strings.Fields(design + " channels=1 read_queue=" + depth + " write_queue=" + depth)
	for i := 1; i < len(words); i++ {
		words[i] = "nicdram." + words[i]
	}
	c, err := experiment.Of(configs.Load(words[0], words[1:]...))
	if err != nil {
		t.Fatal(err)
	}
	return c
}

var writeShares = map[string]float64{"reads": 0, "writes": 1, "mixed": 0.5}

func TestTheSteppedControllerGivesRamulatorsRates(t *testing.T) {
	// Ramulator's reads, writes and mix for one channel, with queues of 16.
	for preset, rates := range map[string][3]float64{"kvdirect": {177.5, 173.7, 146.8}, "ddr4": {177.2, 173, 157.4}, "ddr5": {183.3, 178.3, 165.7}} {
		for i, pattern := range []string{"reads", "writes", "mixed"} {
			if got := steppedRate(&channelOf(t, preset, "16").NICDRAM, writeShares[pattern]); math.Abs(got/rates[i]-1) > 0.03 {
				t.Errorf("%s, %s: %.1f million lines a second, and Ramulator %g", preset, pattern, got, rates[i])
			}
		}
	}
}

// In the presets' DDR4 and DDR5 the activates of one rank bind, which hides what the queues and refresh cost.
func TestOtherOrganisationsAreAsFastAsInTheSteppedController(t *testing.T) {
	var sum, points float64
	for _, design := range []string{
		"kvdirect ranks=1", "kvdirect ranks=4", "ddr4 ranks=2", "ddr4 ranks=4", "ddr4 t_faw=10ns",
		"ddr4 banks=8 bank_groups=2 t_rrd=5.6ns t_rrd_l=6.8ns t_faw=30ns", "ddr5 ranks=2", "ddr5 banks=16",
	} {
		for _, depth := range []string{"8", "16", "64"} {
			for pattern, share := range writeShares {
				c := channelOf(t, design, depth)
				got, err := traffic{writes: share}.rate(t.Context(), c)
				off := math.Abs(got/steppedRate(&c.NICDRAM, share) - 1)
				if sum, points = sum+off, points+1; err != nil || off > 0.1 {
					t.Errorf("%s, %s, queues of %s: %.1f%% apart (%v)", design, pattern, depth, 100*off, err)
				}
			}
		}
	}
	if t.Logf("%.1f%% apart on average", 100*sum/points); sum/points > 0.03 {
		t.Fail()
	}
}
