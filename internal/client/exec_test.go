package client

import (
	"bytes"
	"context"
	"encoding/binary"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/testkit"
	"github.com/kvdsim/kvdsim/internal/wire"
)

func randomBytes(rng *rand.Rand, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(rng.IntN(3)) // few values, so that filters and compares go both ways
	}
	return b
}

// randomScript mixes all eight operations. The sizes straddle every boundary of the record format.
func randomScript(rng *rand.Rand, n, keyCount int, sizes ...int) []Command {
	keys := make([][]byte, keyCount)
	for i := range keys {
		keys[i] = append([]byte{byte(i)}, randomBytes(rng, testkit.Pick(rng, 0, 1, 3, 7, 8, 20, 254))...)
	}
	script := make([]Command, n)
	for i := range script {
		c := &script[i]
		c.Key = keys[min(rng.IntN(keyCount), rng.IntN(keyCount))]
		c.Code = testkit.Pick(rng, wire.Get, wire.Get, wire.Put, wire.Put, wire.Put, wire.Delete,
			wire.UpdateScalar, wire.UpdateVector, wire.UpdateEach, wire.Reduce, wire.Filter)
		switch c.Code {
		case wire.Get, wire.Delete:
		case wire.Put:
			size := testkit.Pick(rng, sizes...) + rng.IntN(3) - 1
			if rng.IntN(2) == 0 {
				size = sizes[int(c.Key[0])%len(sizes)] // the same size again can be forwarded
			}
			c.Value = randomBytes(rng, max(size-len(c.Key), 0))
		case wire.UpdateEach:
			c.Func, c.Value = testkit.Pick(rng, lambda.Add, lambda.Swap), randomBytes(rng, 4*rng.IntN(6))
		default:
			c.Func, c.Value, c.Quiet = lambda.ID(rng.IntN(6)), randomBytes(rng, 8), rng.IntN(8) == 0
		}
	}
	return script
}

var everySize = []int{1, 5, 12, 30, 50, 62, 126, 254, 510, 1015, 1523, 3000}

// oracle is the operations of Table 1 on a map.
type oracle map[string][]byte

func element(b []byte, i int) uint32 {
	var word [4]byte
	copy(word[:], b[min(4*i, len(b)):])
	return binary.LittleEndian.Uint32(word[:])
}

func function(id lambda.ID, v, a, b uint32) uint32 {
	switch {
	case id == lambda.Add:
		return v + a
	case id == lambda.Min && a < v, id == lambda.Max && a > v, id == lambda.Swap:
		return a
	case id == lambda.CompareAndSwap && v == a:
		return b
	case id == lambda.Nonzero && v != 0:
		return 1
	}
	return v
}

func (m oracle) do(c *Command, got Answer) Answer {
	old, found := m[string(c.Key)]
	switch {
	case c.Code == wire.Put && got.Status == wire.Full && (!found || len(old) != len(c.Value)):
		return got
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
	}
	updated, sum := slices.Clone(old), element(c.Value, 0)
	var kept []byte
	for i := 0; 4*i < len(old); i++ {
		v, a, b := element(old, i), element(c.Value, 0), element(c.Value, 1)
		sum = function(c.Func, v, sum, b)
		if function(c.Func, v, a, b) != 0 {
			kept = append(kept, old[4*i:min(4*i+4, len(old))]...)
		}
		if c.Code == wire.UpdateEach {
			a = element(c.Value, i)
		}
		if c.Code == wire.UpdateVector || c.Code == wire.UpdateScalar && i == 0 || c.Code == wire.UpdateEach && 4*i < len(c.Value) {
			copy(updated[4*i:], binary.LittleEndian.AppendUint32(nil, function(c.Func, v, a, b)))
		}
	}
	m[string(c.Key)] = updated
	switch {
	case c.Code == wire.Reduce:
		return Answer{wire.Value, binary.LittleEndian.AppendUint32(nil, sum)}
	case c.Code == wire.Filter:
		return Answer{wire.Value, kept}
	case c.Quiet:
		return Answer{Status: wire.Done}
	case c.Code == wire.UpdateScalar:
		old = old[:min(4, len(old))]
	}
	return Answer{wire.Value, old}
}

// compare runs the script, whose slabs exec audits, and returns the first difference from a map.
func compare(t *testing.T, design string, script []Command, defects defect.Set) (fulls int, err error) {
	answers, err := exec(context.Background(), testkit.Load(t, design), script, defects)
	m := oracle{}
	for i, got := range answers {
		if want := m.do(&script[i], got); got.Status != want.Status || !bytes.Equal(got.Value, want.Value) {
			return 0, fmt.Errorf("operation %d (code %d): got %v, want %v", i, script[i].Code, got, want)
		}
		if got.Status == wire.Full {
			fulls++
		}
	}
	return fulls, err
}

func TestTinyDesignsAgreeWithAMapAndConserveSlabs(t *testing.T) {
	filled := 0
	for seed := range uint64(250) {
		rng := rand.New(rand.NewPCG(seed, 1))
		design := testkit.TinyDesign(rng)
		sizes := everySize[:testkit.Pick(rng, 3, 6, 9, len(everySize))]
		fulls, err := compare(t, design, randomScript(rng, 600, testkit.Pick(rng, 2, 12, 80), sizes...), 0)
		if err != nil {
			t.Fatalf("seed %d, %s: %v", seed, design, err)
		}
		if fulls > 0 {
			filled++
			// 80 pairs take at most a quarter of 1 MiB. Only cuckoo can run out of slots first.
			fewSlots := strings.Contains(design, "cuckoo") && strings.Contains(design, "ratio=0.001")
			if strings.Contains(design, "memory=1MiB") && !fewSlots {
				t.Errorf("seed %d, %s: %d answers were \"full\"", seed, design, fulls)
			}
		}
	}
	if filled < 20 {
		t.Errorf("only %d stores filled up", filled)
	}
}

func TestEachHazardCorruptsDataWithoutItsFix(t *testing.T) {
	for _, c := range []struct {
		name, design string
		defect       defect.Set
		sizes        []int
	}{
		{"two keys race on one bucket", "host.memory=64KiB kvproc.hash_index_ratio=0.002 nicdram.dispatch_ratio=0", defect.SlotByKey, []int{12}},
		{"cuckoo moves a key under another operation", "host.memory=256KiB kvproc.index=cuckoo kvproc.hash_index_ratio=0.01 kvproc.inline_threshold=20", defect.UnlockedMove, []int{12}},
		{"hopscotch moves a key under another operation", "host.memory=256KiB kvproc.index=hopscotch kvproc.hash_index_ratio=0.01 kvproc.inline_threshold=20", defect.UnlockedMove, []int{12}},
		{"a fill overwrites a neighbour's half of a line", "host.memory=64KiB kvproc.inline_threshold=0 nicdram.size=128 nicdram.dispatch_ratio=1", defect.NoLineLock, []int{30}},
		{"a read on one link passes a write on another", "host.memory=1MiB pcie.lanes=1 kvproc.loop_cycles=0 nicdram.dispatch_ratio=0", defect.AnyLink, []int{12, 510}},
		{"a slab is reused while a read of it is in flight", "host.memory=1MiB pcie.tags=1 nicdram.dispatch_ratio=0", defect.FreeEarly, []int{12, 3000}},
	} {
		t.Run(c.name, func(t *testing.T) {
			script := randomScript(rand.New(rand.NewPCG(1, 1)), 4000, 200, c.sizes...)
			if _, err := compare(t, "kvdirect "+c.design, script, 0); err != nil {
				t.Errorf("with the fix: %v", err)
			}
			if _, err := compare(t, "kvdirect "+c.design, script, c.defect); err == nil || !strings.Contains(err.Error(), "want") {
				t.Errorf("no answer is wrong without the fix: %v", err)
			}
		})
	}
}

func TestTheLargestPairSurvives(t *testing.T) {
	value := randomBytes(rand.New(rand.NewPCG(1, 1)), 1<<20-1)
	key := []byte("k")
	script := []Command{{Code: wire.Put, Key: key, Value: value}, {Key: key}, {Code: wire.UpdateVector, Key: key, Value: one}, {Key: key}}
	if fulls, err := compare(t, "kvdirect host.memory=4MiB", script, 0); err != nil || fulls > 0 {
		t.Errorf("%d full: %.200v", fulls, err)
	}
	script[0].Key = []byte("kk")
	if _, err := Exec(context.Background(), testkit.Load(t, "kvdirect"), script); err == nil || !strings.Contains(err.Error(), "limit is 1MiB") {
		t.Errorf("one byte more gives %v", err)
	}
}

func TestSmallSlabsMergeSoThatLargePairsFillTheSameStore(t *testing.T) {
	// The slab area is 8 KiB: 256 slabs of 32 B, or 16 of 512 B.
	var script []Command
	add := func(code wire.Code, n, size int) {
		for i := range n {
			script = append(script, Command{Code: code, Key: []byte{byte(i), byte(i >> 8)}, Value: make([]byte, size)})
		}
	}
	add(wire.Put, 257, 20)
	add(wire.Delete, 257, 0)
	add(wire.Put, 17, 500)
	design := "kvdirect host.memory=16KiB kvproc.inline_threshold=0 kvproc.max_in_flight=1"
	if fulls, err := compare(t, design, script, 0); err != nil || fulls != 2 {
		t.Errorf("%d PUTs were refused, want the last of each size; %v", fulls, err)
	}
}

func TestARegisteredFunctionRunsInTheNIC(t *testing.T) {
	id, err := lambda.Find("test-xor")
	if err != nil {
		id, err = lambda.Register(lambda.Func{Name: "test-xor", Apply: func(v, a, _ uint32) uint32 { return v ^ a }, Operands: 1, Latency: 3, Lanes: 1})
	}
	if err != nil {
		t.Fatal(err)
	}
	key := []byte("v")
	answers, err := Exec(context.Background(), testkit.Load(t, "kvdirect"), []Command{
		{Code: wire.Put, Key: key, Value: []byte{1, 0, 0, 0, 2, 0, 0, 0}}, {Code: wire.UpdateVector, Func: id, Key: key, Value: one}, {Key: key},
	})
	if err != nil || !bytes.Equal(answers[2].Value, []byte{0, 0, 0, 0, 3, 0, 0, 0}) {
		t.Errorf("got %v, %v", answers, err)
	}
}
