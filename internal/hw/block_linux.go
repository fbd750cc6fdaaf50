package hw

import "syscall"

func allocate(size int) ([]byte, error) {
	b, err := syscall.Mmap(-1, 0, size, syscall.PROT_READ|syscall.PROT_WRITE, syscall.MAP_ANON|syscall.MAP_PRIVATE)
	if err == nil {
		// Only a hint: without huge pages, random accesses miss the TLB and run slower.
		_ = syscall.Madvise(b, syscall.MADV_HUGEPAGE)
	}
	return b, err
}

func release(b []byte) {
	_ = syscall.Munmap(b) // fails only for a slice that allocate did not return
}
