package testkit

import (
	"strings"
	"testing"
)

func TestTheSkewedTraceIsTheSameAtEveryCall(t *testing.T) {
	var short, long strings.Builder
	if WriteSkewedTrace(&short, 1000) != nil || WriteSkewedTrace(&long, 2000) != nil {
		t.Fatal("a write failed")
	}
	if lines := strings.Count(short.String(), "\n"); lines != 1000 || !strings.HasPrefix(long.String(), short.String()) {
		t.Errorf("its %d lines are not the start of a longer one", lines)
	}
}
