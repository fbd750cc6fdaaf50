//go:build unix

package cli

import (
	"bytes"
	"os"
	"os/exec"
	"os/signal"
	"strings"
	"syscall"
	"testing"
)

func TestAClosedPipeEndsQuietly(t *testing.T) {
	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = w.Close() }()
	_ = r.Close()
	var stderr bytes.Buffer
	cmd := exec.Command("kvdsim", "config")
	cmd.Stdout, cmd.Stderr = w, &stderr
	if err := cmd.Run(); cmd.ProcessState.ExitCode() != statusClosedPipe || stderr.Len() > 0 {
		t.Errorf("%v: %s", err, &stderr)
	}
}

func TestCtrlCLeavesNoFile(t *testing.T) {
	var stderr bytes.Buffer
	cmd := exec.Command("kvdsim", "run", "netcache", "--trace", "-", "--history", "history.jsonl")
	cmd.Dir, cmd.Stderr = t.TempDir(), &stderr
	stdin, err := cmd.StdinPipe()
	if err == nil {
		err = cmd.Start()
	}
	if err != nil {
		t.Fatal(err)
	}
	// This is more than a pipe holds, so once it is written the run has begun.
	if _, err := stdin.Write([]byte(strings.Repeat("get,a,1\n", 1<<17))); err != nil {
		t.Errorf("%v: %s", err, &stderr)
	}
	during, _ := os.ReadDir(cmd.Dir)
	_ = cmd.Process.Signal(os.Interrupt) // the exit status shows a failure
	err = cmd.Wait()
	if after, _ := os.ReadDir(cmd.Dir); cmd.ProcessState.ExitCode() != statusInterrupted || len(during) != 1 || len(after) != 0 {
		t.Errorf("%v: %s; the folder held %v, and then %v", err, &stderr, during, after)
	}
}

func TestAHangUpEndsARunUnlessNohupStartedIt(t *testing.T) {
	for starter, want := range map[string]int{"env": statusInterrupted, "nohup": 0} {
		if starter == "env" && signal.Ignored(syscall.SIGHUP) {
			continue // the tests themselves run under nohup
		}
		cmd := exec.Command(starter, "kvdsim", "run", "--trace", "-")
		stdin, err := cmd.StdinPipe()
		if err == nil {
			err = cmd.Start()
		}
		if err != nil {
			t.Fatal(err)
		}
		// More than a pipe holds, so the run has begun. The exit status shows a failure of any of these.
		_, _ = stdin.Write([]byte("get,a,1\n" + strings.Repeat("\n", 1<<20)))
		_ = cmd.Process.Signal(syscall.SIGHUP)
		if want == 0 {
			_, _ = stdin.Write([]byte(strings.Repeat("\n", 1<<20)))
			_ = stdin.Close()
		}
		if err := cmd.Wait(); cmd.ProcessState.ExitCode() != want {
			t.Errorf("under %s: %v, want status %d", starter, err, want)
		}
	}
}
