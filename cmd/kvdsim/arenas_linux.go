//go:build cgo

package main

import (
	"math"
	"os"
	"syscall"
)

// A build with cgo links glibc, which reserves 64 MiB of address space for each
// thread. Under "ulimit -v" that leaves the model a random remainder, so the
// program starts itself again with the one setting that stops it.
func init() {
	const setting = "MALLOC_ARENA_MAX"
	var limit syscall.Rlimit
	if syscall.Getrlimit(syscall.RLIMIT_AS, &limit) != nil || limit.Cur == math.MaxUint64 || os.Getenv(setting) != "" {
		return
	}
	if self, err := os.Executable(); err == nil && os.Setenv(setting, "1") == nil {
		_ = syscall.Exec(self, os.Args, os.Environ()) // if it fails, this process goes on
	}
}
