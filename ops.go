package kvdsim

import (
	"context"
	"fmt"

	"github.com/kvdsim/kvdsim/internal/client"
	"github.com/kvdsim/kvdsim/internal/experiment"
	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// Kind is one of the operations of the paper's Table 1. To those that take a
// function, a value is a vector of unsigned 32-bit little-endian elements.
type Kind int

// The kinds of operation.
const (
	Get Kind = iota
	Put
	Delete
	// UpdateScalar changes the first element, and returns that as it was.
	UpdateScalar
	// UpdateVector changes every element by the same operand, and returns the vector as it was.
	UpdateVector
	// UpdateEach changes each element by its match in the operand vector, and returns the vector as it was.
	UpdateEach
	// Reduce folds the vector into one element, starting from the operand.
	Reduce
	// Filter returns the elements for which the function is not zero.
	Filter
)

// Op is one operation.
type Op struct {
	Kind Kind
	// Key has 1 to 255 bytes.
	Key []byte
	// Value is what a Put stores, or the operands of Function. With the key it has at most 1 MiB.
	Value []byte
	// Function is add, min, max, swap, cas, nonzero, or a registered name.
	Function string
}

// Status says how an operation went.
type Status int

// The statuses.
const (
	OK Status = iota
	// Absent means that the key does not exist.
	Absent
	// Full means that a Put found no room. The store is as it was.
	Full
)

// Answer is the reply to an Op.
type Answer struct {
	Key    []byte
	Status Status
	// Value is nil unless the operation returns one.
	Value []byte
}

// Exec pipelines operations through the timed model into an empty store, and
// returns their answers in the same order.
func Exec(ctx context.Context, c *Config, ops []Op) ([]Answer, error) {
	commands, err := toCommands(ops)
	if err != nil {
		return nil, err
	}
	keys, err := experiment.Of(c, nil)
	if err != nil {
		return nil, err
	}
	replies, err := client.Exec(ctx, keys, commands)
	answers := make([]Answer, len(replies))
	for i, reply := range replies {
		answers[i] = toAnswer(ops[i].Key, reply.Status, reply.Value)
	}
	return answers, err
}

func toCommands(ops []Op) ([]client.Command, error) {
	commands := make([]client.Command, len(ops))
	for i, op := range ops {
		commands[i] = client.Command{Code: wire.Code(op.Kind), Key: op.Key, Value: op.Value}
		err := client.CheckCommand(&commands[i])
		if op.Kind < Get || op.Kind > Filter {
			err = fmt.Errorf("there is no kind %d", op.Kind)
		} else if err == nil && op.Kind >= UpdateScalar {
			commands[i].Func, err = findFunction(op)
		}
		if err != nil {
			return nil, fmt.Errorf("operation %d: %w", i+1, err)
		}
	}
	return commands, nil
}

// findFunction also checks that op has the operands which its function takes.
func findFunction(op Op) (lambda.ID, error) {
	id, err := lambda.Find(op.Function)
	if err != nil {
		return 0, err
	}
	switch n := lambda.All()[id].Operands; {
	case n > 1 && (op.Kind == UpdateEach || op.Kind == Reduce):
		return 0, fmt.Errorf("%s takes %d operands, and this kind of operation passes one", op.Function, n)
	case op.Kind != UpdateEach && lambda.Elements(len(op.Value)) < n:
		return 0, fmt.Errorf("%s takes %d operands of 4 bytes, and Value has %d bytes", op.Function, n, len(op.Value))
	}
	return id, nil
}

func toAnswer(key []byte, status wire.Code, value []byte) Answer {
	a := Answer{Key: key}
	switch status {
	case wire.Value:
		a.Value = append([]byte{}, value...)
	case wire.Absent:
		a.Status = Absent
	case wire.Full:
		a.Status = Full
	}
	return a
}

// Function is a user-defined function, which the NIC would have as logic.
type Function struct {
	Name string
	// Apply returns an element's new value. For a Reduce, operand is the result so far.
	Apply func(element, operand uint32) uint32
	// Latency is the cycles until a result can be used, and Lanes the elements that start per cycle.
	Latency, Lanes int
}

// RegisterFunction adds a function to every NIC that is built afterwards.
func RegisterFunction(f Function) error {
	registered := lambda.Func{Name: f.Name, Operands: 1, Latency: f.Latency, Lanes: f.Lanes}
	if f.Apply != nil {
		registered.Apply = func(element, operand, _ uint32) uint32 { return f.Apply(element, operand) }
	}
	_, err := lambda.Register(registered)
	return err
}
