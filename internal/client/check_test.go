package client

import (
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/hw"
	"github.com/kvdsim/kvdsim/internal/defect"
	"github.com/kvdsim/kvdsim/internal/prefill"
	"github.com/kvdsim/kvdsim/internal/testkit"
	"github.com/kvdsim/kvdsim/internal/wire"
	"github.com/kvdsim/kvdsim/internal/workload"
)

func TestExecFindsAWriteThatWasLostAndNeverRead(t *testing.T) {
	var script []Command
	for i := range 400 {
		script = append(script, Command{Code: wire.Put, Key: []byte{byte(i), byte(i >> 8)}, Value: []byte{1}})
	}
	c := testkit.Load(t, "kvdirect host.memory=64KiB kvproc.hash_index_ratio=0.002 nicdram.dispatch_ratio=0")
	if _, err := exec(t.Context(), c, script, defect.SlotByKey); err == nil || !strings.Contains(err.Error(), "last written") {
		t.Errorf("two keys raced on a bucket, and exec says %v", err)
	}
}

func TestFullIsAWrongAnswerFromAStoreWithRoom(t *testing.T) {
	c := testkit.Load(t, "kvdirect host.memory=1MiB")
	s, free, err := prefill.NewEmptyServer(hw.NewKernel(), "Server", c)
	if err != nil {
		t.Fatal(err)
	}
	defer free()
	cl := &client{meter: &meter{server: s}}
	put := operation{Op: workload.Op{Kind: workload.Put, KeySize: 1}}
	if cl.isRight(&put, &wire.Item{Code: wire.Full, Key: []byte{0}}, 0) {
		t.Error("an empty store may say that it is full")
	}
}
