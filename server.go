package kvdsim

import (
	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/modeling"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/hashtable"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// Frame is the payload of the Akita messages that a server's ports take and
// send. Its one field, Payload, is the bytes of a packet.
type Frame = hw.Frame

// Server is a host with its NICs, inside your own Akita simulation.
type Server struct {
	kernel *hw.Kernel
	ports  []messaging.Port
	free   func()
}

// NewServer adds a server with an empty store to a simulation that uses the
// serial engine and is not yet initialised. name follows Akita's rules for
// names. Bind each of its Ports to a connection, and Close it after the run.
func NewServer(sim modeling.Simulation, name string, c *Config) (*Server, error) {
	keys, err := experiment.Of(c, nil)
	if err != nil {
		return nil, err
	}
	s := &Server{kernel: hw.Join(sim)}
	model, free, err := prefill.NewEmptyServer(s.kernel, name, keys)
	if err != nil {
		return nil, err
	}
	s.free = free
	for _, nic := range model.NICs {
		s.ports = append(s.ports, nic.NewPort().Akita())
	}
	return s, nil
}

// Ports returns each NIC's Ethernet port. The link's rate and delay lie behind
// the port. Replies go to the port that the requests came from.
func (s *Server) Ports() []messaging.Port { return s.ports }

// PortFor returns the port of the NIC that holds a key.
func (s *Server) PortFor(key []byte) messaging.Port {
	return s.ports[hashtable.Partition(hashtable.Hash(key), len(s.ports))]
}

// Close frees the server's memory. It returns the error that stopped the server
// during the run, such as a malformed packet, if there was one.
func (s *Server) Close() error {
	s.free()
	return s.kernel.Err()
}

// Encode packs operations for one NIC into a packet.
func Encode(ops []Op) (Frame, error) {
	commands, err := toCommands(ops)
	var e wire.Encoder
	e.Reset(wire.Requests, nil)
	for i := range commands {
		e.Append(&commands[i])
	}
	return Frame{Payload: e.Packet}, err
}

// Decode unpacks a packet of replies. The answers for one key come in the order
// of its operations; those for different keys may overtake each other.
func Decode(f Frame) ([]Answer, error) {
	var d wire.Decoder
	var answers []Answer
	for d.Reset(wire.Replies, f.Payload); d.More(); {
		var reply wire.Item
		if err := d.Next(&reply); err != nil {
			return nil, err
		}
		answers = append(answers, toAnswer(reply.Key, reply.Code, reply.Value))
	}
	return answers, nil
}
