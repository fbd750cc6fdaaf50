package gather

import (
	"slices"
	"testing"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/mem"
)

func TestACoreServesABatchInOrderAndChargesForEachAccessAndByte(t *testing.T) {
	const far, request, response = 1 << 43, 1 << 45, 1 << 46
	var memory mem.Storage
	memory.Write(far, []byte("abcdef"))
	var batch []byte
	for _, r := range []hw.Request{
		{Addr: far + 1, Data: make([]byte, 3)},
		{Addr: far + 2, Data: make([]byte, 2), Write: true},
		{Addr: far, Data: make([]byte, 6)},
	} {
		batch = AppendEntry(batch, &r)
	}
	memory.Write(request, append(batch, "XY"...))

	k := hw.NewKernel()
	d := k.NewDomain("Host", hw.Timing{Resolution: 1024, Lookahead: hw.Millisecond})
	var done []hw.Time
	core := NewCore(d, Cost{PerAccess: 10 * hw.Nanosecond, PerByte: hw.Nanosecond}, &memory, hw.Func(func() { done = append(done, d.Now()) }))
	core.Ring(Doorbell{Request: request, Response: response, Entries: 3}.Append(nil))
	core.Ring(Doorbell{Request: request, Response: response + 9, Entries: 1}.Append(nil))
	if err := k.Run(t.Context()); err != nil {
		t.Fatal(err)
	}
	got := make([]byte, 12)
	if memory.Read(response, got); string(got) != "bcd"+"abXYef"+"bXY" {
		t.Errorf("the responses are %q", got)
	}
	// Three accesses of 11 bytes in all, and then one of 3.
	if want := []hw.Time{41 * hw.Nanosecond, 54 * hw.Nanosecond}; !slices.Equal(done, want) {
		t.Errorf("the batches end at %v, want %v", done, want)
	}
}
