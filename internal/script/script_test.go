package script

import (
	"reflect"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/internal/client"
	"github.com/kvdsim/kvdsim/internal/lambda"
	"github.com/kvdsim/kvdsim/internal/wire"
)

func TestEverySpellingOfACommandMeansTheSame(t *testing.T) {
	key, value := []byte("k"), []byte{1, 0, 0, 0, 16, 0, 0, 0}
	for want, lines := range map[*client.Command][]string{
		nil: {"", " \t", "# put", ";;"},
		{Code: wire.Put, Key: key, Value: value}: {
			"put k [1,16]", " PUT\t'k'\u00a0[ 1, 0x10 ] # two", "put 0x6B 0X0100000010000000", `"put";"k";"\x01\0` + `00\x00\x00\x10\x00\x00\x00";`, "put,k,[1,16]",
		},
		{Code: wire.Put, Key: key, Value: []byte(`[a,#\]`)}:                            {`put k '[a,#\]'`, `put k "[a,#\\]"`},
		{Code: wire.UpdateVector, Func: lambda.CompareAndSwap, Key: key, Value: value}: {"update k cas 1 16", "Update k Compare-And-Swap 01 0x10"},
		{Code: wire.UpdateEach, Func: lambda.Max, Key: key, Value: value}:              {"update k max [1 16]"},
	} {
		for _, line := range lines {
			if got, err := parse(line); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("%q: got %+v, %v", line, got, err)
			}
		}
	}
}

func TestABadLineIsRefusedWithItsCause(t *testing.T) {
	for line, want := range map[string]string{
		"scan a": "is not one of get", "get": "write get KEY", "put a b c": "quotes around text", `get ""`: "a key has 1 to 255 bytes",
		`put a "b`: "not closed", "put a [1": "not closed", `put a "b"c`: "a space is missing", "put a 0x123": "pairs of hex digits",
		"put a [4294967296]": "not a number", "update a add -1": "not a number", "reduce a add [1]": "not a number", "update a mul 2": "unknown function",
		"update a cas 1": "cas takes 2 numbers", "filter a nonzero 1": "takes no number", "get a;": "ends in a semicolon", "put a caf\xe9": "not UTF-8",
		"put a “b”": "curly quotes", "put a " + strings.Repeat("x", 1<<20): "the limit is 1MiB",
	} {
		if _, err := parse(line); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", line, err, want)
		}
	}
}

func FuzzLine(f *testing.F) {
	for _, seed := range []string{`put "a\n" 0x01 # c`, "update 'k' cas 1 0x2", "update;v;add;[1, 2]", "filter v nonzero"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, line string) {
		c, err := parse(line)
		if err != nil || c == nil {
			return
		}
		if answer := Answer(c, client.Answer{Status: wire.Value, Value: c.Key}); strings.ContainsAny(answer, "\r\n") || c.Code > wire.Delete && len(c.Value)%4 != 0 {
			t.Fatalf("%+v is answered by %q", c, answer)
		}
	})
}
