package script

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/kvdsim/kvdsim/internal/client"
	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/wire"
)

// Answer returns the line that answers a command.
func Answer(c *client.Command, a client.Answer) string {
	switch {
	case a.Status == wire.Done:
		return "ok"
	case a.Status == wire.Absent:
		return "nil"
	case a.Status == wire.Full:
		return "full"
	case c.Code == wire.Get && utf8.Valid(a.Value) && !bytes.ContainsFunc(a.Value, func(r rune) bool { return !unicode.IsPrint(r) }):
		return string(a.Value)
	case c.Code == wire.Get:
		return "0x" + hex.EncodeToString(a.Value)
	case c.Code == wire.Reduce || c.Code == wire.UpdateScalar:
		return element(a.Value)
	}
	var elements []string
	for part := range slices.Chunk(a.Value, lambda.ElementSize) {
		elements = append(elements, element(part))
	}
	return "[" + strings.Join(elements, ",") + "]"
}

// element reads a short last element as the NIC does, zero-extended.
func element(b []byte) string {
	var whole [lambda.ElementSize]byte
	copy(whole[:], b)
	return strconv.FormatUint(uint64(binary.LittleEndian.Uint32(whole[:])), 10)
}
