package hw

import (
	"encoding"
	"fmt"
	"strings"
	"testing"
)

func TestQuantitiesReadAndPrintWithUnits(t *testing.T) {
	for _, c := range []struct {
		into     encoding.TextUnmarshaler
		in, want string
	}{
		{new(Bytes), "64GiB", "64GiB"}, {new(Bytes), "1500", "1500B"}, {new(Bytes), "1.5 kib", "1536B"},
		{new(Bytes), "1kB", "1000B"}, {new(Bytes), "0.5", "whole number"}, {new(Bytes), "1e30", "too large"},
		{new(Time), "0.8us", "800ns"}, {new(Time), "13.75ns", "13.75ns"}, {new(Time), "800", "needs a unit"},
		{new(Time), "0", "0ns"}, {new(Time), "NaN", "not a time"}, {new(Time), "5 parsecs", "unknown unit"},
		{new(Freq), "0.18GHz", "180MHz"}, {new(BitRate), "40gbps", "40Gbps"}, {new(BitRate), "5GBps", "bytes or bits"},
		{new(Rate), "100KQPS", "100Kops"},
	} {
		if err := c.into.UnmarshalText([]byte(c.in)); err != nil {
			if !strings.Contains(err.Error(), c.want) || !strings.Contains(c.want, " ") {
				t.Errorf("%q: %v; want %s", c.in, err, c.want)
			}
		} else if got := fmt.Sprint(c.into); got != c.want {
			t.Errorf("%q gives %s, want %s", c.in, got, c.want)
		}
	}
}
