//go:build !unix

package tool

import (
	"os"
	"os/exec"
)

// Pipe is os.Pipe.
func Pipe() (r, w *os.File, err error) { return os.Pipe() }

// killAsGroup does nothing where there are no process groups: only the child itself is killed.
func killAsGroup(*exec.Cmd) {}
