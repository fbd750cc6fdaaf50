package hw

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Time is a duration, or a moment since the start of the simulation, in picoseconds.
type Time int64

// Units of Time.
const (
	Picosecond  Time = 1
	Nanosecond       = 1000 * Picosecond
	Microsecond      = 1000 * Nanosecond
	Millisecond      = 1000 * Microsecond
	Second           = 1000 * Millisecond

	// Never is later than every event.
	Never Time = math.MaxInt64
)

// Bytes is a size.
type Bytes int64

// Units of Bytes.
const (
	KiB Bytes = 1 << (10 * (iota + 1))
	MiB
	GiB
)

// Freq is a clock rate in hertz.
type Freq float64

// BitRate is a link rate in bits per second.
type BitRate float64

// Rate is a number of operations per second.
type Rate float64

// Seconds returns t in seconds.
func (t Time) Seconds() float64 { return float64(t) / float64(Second) }

// Micros returns t in microseconds.
func (t Time) Micros() float64 { return float64(t) / float64(Microsecond) }

type unit struct {
	name string
	size float64
}

// A quantity is written with the largest fitting unit of printed, and may be
// read in those of accepted too.
type quantity struct {
	what, example     string
	printed, accepted []unit
}

var (
	timeUnits = quantity{"a time", "800ns",
		[]unit{{"s", 1e12}, {"ms", 1e9}, {"us", 1e6}, {"ns", 1e3}, {"ps", 1}},
		[]unit{{"µs", 1e6}, {"μs", 1e6}, {"min", 60e12}}}
	byteUnits = quantity{"a size", "64B",
		[]unit{{"TiB", 1 << 40}, {"GiB", 1 << 30}, {"MiB", 1 << 20}, {"KiB", 1 << 10}, {"B", 1}},
		[]unit{{"TB", 1e12}, {"GB", 1e9}, {"MB", 1e6}, {"KB", 1e3}, {"", 1}}}
	freqUnits = quantity{"a frequency", "180MHz",
		[]unit{{"GHz", 1e9}, {"MHz", 1e6}, {"kHz", 1e3}, {"Hz", 1}}, nil}
	bitRateUnits = quantity{"a link rate", "40Gbps",
		[]unit{{"Tbps", 1e12}, {"Gbps", 1e9}, {"Mbps", 1e6}, {"kbps", 1e3}, {"bps", 1}},
		[]unit{{"Gbit/s", 1e9}, {"Mbit/s", 1e6}}}
	rateUnits = quantity{"a rate", "50Mops",
		[]unit{{"Gops", 1e9}, {"Mops", 1e6}, {"Kops", 1e3}, {"ops", 1}},
		[]unit{{"BQPS", 1e9}, {"MQPS", 1e6}, {"KQPS", 1e3}, {"QPS", 1}}}
)

// maxQuantity keeps every parsed value, and sums of a few, inside an int64.
const maxQuantity = 1 << 60

func (q quantity) parse(text []byte) (float64, error) {
	s := strings.TrimSpace(string(text))
	cut := strings.LastIndexAny(s, "0123456789.") + 1
	number, err := strconv.ParseFloat(s[:cut], 64)
	if err != nil {
		return 0, fmt.Errorf("%q is not %s such as %s", s, q.what, q.example)
	}
	suffix := strings.TrimSpace(s[cut:])
	for _, units := range [][]unit{q.printed, q.accepted} {
		for _, u := range units {
			if !strings.EqualFold(suffix, u.name) {
				continue
			}
			if math.Abs(number*u.size) > maxQuantity {
				return 0, fmt.Errorf("%q is too large", s)
			}
			return number * u.size, nil
		}
	}
	switch {
	case suffix != "":
		return 0, fmt.Errorf("%q has an unknown unit; use %s", s, q.names())
	case number != 0:
		return 0, fmt.Errorf("%q needs a unit: %s", s, q.names())
	}
	return 0, nil
}

func (q quantity) names() string {
	names := make([]string, len(q.printed))
	for i, u := range q.printed {
		names[i] = u.name
	}
	return strings.Join(names, ", ")
}

// format picks the largest unit in which v is short and reads back exactly.
func (q quantity) format(v float64, decimals int) string {
	scale := math.Pow10(decimals)
	for _, u := range q.printed {
		if n := math.Round(v/u.size*scale) / scale; math.Abs(n) >= 1 && n*u.size == v {
			return strconv.FormatFloat(n, 'f', -1, 64) + u.name
		}
	}
	return strconv.FormatFloat(v, 'f', -1, 64) + q.printed[len(q.printed)-1].name
}

func (t Time) String() string {
	if t == 0 {
		return "0ns"
	}
	return timeUnits.format(float64(t), 2)
}
func (b Bytes) String() string   { return byteUnits.format(float64(b), 0) }
func (f Freq) String() string    { return freqUnits.format(float64(f), 3) }
func (r BitRate) String() string { return bitRateUnits.format(float64(r), 3) }
func (r Rate) String() string    { return rateUnits.format(float64(r), 3) }

// MarshalText writes the value with its unit.
func (t Time) MarshalText() ([]byte, error) { return []byte(t.String()), nil }

// MarshalText writes the value with its unit.
func (b Bytes) MarshalText() ([]byte, error) { return []byte(b.String()), nil }

// MarshalText writes the value with its unit.
func (f Freq) MarshalText() ([]byte, error) { return []byte(f.String()), nil }

// MarshalText writes the value with its unit.
func (r BitRate) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// MarshalText writes the value with its unit.
func (r Rate) MarshalText() ([]byte, error) { return []byte(r.String()), nil }

// UnmarshalText reads a value such as "800ns", to the nearest picosecond.
func (t *Time) UnmarshalText(text []byte) error {
	v, err := timeUnits.parse(text)
	*t = Time(math.Round(v))
	return err
}

// UnmarshalText reads a value such as "64GiB". A bare number is in bytes.
func (b *Bytes) UnmarshalText(text []byte) error {
	v, err := byteUnits.parse(text)
	if err == nil && math.Abs(v-math.Round(v)) > 1e-6 && v < 1<<20 {
		return fmt.Errorf("%q is not a whole number of bytes", text)
	}
	*b = Bytes(math.Round(v))
	return err
}

// UnmarshalText reads a value such as "180MHz".
func (f *Freq) UnmarshalText(text []byte) error {
	v, err := freqUnits.parse(text)
	*f = Freq(v)
	return err
}

// UnmarshalText reads a value such as "40Gbps".
func (r *BitRate) UnmarshalText(text []byte) error {
	if strings.HasSuffix(string(text), "Bps") {
		return fmt.Errorf("%q could mean bytes or bits; give bits per second, as 40Gbps", text)
	}
	v, err := bitRateUnits.parse(text)
	*r = BitRate(v)
	return err
}

// UnmarshalText reads a value such as "50Mops".
func (r *Rate) UnmarshalText(text []byte) error {
	v, err := rateUnits.parse(text)
	*r = Rate(v)
	return err
}
