package client

import (
	"bytes"
	"encoding/binary"
	"slices"

	"github.com/kvdsim/kvdsim/internal/errs"
	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/server"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// check holds every answer of a finished script against a map, and then reads the map's keys back from the server.
func (p *script) check(s *server.Server) error {
	if len(p.refusedWithRoom) > 0 {
		return errs.CheckFailed(`operation %d was answered "full" by a store that had room`, p.refusedWithRoom[0]+1)
	}
	store := plainStore{}
	for i, got := range p.answers {
		want := store.do(&p.commands[i], got.Status == wire.Full)
		if got.Status != want.Status || !bytes.Equal(got.Value, want.Value) {
			return errs.CheckFailed("operation %d got a wrong answer", i+1)
		}
	}
	for i := range p.commands {
		key := p.commands[i].Key
		if p.numbers[string(key)] == 0 {
			continue // it has been read back
		}
		delete(p.numbers, string(key))
		want, stored := store[string(key)]
		if got, found := s.Lookup(key); found != stored || found && !bytes.Equal(got, want) {
			return errs.CheckFailed("the key of operation %d does not hold what was last written to it", i+1)
		}
	}
	return nil
}

// plainStore is the store as a script should leave it. Of the model it uses only each function's arithmetic on one element.
type plainStore map[string][]byte

// do applies a command, and returns the right answer. A PUT may be refused, unless it needs no room.
func (m plainStore) do(c *Command, refused bool) Answer {
	old, found := m[string(c.Key)]
	switch {
	case c.Code == wire.Put && refused && (!found || len(old) != len(c.Value)):
		return Answer{Status: wire.Full}
	case c.Code == wire.Put:
		m[string(c.Key)] = c.Value
		return Answer{Status: wire.Done}
	case !found:
		return Answer{Status: wire.Absent}
	case c.Code == wire.Get:
		return Answer{wire.Value, old}
	case c.Code == wire.Delete:
		delete(m, string(c.Key))
		return Answer{Status: wire.Done}
	case c.Code == wire.Reduce, c.Code == wire.Filter:
		return Answer{wire.Value, fold(c, old)}
	}
	m[string(c.Key)] = updated(c, old)
	switch {
	case c.Quiet:
		return Answer{Status: wire.Done}
	case c.Code == wire.UpdateScalar:
		return Answer{wire.Value, old[:min(lambda.ElementSize, len(old))]}
	}
	return Answer{wire.Value, old}
}

// elementAt returns a vector's ith element. Bytes beyond its end count as zeros.
func elementAt(vector []byte, i int) uint32 {
	var word [lambda.ElementSize]byte
	copy(word[:], vector[min(lambda.ElementSize*i, len(vector)):])
	return binary.LittleEndian.Uint32(word[:])
}

// fold returns the answer to a reduce or a filter.
func fold(c *Command, vector []byte) (answer []byte) {
	apply := lambda.All()[c.Func].Apply
	first, second := elementAt(c.Value, 0), elementAt(c.Value, 1)
	for i, element := range slices.Collect(slices.Chunk(vector, lambda.ElementSize)) {
		result := apply(elementAt(vector, i), first, second)
		if c.Code == wire.Reduce {
			first = result
		} else if result != 0 {
			answer = append(answer, element...)
		}
	}
	if c.Code == wire.Reduce {
		return binary.LittleEndian.AppendUint32(nil, first)
	}
	return answer
}

// updated returns the vector after an update.
func updated(c *Command, old []byte) []byte {
	apply, vector := lambda.All()[c.Func].Apply, bytes.Clone(old)
	elements := lambda.Elements(len(old))
	switch c.Code {
	case wire.UpdateScalar:
		elements = min(elements, 1)
	case wire.UpdateEach:
		elements = min(elements, lambda.Elements(len(c.Value)))
	}
	for i := range elements {
		first, second := elementAt(c.Value, 0), elementAt(c.Value, 1)
		if c.Code == wire.UpdateEach {
			first, second = elementAt(c.Value, i), 0
		}
		copy(vector[lambda.ElementSize*i:], binary.LittleEndian.AppendUint32(nil, apply(elementAt(old, i), first, second)))
	}
	return vector
}
