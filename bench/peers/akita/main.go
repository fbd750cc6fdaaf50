// Command akita is the plain-Akita twin of kvdsim's simplest path: a component
// and a port per stage. See ../README.md.
package main

import (
	"errors"
	"fmt"
	"math"
	"os"
	"runtime/debug"
	"strconv"
	"strings"

	"github.com/sarchlab/akita/v5/sim/timing"
)

type picos = timing.VTimeInPicoSec

// params is the command line: name=number, with times in picoseconds and sizes in bytes.
type params map[string]float64

func parseParams(args []string) params {
	p := params{}
	for _, arg := range args {
		name, text, _ := strings.Cut(arg, "=")
		value, err := strconv.ParseFloat(text, 64)
		if err != nil {
			exit(2, fmt.Errorf("%s is not name=number", arg))
		}
		p[name] = value
	}
	return p
}

func (p params) number(name string) float64 {
	value, ok := p[name]
	if !ok {
		exit(2, fmt.Errorf("%s is missing; bench/peers/compare passes every parameter", name))
	}
	return value
}

func (p params) count(name string) int  { return int(p.number(name)) }
func (p params) time(name string) picos { return picos(math.Round(p.number(name))) }

func exit(status int, err error) {
	fmt.Fprintln(os.Stderr, "akita twin:", err)
	os.Exit(status)
}

func main() {
	// Messages are garbage, and the table lies outside the heap: by default the collector would run all the time.
	debug.SetGCPercent(800)
	p := parseParams(os.Args[1:])
	t, err := newTable(p)
	if err != nil {
		exit(2, err)
	}
	if err := simulate(p, t); err != nil {
		exit(1, err)
	}
}

func simulate(p params, t *table) error {
	s := newSystem(p)
	generator, decoder, hasher := newGenerator(s, p), newDecoder(s, p), newHasher(s, p, t)
	parser, packer := newParser(s, t), newPacker(s, p)
	requests, replies := newEthernet(s, p, "Requests"), newEthernet(s, p, "Replies")
	generator.to, requests.to, decoder.to = requests.address, decoder.address, hasher.address
	parser.to, packer.to, replies.to = packer.address, replies.address, generator.address
	packer.decoder = decoder.address

	latency := newHostLatency(p)
	for i := range p.count("links") {
		name := fmt.Sprintf("PCIe[%d].", i)
		dma, link, root := newDMA(s, p, name+"DMA"), newLink(s, p, name+"Link"), newRoot(s, p, name+"Root", t, latency)
		dma.to, dma.parser, root.to = link.address, parser.address, link.address
		link.nic, link.host = dma.address, root.address
		hasher.engines = append(hasher.engines, dma.address)
	}
	parser.engines = hasher.engines

	if err := s.sim.Initialize(); err != nil {
		return err
	}
	generator.issue()
	if err := errors.Join(s.sim.Run(), s.sim.Terminate()); err != nil {
		return err
	}
	if lost := generator.issued - generator.replies; lost != 0 {
		return fmt.Errorf("%d operations got no reply", lost)
	}
	_, err := fmt.Printf("{\"throughput_mops\": %.3f, \"accesses_per_op\": %.5f, \"wrong_answers\": %d}\n",
		p.number("ops")/float64(generator.closed-generator.opened)*1e6, float64(parser.reads)/float64(generator.replies), generator.wrong)
	return err
}
