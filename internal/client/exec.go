package client

import (
	"bytes"
	"context"
	"fmt"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/drive"
	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/ethernet"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/harness"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// Command is one operation for Exec: a wire request. Value holds a PUT's value,
// or the operands of a function as 32-bit little-endian elements.
type Command = wire.Item

// Answer is the reply to a Command. Value is set if Status is wire.Value.
type Answer struct {
	Status wire.Code
	Value  []byte
}

// Exec pipelines commands through the timed model into an empty store, and
// returns their answers in the same order. The protocol checkers are on. If an
// answer is wrong, or a write is lost, it returns the answers and an error.
func Exec(ctx context.Context, c *experiment.Config, commands []Command) ([]Answer, error) {
	answers, err := exec(ctx, c, commands, 0)
	return answers, c.Locate(err)
}

// CheckCommand refuses a command that the packet format or the table can't hold.
func CheckCommand(c *Command) error {
	switch {
	case len(c.Key) == 0 || len(c.Key) > hashtable.MaxKey:
		return fmt.Errorf("a key has 1 to %d bytes, not %d", hashtable.MaxKey, len(c.Key))
	case len(c.Key)+len(c.Value) > hashtable.MaxPair:
		return fmt.Errorf("key and value have %d bytes, and the limit is %v", len(c.Key)+len(c.Value), hw.Bytes(hashtable.MaxPair))
	case c.Code > wire.Filter || int(c.Func) >= len(lambda.All()):
		return fmt.Errorf("operation %d with function %d does not exist", c.Code, c.Func)
	}
	return nil
}

func exec(ctx context.Context, c *experiment.Config, commands []Command, defects defect.Set) ([]Answer, error) {
	if c.Sim.Target != "server" {
		return nil, errs.BadKey("sim.target", "exec needs the server target, not %s", c.Sim.Target)
	}
	if c.Faults.FrameLoss > 0 {
		return nil, errs.BadKey("faults.frame_loss", "must be 0 for exec, which prints an answer to every operation")
	}
	for i := range commands {
		if err := CheckCommand(&commands[i]); err != nil {
			return nil, fmt.Errorf("operation %d: %w", i+1, err)
		}
	}
	k := hw.NewKernel()
	defect.Seed(k, defects)
	s, free, err := prefill.NewEmptyServer(k, "Server", c)
	if err != nil {
		return nil, err
	}
	defer free()

	sc := c.ServerConfig()
	p := newScript(k.NewDomain("Client", sc.Timing()), s, &sc, commands)
	checked := c.Clone()
	checked.Check.Protocols = defects == 0 // a seeded defect should show in the answers
	run := harness.Run{Config: checked, Kernel: k, NICs: s.NICs, Done: func() bool { return p.generator.Outstanding() == 0 }}
	if _, err := run.Simulate(ctx, harness.Options{}); err != nil {
		return nil, err
	}
	return p.answers, p.check(s)
}

// script is the drive.Client of Exec. A request holds the number of its command.
type script struct {
	d         *hw.Domain
	generator *drive.Generator
	commands  []Command
	answers   []Answer
	sent      int
	sentAt    []hw.Time
	// refusedWithRoom holds the commands that were answered "full" by a store that was not.
	refusedWithRoom []int
	// numbers gives each key of the commands one, from 1.
	numbers  map[string]uint64
	batchers []*wire.Batcher
	matchers []*drive.Matcher[int]
}

func newScript(d *hw.Domain, s *server.Server, c *server.Config, commands []Command) *script {
	p := &script{d: d, commands: commands, answers: make([]Answer, len(commands)), numbers: map[string]uint64{}}
	for _, nic := range s.NICs {
		matcher := drive.NewMatcher[int](c.KVProc.MaxInFlight)
		nic.Attach(d, func(packet *ethernet.Packet) { p.receive(packet, nic, matcher) })
		p.batchers = append(p.batchers, wire.NewBatcher(d, c.Network, nic.Requests, wire.Requests))
		p.matchers = append(p.matchers, matcher)
	}
	p.generator = drive.New(d, p, drive.Pace{})
	p.generator.Window = c.GenerousWindow()
	return p
}

func (p *script) Draw() (hw.Time, bool) { return 0, p.sent < len(p.commands) }

func (p *script) Send(hw.Time) int {
	c := &p.commands[p.sent]
	if p.numbers[string(c.Key)] == 0 {
		p.numbers[string(c.Key)] = uint64(len(p.numbers) + 1)
	}
	nic := hashtable.Partition(hashtable.Hash(c.Key), len(p.batchers))
	p.matchers[nic].Sent(&drive.Request[int]{Key: p.numbers[string(c.Key)], Op: p.sent})
	p.batchers[nic].Add(c, 0, 0)
	p.sentAt = append(p.sentAt, p.d.Now())
	p.sent++
	return 0
}

// Exhausted leaves the last packets to their timeout.
func (*script) Exhausted() {}

func (p *script) receive(packet *ethernet.Packet, nic *server.NIC, matcher *drive.Matcher[int]) {
	var reader wire.Decoder
	var reply wire.Item
	for reader.Reset(wire.Replies, packet.Payload); reader.More(); {
		err := reader.Next(&reply)
		request := matcher.Take(p.numbers[string(reply.Key)])
		if err != nil || request == nil {
			p.d.Kernel().Fail(errs.CheckFailed("a reply at %v is malformed, or answers no request", p.d.Now()))
			return
		}
		answer := &p.answers[request.Op]
		answer.Status = reply.Code
		if reply.Code == wire.Value {
			answer.Value = bytes.Clone(reply.Value)
		}
		if reply.Code == wire.Full && !nic.WasFullSince(p.sentAt[request.Op]) {
			p.refusedWithRoom = append(p.refusedWithRoom, request.Op)
		}
		p.generator.Done(0)
	}
	packet.Release()
	p.generator.Issue()
}
