package wire

import (
	"bytes"
	"errors"
	"testing"

	"github.com/kvdsim/kvdsim/internal/lambda"
)

func encode(d Dialect, items []Item) []byte {
	var e Encoder
	e.Reset(d, nil)
	for i := range items {
		e.Append(&items[i])
	}
	return e.Packet
}

func decode(d Dialect, packet []byte) (items []Item, err error) {
	var r Decoder
	for r.Reset(d, packet); r.More() && err == nil; {
		items = append(items, Item{})
		err = r.Next(&items[len(items)-1])
	}
	return items, err
}

func TestTheRepeatFlagsLeaveOutSizesAndValues(t *testing.T) {
	got := encode(Requests, []Item{
		{Code: Put, Key: []byte("a"), Value: []byte("xy")},
		{Code: Put, Key: []byte("b"), Value: []byte("zz")},
		{Code: Get, Key: []byte("c")},
		{Code: Put, Key: []byte("d"), Value: []byte("zz")},
		{Code: UpdateVector, Func: lambda.Max, Quiet: true, Key: []byte("e"), Value: []byte("zz")},
	})
	want := "\x01\x01\x02axy" + "\x09bzz" + "\x08c" + "\x19d" + "\x34\x01\x02\x02e"
	if string(got) != want {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestMalformedPacketsAreNamed(t *testing.T) {
	for packet, want := range map[string]error{
		"\x01\x01\x02ax": ErrTruncated, "\x00": ErrTruncated, "\x04\x01\x04": ErrTruncated,
		"\x08a": ErrShape, "\x00\x00": ErrShape, "\x40\x01a": ErrShape, "\x01\x01\xff\xff\x7fa": ErrShape,
		"\x11\x01\x02a": ErrRepeat,
	} {
		if _, err := decode(Requests, []byte(packet)); !errors.Is(err, want) {
			t.Errorf("%q: got %v, want %v", packet, err, want)
		}
	}
}

func FuzzWhatDecodesEncodesToTheSameItems(f *testing.F) {
	f.Add([]byte("\x01\x01\x02axy\x09bzz\x08c\x19d\x34\x01\x02\x02e"))
	f.Add([]byte("\x01\x01\x02axy\x01\x01\x00b\x11\x01\x00c\x02\x02de"))
	f.Fuzz(func(t *testing.T, packet []byte) {
		for _, d := range []Dialect{Requests, Replies} {
			items, err := decode(d, packet)
			if err != nil {
				continue
			}
			again, err := decode(d, encode(d, items))
			if err != nil || len(again) != len(items) {
				t.Fatalf("%d items became %d: %v", len(items), len(again), err)
			}
			for i, a := range items {
				b := again[i]
				if a.Code != b.Code || a.Quiet != b.Quiet || a.Func != b.Func || !bytes.Equal(a.Key, b.Key) || !bytes.Equal(a.Value, b.Value) {
					t.Fatalf("item %d: %v became %v", i, a, b)
				}
			}
		}
	})
}
