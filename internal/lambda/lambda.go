// Package lambda holds the functions that update, reduce and filter operations
// apply (KV-Direct section 3.2), and applies them to values. A value is a vector
// of unsigned 32-bit little-endian elements. If its size is no multiple of four,
// the last element is short: it reads as zero-extended, and is written truncated.
package lambda

import (
	"errors"
	"fmt"
	"strings"
	"sync"
)

// Func is a function that the NIC has as hardware logic.
type Func struct {
	Name string
	// Apply returns an element's new value. A reduce passes its running result as
	// a. A filter keeps the elements for which the result is not zero. b is the
	// second operand of a function that takes two.
	Apply func(element, a, b uint32) uint32
	// Operands is how many scalars the function takes: 0, 1 or 2.
	Operands int
	// Latency is the cycles until a result can be used, and Lanes the elements that start per cycle.
	Latency, Lanes int
}

// ID is a function's number in packets.
type ID uint8

// The built-in functions.
const (
	Add ID = iota
	Min
	Max
	Swap
	CompareAndSwap
	Nonzero
)

// builtInLanes is enough for the widest datapath, so a built-in function takes a cycle per beat.
const builtInLanes = 256

var (
	mu    sync.Mutex
	funcs = []Func{
		Add:            {"add", func(v, a, _ uint32) uint32 { return v + a }, 1, 1, builtInLanes},
		Min:            {"min", func(v, a, _ uint32) uint32 { return min(v, a) }, 1, 1, builtInLanes},
		Max:            {"max", func(v, a, _ uint32) uint32 { return max(v, a) }, 1, 1, builtInLanes},
		Swap:           {"swap", func(_, a, _ uint32) uint32 { return a }, 1, 1, builtInLanes},
		CompareAndSwap: {"cas", compareAndSwap, 2, 1, builtInLanes},
		Nonzero:        {"nonzero", func(v, _, _ uint32) uint32 { return min(v, 1) }, 0, 1, builtInLanes},
	}
)

func compareAndSwap(v, expected, replacement uint32) uint32 {
	if v == expected {
		return replacement
	}
	return v
}

// Register adds a function for every NIC that is built afterwards.
func Register(f Func) (ID, error) {
	mu.Lock()
	defer mu.Unlock()
	switch _, taken := find(f.Name); {
	case f.Name == "" || strings.ContainsAny(f.Name, " \t\r\n"):
		return 0, fmt.Errorf("function name %q is not one word", f.Name)
	case taken:
		return 0, fmt.Errorf("function %s is registered already", f.Name)
	case f.Apply == nil:
		return 0, fmt.Errorf("function %s has no Apply", f.Name)
	case f.Lanes < 1 || f.Latency < 1 || f.Latency > 1<<20:
		return 0, fmt.Errorf("function %s needs at least one lane, and a latency of 1 to 1048576 cycles", f.Name)
	case len(funcs) > 0xff:
		return 0, errors.New("a packet can name only 256 functions")
	}
	funcs = append(funcs, f)
	return ID(len(funcs) - 1), nil
}

// All returns the functions by ID. Callers must not change the slice.
func All() []Func {
	mu.Lock()
	defer mu.Unlock()
	return funcs
}

// Find returns the function of that name, in any letter case.
func Find(name string) (ID, error) {
	mu.Lock()
	defer mu.Unlock()
	if strings.EqualFold(name, "compare-and-swap") {
		return CompareAndSwap, nil
	}
	id, ok := find(name)
	if !ok {
		names := make([]string, len(funcs))
		for i, f := range funcs {
			names[i] = f.Name
		}
		return 0, fmt.Errorf("unknown function %q; there are %s", name, strings.Join(names, ", "))
	}
	return id, nil
}

func find(name string) (ID, bool) {
	for i, f := range funcs {
		if strings.EqualFold(f.Name, name) {
			return ID(i), true
		}
	}
	return 0, false
}
