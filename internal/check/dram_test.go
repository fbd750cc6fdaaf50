package check

import (
	"fmt"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/configs"
	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/tap"
)

// The default is DDR3-1600K. In each case the last command is one nanosecond off, or in the wrong state.
func TestEachDRAMRuleFires(t *testing.T) {
	at := func(ns hw.Time, command tap.DRAMCommand, bank int) tap.DRAMEvent {
		return tap.DRAMEvent{At: ns * hw.Nanosecond, Command: command, Rank: bank / 8, Bank: bank % 8}
	}
	const act, rd, wr, pre = tap.Activate, tap.ReadColumn, tap.WriteColumn, tap.Precharge
	open := at(0, act, 0)
	for rule, commands := range map[string][]tap.DRAMEvent{
		"tRCD":        {open, at(13, rd, 0)},
		"tRAS":        {open, at(34, pre, 0)},
		"tRP":         {open, at(35, pre, 0), at(48, act, 0)},
		"tRRD":        {open, at(5, act, 1)},
		"tFAW":        {open, at(6, act, 1), at(12, act, 2), at(18, act, 3), at(29, act, 4)},
		"tRTP":        {open, at(40, rd, 0), at(47, pre, 0)},
		"tWR":         {open, at(20, wr, 0), at(49, pre, 0)},
		"tWTR":        {open, at(20, wr, 0), at(42, rd, 0)},
		"data bus":    {open, at(20, rd, 0), at(24, rd, 0)},
		"tRTRS":       {open, at(2, act, 8), at(20, rd, 0), at(27, rd, 8)},
		"tRFC":        {at(0, tap.Refresh, 0), at(159, act, 0)},
		"tREFI":       {open, at(9*7800+1, rd, 0)},
		"bank state":  {open, at(20, rd, 1)},
		"command bus": {open, at(0, act, 8)},
	} {
		wantRule(t, "kvdirect", rule, commands)
	}
	// DDR5-4800 has eight groups, so banks 0 and 8 are in one. Its activates take two cycles of 417 ps.
	sibling := func(ns hw.Time, command tap.DRAMCommand) tap.DRAMEvent {
		return tap.DRAMEvent{At: ns * hw.Nanosecond, Command: command, Bank: 8}
	}
	for rule, commands := range map[string][]tap.DRAMEvent{
		"tRRD_L":      {open, sibling(4, act)},
		"tCCD_L":      {open, sibling(5, act), at(20, rd, 0), sibling(24, rd)},
		"tCCD_L_WR":   {open, sibling(5, act), at(20, wr, 0), sibling(39, wr)},
		"tWTR_L":      {open, sibling(5, act), at(20, wr, 0), sibling(46, rd)},
		"command bus": {open, {At: 417, Command: pre, Bank: 1}},
	} {
		wantRule(t, "ddr5", rule, commands)
	}
	wantRule(t, "hbm", "command bus", []tap.DRAMEvent{open, {Channel: 2, Command: act}, {Channel: 1, At: hw.Nanosecond, Command: act}})
}

// wantRule wants the last command, and no earlier one, to break a rule.
func wantRule(t *testing.T, preset, rule string, commands []tap.DRAMEvent) {
	t.Helper()
	c, err := experiment.Of(configs.Load(preset))
	if err != nil {
		t.Fatal(err)
	}
	k := hw.NewKernel()
	d := k.NewDomain("NIC", hw.Timing{Resolution: hw.Nanosecond})
	Watch(d, c)
	for _, e := range commands {
		if k.Err() != nil {
			t.Errorf("%s: too soon: %v", rule, k.Err())
		}
		tap.Of(d).DRAM.Tell(e)
	}
	if !strings.Contains(fmt.Sprint(k.Err()), "]: "+rule+":") {
		t.Errorf("%s: got %v", rule, k.Err())
	}
}
