package main

import (
	"context"
	"errors"
	"fmt"
	"os/exec"
	"path/filepath"
	"strings"
)

// build compiles the three models into dir. kvdsim is the first.
func build(ctx context.Context, dir string) ([]*model, error) {
	if err := findSystemC(ctx); err != nil {
		return nil, err
	}
	// The long runs are sized to take a few seconds each.
	kvdsim := &model{name: "kvdsim", program: filepath.Join(dir, "kvdsim"), longOps: 6_000_000}
	systemc := &model{name: "SystemC", program: filepath.Join(dir, "systemc"), longOps: 6_000_000}
	akita := &model{name: "Akita", program: filepath.Join(dir, "akita"), longOps: 400_000}
	return []*model{kvdsim, systemc, akita}, runAll(ctx, [][]string{
		{"go", "build", "-o", kvdsim.program, "./cmd/kvdsim"},
		// The language version must be the one that the SystemC library was built with.
		{"g++", "-std=c++17", "-O3", "-march=native", "-DNDEBUG", "-o", systemc.program, "bench/peers/systemc/main.cpp", "-lsystemc"},
		{"go", "build", "-o", akita.program, "./bench/peers/akita"},
	})
}

func runAll(ctx context.Context, commands [][]string) error {
	for _, command := range commands {
		if text, err := exec.CommandContext(ctx, command[0], command[1:]...).CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w\n%s", strings.Join(command, " "), err, text)
		}
	}
	return nil
}

func findSystemC(ctx context.Context) error {
	if _, err := exec.LookPath("g++"); err != nil {
		return errors.New("g++ is missing, and the SystemC twin needs it; on Debian, install g++ and libsystemc-dev")
	}
	if exec.CommandContext(ctx, "g++", "-E", "-x", "c++", "-include", "systemc", "-include", "tlm", "-").Run() != nil {
		return errors.New("SystemC is missing: g++ can't find <systemc> and <tlm>; on Debian, install libsystemc-dev")
	}
	return nil
}
