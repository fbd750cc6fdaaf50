package tlp

import (
	"encoding/hex"
	"testing"
)

func TestHeadersAreLaidOutAsInTheSpecification(t *testing.T) {
	for want, tlp := range map[string]TLP{
		// Format and type, length 16; requester, tag, both byte enables; 64-bit address.
		"20000010" + "010007ff" + "0000000123456780": {Kind: MemRead, Tag: 7, Addr: 0x1_2345_6780, Length: 64},
		// Two bytes in the middle of one word, below 4 GiB.
		"40000001" + "01000006" + "00001000": {Kind: MemWrite, Addr: 0x1001, Length: 2},
		// 1,024 words are written as 0, and the two high bits of a tag lie in byte 1.
		"00880000" + "0100ffff" + "00002000": {Kind: MemRead, Tag: 1023, Addr: 0x2000, Length: 4096},
		// Byte count 200, and the low seven bits of the address.
		"4a000010" + "000000c8" + "01000540": {Kind: Completion, Tag: 5, Addr: 0x10c0, Length: 64, ByteCount: 200},
	} {
		if got := hex.EncodeToString(tlp.AppendHeader(nil)); got != want {
			t.Errorf("%+v is %s, want %s", tlp, got, want)
		}
	}
}
