//go:build !unix

package tool

import "os/exec"

// killAsGroup does nothing where there are no process groups: only the child itself is killed.
func killAsGroup(*exec.Cmd) {}
