package sweep

import (
	"os"
	"os/exec"
	"strconv"
	"syscall"
	"testing"

	"github.com/kvdsim/kvdsim/hw"
)

func TestAddressSpaceThatIsMappedAlreadyIsNotFree(t *testing.T) {
	const child, room = "KVDSIM_TEST_CAPPED", 512 * hw.MiB
	if os.Getenv(child) == "" { // a limit would bind the other tests too
		cmd := exec.CommandContext(t.Context(), os.Args[0], "-test.run=^"+t.Name()+"$")
		cmd.Env = append(os.Environ(), child+"=1", "MALLOC_ARENA_MAX=1")
		if out, err := cmd.CombinedOutput(); err != nil {
			t.Fatalf("%v\n%s", err, out)
		}
		return
	}
	kib, err := strconv.ParseUint(find("/proc/self/status", `VmSize:\s*(\d+) kB`), 10, 64)
	if err != nil {
		t.Fatal(err)
	}
	limit := kib<<10 + uint64(room)
	if err := syscall.Setrlimit(syscall.RLIMIT_AS, &syscall.Rlimit{Cur: limit, Max: limit}); err != nil {
		t.Skip(err)
	}
	if free := freeMemory(); free > room {
		t.Errorf("%v is free, with room for %v", free, room)
	}
}
