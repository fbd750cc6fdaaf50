package kvdsim_test

import (
	"errors"
	"fmt"
	"log"

	"github.com/sarchlab/akita/v5/sim"
	"github.com/sarchlab/akita/v5/sim/messaging"
	"github.com/sarchlab/akita/v5/sim/messaging/direct"
	"github.com/sarchlab/akita/v5/sim/messaging/twowaybuffered"
	"github.com/sarchlab/akita/v5/sim/modeling"
	"github.com/sarchlab/akita/v5/sim/modeling/event"
	"github.com/sarchlab/akita/v5/sim/timing"

	"github.com/kvdsim/kvdsim"
)

// Client is an Akita component of our own, which prints the answers that it gets.
type (
	Client            = event.Component[modeling.None, modeling.None, modeling.None, ClientPorts, ClientMiddlewares]
	ClientPorts       struct{ Net messaging.Port }
	ClientMiddlewares struct{ Print *printer }
	printer           struct{ client *Client }
)

func (m *ClientMiddlewares) Initialize(c *Client) { m.Print = &printer{c} }

func (p *printer) Handle(e timing.Event) {
	for {
		msg, ok := p.client.Ports.Net.RetrieveIncoming()
		if !ok {
			return
		}
		answers, err := kvdsim.Decode(msg.Payload.(kvdsim.Frame))
		if err != nil {
			log.Fatal(err)
		}
		for _, a := range answers {
			fmt.Printf("after %d us: %s %q\n", e.Time()/1_000_000, a.Key, a.Value)
		}
	}
}

func ExampleNewServer() {
	simulation := sim.MakeBuilder().Build()
	config, err := kvdsim.Load("kvdirect", "nicdram.dispatch_ratio=0", "network.delay=1.25us")
	if err != nil {
		log.Fatal(err)
	}
	server, err := kvdsim.NewServer(simulation, "Server", config)
	if err != nil {
		log.Fatal(err)
	}
	client := modeling.MakeBuilder[*Client](modeling.None{}).WithSimulation(simulation).Build("Client")
	client.BindPort("Net", twowaybuffered.MakeBuilder().WithSimulation(simulation).
		WithSpec(twowaybuffered.Spec{IncomingCapacity: 4, OutgoingCapacity: 4}).Build())

	wire := direct.NewConnection("Wire", simulation, timing.GHz)
	wire.BindPort(client.Ports.Net)
	for _, port := range server.Ports() {
		wire.BindPort(port)
	}
	if err := simulation.Initialize(); err != nil {
		log.Fatal(err)
	}

	key := []byte("greeting")
	frame, err := kvdsim.Encode([]kvdsim.Op{{Kind: kvdsim.Put, Key: key, Value: []byte("hello")}, {Kind: kvdsim.Get, Key: key}})
	if err != nil {
		log.Fatal(err)
	}
	client.Ports.Net.Send(messaging.Msg{
		ID: client.NewID(), Src: client.Ports.Net.AsRemote(), Dst: server.PortFor(key).AsRemote(), Payload: frame,
	})
	if err := errors.Join(simulation.Run(), simulation.Terminate(), server.Close()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// after 5 us: greeting ""
	// after 5 us: greeting "hello"
}
