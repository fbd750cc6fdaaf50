package hw_test

import (
	"context"
	"fmt"
	"log"

	"github.com/kvdsim/kvdsim/hw"
)

// sram is a block of our own: an hw.Memory that takes one access a cycle, and answers two cycles later.
type sram struct {
	d     *hw.Domain
	cycle hw.Span
	port  *hw.Serial
	bytes [4096]byte
}

func (m *sram) Submit(r *hw.Request) bool {
	if r.Write {
		copy(m.bytes[r.Addr:], r.Data)
	} else {
		copy(r.Data, m.bytes[r.Addr:])
	}
	m.d.At(m.port.Book(m.d.Now(), m.cycle)+(2*m.cycle).Time(), r.Done)
	return true
}

// OnRoom has nothing to tell, since Submit never refuses.
func (*sram) OnRoom(hw.Handler) {}

func Example() {
	kernel := hw.NewKernel()
	d := kernel.NewDomain("Chip", hw.Timing{Resolution: hw.Nanosecond})
	memory := &sram{d: d, cycle: hw.Freq(250e6).Period(), port: d.NewSerial()}

	data := make([]byte, 5)
	memory.Submit(&hw.Request{Addr: 64, Data: []byte("hello"), Write: true, Done: hw.Func(func() { fmt.Println("written at", d.Now()) })})
	memory.Submit(&hw.Request{Addr: 64, Data: data, Done: hw.Func(func() { fmt.Printf("read %q at %v\n", data, d.Now()) })})
	if err := kernel.Run(context.Background()); err != nil {
		log.Fatal(err)
	}
	// Output:
	// written at 12ns
	// read "hello" at 16ns
}
