package workload

import (
	"fmt"
	"strings"

	"github.com/kvdsim/kvdsim/hw"
)

// SLO is a limit of the 99th percentile of latency. The zero SLO is none.
type SLO hw.Time

func (s SLO) String() string {
	if s == 0 {
		return "none"
	}
	return hw.Time(s).String()
}

// MarshalText writes "none" or a time.
func (s SLO) MarshalText() ([]byte, error) { return []byte(s.String()), nil }

// UnmarshalText reads what MarshalText writes.
func (s *SLO) UnmarshalText(text []byte) error {
	*s = 0
	if strings.EqualFold(strings.TrimSpace(string(text)), "none") {
		return nil
	}
	var limit hw.Time
	if err := limit.UnmarshalText(text); err != nil {
		return fmt.Errorf("%w; or give none", err)
	}
	if limit < 10*hw.Nanosecond || limit > 10*hw.Second {
		return fmt.Errorf("%s is outside 10ns to 10s", text)
	}
	*s = SLO(limit)
	return nil
}
