package mem

import (
	"os"
	"strconv"
	"strings"
	"sync"
	"syscall"

	"github.com/kvdsim/kvdsim/hw"
)

func allocate(size int) ([]byte, error) {
	b, err := syscall.Mmap(-1, 0, size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err != nil {
		return nil, err
	}
	// Only a hint: without huge pages, random accesses miss the TLB and run slower.
	_ = syscall.Madvise(b, syscall.MADV_HUGEPAGE)
	// A huge page that is read before it is written falls apart into small ones.
	for at := 0; at < size; at += int(hw.MiB) {
		b[at] = 0
	}
	return b, nil
}

func release(b []byte) {
	_ = syscall.Munmap(b) // fails only for a slice that allocate did not return
}

// Allowed returns how much memory the system lets this process use, as far
// as is known: the least of its resource limits, its control group's and the machine's RAM.
func Allowed() hw.Bytes { return memoryAllowed() }

var memoryAllowed = sync.OnceValue(func() hw.Bytes {
	allowed := uint64(unlimited)
	var info syscall.Sysinfo_t
	if syscall.Sysinfo(&info) == nil {
		allowed = uint64(info.Totalram) * uint64(info.Unit) //nolint:unconvert // 32 bits wide on some systems
	}
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_DATA, &limit) == nil {
		allowed = min(allowed, limit.Cur)
	}
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) == nil {
		// The Go runtime reserves much address space that it never uses.
		mapped, _ := firstNumber("/proc/self/statm")
		allowed = min(allowed, limit.Cur-min(limit.Cur, mapped*uint64(os.Getpagesize())))
	}
	for _, file := range []string{"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		if n, ok := firstNumber(file); ok {
			allowed = min(allowed, n)
		}
	}
	return hw.Bytes(allowed)
})

func firstNumber(file string) (uint64, bool) {
	text, _ := os.ReadFile(file) // no file is no number
	word, _, _ := strings.Cut(strings.TrimSpace(string(text)), " ")
	n, err := strconv.ParseUint(word, 10, 64)
	return n, err == nil
}
