package bench

import (
	"bytes"
	"context"
	"fmt"

	"github.com/kvdsim/kvdsim/internal/configs"
	"github.com/kvdsim/kvdsim/internal/hw"
	"github.com/kvdsim/kvdsim/internal/kvproc/hashtable"
	"github.com/kvdsim/kvdsim/internal/kvproc/lambda"
	"github.com/kvdsim/kvdsim/internal/kvproc/wire"
	"github.com/kvdsim/kvdsim/internal/server"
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
// returns their answers in the same order. The protocol checkers are on.
func Exec(ctx context.Context, c *configs.Config, commands []Command) ([]Answer, error) {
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

func exec(ctx context.Context, c *configs.Config, commands []Command, defects hw.Defects) ([]Answer, error) {
	if c.Sim.Target != "server" {
		return nil, hw.BadKey("sim.target", "exec needs the server target, not %s", c.Sim.Target)
	}
	if c.Faults.FrameLoss > 0 {
		return nil, hw.BadKey("faults.frame_loss", "must be 0 for exec, which prints an answer to every operation")
	}
	for i := range commands {
		if err := CheckCommand(&commands[i]); err != nil {
			return nil, fmt.Errorf("operation %d: %w", i+1, err)
		}
	}
	k := hw.NewKernel()
	k.Defects = defects
	s, free, err := NewEmptyServer(k, "Server", c)
	if err != nil {
		return nil, err
	}
	defer free()

	sc := ServerConfig(c)
	p := newScript(k.NewDomain("Client", sc.Timing()), s, &sc, commands)
	r := newResult(c.Clone())
	r.Config.Check.Protocols = defects == 0 // a seeded defect should show in the answers
	if err := r.simulate(ctx, k, s.NICs, Options{}, func() bool { return p.answered == len(commands) }); err != nil {
		return nil, err
	}
	return p.answers, nil
}

// script is the client of Exec.
type script struct {
	d              *hw.Domain
	commands       []Command
	answers        []Answer
	batchers       []*wire.Batcher
	waiting        map[string][]int // the commands that await a reply, by key
	sent, answered int
	window         int
}

func newScript(d *hw.Domain, s *server.Server, c *server.Config, commands []Command) *script {
	p := &script{d: d, commands: commands, answers: make([]Answer, len(commands)), waiting: map[string][]int{}, window: generousWindow(c)}
	for _, nic := range s.NICs {
		nic.Attach(d, p.receive)
		p.batchers = append(p.batchers, wire.NewBatcher(d, c.Network, nic.Requests, wire.Requests))
	}
	d.At(0, hw.Func(p.send))
	return p
}

func (p *script) send() {
	for ; p.sent < min(len(p.commands), p.answered+p.window); p.sent++ {
		c := &p.commands[p.sent]
		p.waiting[string(c.Key)] = append(p.waiting[string(c.Key)], p.sent)
		p.batchers[hashtable.Partition(hashtable.Hash(c.Key), len(p.batchers))].Add(c, 0, 0)
	}
}

func (p *script) receive(packet *hw.Packet) {
	var reader wire.Decoder
	var reply wire.Item
	for reader.Reset(wire.Replies, packet.Payload); reader.More(); p.answered++ {
		err := reader.Next(&reply)
		waiting := p.waiting[string(reply.Key)]
		if err != nil || len(waiting) == 0 {
			p.d.Kernel().Fail(hw.CheckFailed("a reply at %v is malformed, or answers no request", p.d.Now()))
			return
		}
		if p.answers[waiting[0]].Status = reply.Code; reply.Code == wire.Value {
			p.answers[waiting[0]].Value = bytes.Clone(reply.Value)
		}
		if p.waiting[string(reply.Key)] = waiting[1:]; len(waiting) == 1 {
			delete(p.waiting, string(reply.Key))
		}
	}
	packet.Release()
	p.send()
}
