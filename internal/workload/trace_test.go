package workload

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/text/encoding/unicode"

	"github.com/kvdsim/kvdsim/hw"
)

func save(t testing.TB, text string) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "f")
	if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return name
}

// replayed is all that a source tells.
type replayed struct {
	Pairs []Pair
	Ops   []Op
	Notes map[string]int64
}

func drain(t testing.TB, source Source) replayed {
	t.Helper()
	r := replayed{Notes: source.Notes()}
	for key := range source.Keys() {
		r.Pairs = append(r.Pairs, source.Pair(key))
	}
	stream := source.Stream("")
	for op := (Op{}); stream.Next(&op); {
		r.Ops = append(r.Ops, op)
	}
	if stream.Err() != nil || int64(len(r.Ops)) != source.Len() {
		t.Fatalf("%d of %d operations: %v", len(r.Ops), source.Len(), stream.Err())
	}
	return r
}

func opened(t testing.TB, c Config) Source {
	t.Helper()
	source, err := Open(&c, Setting{})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = source.Close() })
	return source
}

func replayText(t *testing.T, text string) replayed {
	t.Helper()
	return drain(t, opened(t, Config{Trace: save(t, text)}))
}

func TestPublishedSamplesGiveTheirPublishedCounts(t *testing.T) {
	for file, want := range map[string][4]int{ // gets, puts, deletes, keys
		"meta_kvcache_1.csv": {167 + 511, 8 + 2, 3, 52}, "meta_kvcache_2.csv": {383 + 35, 9 + 5, 1, 62}, "twitter_sample.csv": {91 + 2, 5 + 2, 0, 85},
	} {
		name := filepath.Join("../../../shared/data/traces", file)
		if _, err := os.Stat(name); err != nil {
			t.Skip("the samples are not here")
		}
		r := drain(t, opened(t, Config{Trace: name}))
		got := [4]int{3: len(r.Pairs)}
		for _, op := range r.Ops {
			got[op.Kind]++
		}
		if got != want || r.Notes["truncated_records"] > 0 {
			t.Errorf("%s: %v, want %v; notes %v", file, got, want, r.Notes)
		}
	}
}

const plainTrace = "op,key,size\nget,hit,1200\nget,miss,0\nput,miss,7\nget,miss,7\ndelete,hit,\nput,hit,2000\n"

func TestAKeyIsStoredOnlyIfItsFirstReadHit(t *testing.T) {
	want := replayed{
		Pairs: []Pair{{KeySize: 3, ValueSize: 1200, Largest: 2000, Stored: true}, {KeySize: 4, Largest: 7}},
		Ops:   []Op{{Get, 0, 3, 1200, 0}, {Get, 1, 4, 0, 0}, {Put, 1, 4, 7, 0}, {Get, 1, 4, 7, 0}, {Delete, 0, 3, 0, 0}, {Put, 0, 3, 2000, 0}},
		Notes: map[string]int64{"absent_gets": 1},
	}
	if got := replayText(t, plainTrace); !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v\nwant %+v", got, want)
	}
}

func gzipped(text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, _ = w.Write([]byte(text))
	_ = w.Close()
	return b.String()
}

func TestATraceReadsTheSameHoweverItWasSaved(t *testing.T) {
	swap := func(pairs ...string) string { return strings.NewReplacer(pairs...).Replace(plainTrace) }
	utf16 := func(order unicode.Endianness, mark unicode.BOMPolicy) string {
		text, _ := unicode.UTF16(order, mark).NewEncoder().String(swap("\n", "\r\n"))
		return text
	}
	encoder, _ := zstd.NewWriter(nil)
	want := replayText(t, plainTrace)
	for name, text := range map[string]string{
		"bom": "\ufeff" + plainTrace, "cr": swap("\n", "\r"), "no last newline": strings.TrimSpace(plainTrace),
		"utf-16": utf16(unicode.LittleEndian, unicode.UseBOM), "bare utf-16be": utf16(unicode.BigEndian, unicode.IgnoreBOM),
		"gzip": gzipped(plainTrace), "zstd": string(encoder.EncodeAll([]byte(plainTrace), nil)),
		"upper case": strings.ToUpper(plainTrace), "semicolons": swap(",", ";"), "tabs": swap(",", "\t"), "spaces": swap(",", "  "),
		"padded": swap(",", " , "), "quoted": `"` + strings.TrimSuffix(swap(",", `","`, "\n", "\"\n\""), `"`),
		"empty rows": swap("\n", "\n\n,,\n"), "empty columns": swap("\n", ",,\n"), "title": "Cache export, March\n\n" + plainTrace,
		"comments": "# a note\n" + swap("put,miss", "# get,x,1\nput,miss"), "no header": swap("op,key,size\n", ""),
		"title and no header": swap("op,key,size", "My trace"), "numbers": swap("1200", `"1,200"`, "2000", "2e3", "7", "7.0"),
		"joined":    swap("delete,hit,\nput,hit,2000", "\ufeffKey;Value Size;Op\nhit;;delete\nhit;2000;put"),
		"reordered": "size,note,key,op\n1200,a,hit,get\n0,,miss,get\n7,,miss,put\n7,,miss,get\n,,hit,delete\n2000,,hit,put\n",
	} {
		t.Run(name, func(t *testing.T) {
			if got := replayText(t, text); !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v\nwant %+v", got, want)
			}
		})
	}
}

func TestWhatAReplayApproximatesIsCounted(t *testing.T) {
	r := replayText(t, `0,a,b,1,5,10,1,get,0
0,a,b,1,5,0,1,get,0
0,a,b,1,6,11,1,gets,0
0,"q,2,0,1,add,60
0,"q,2,9,1,append,0
0,n,1,8,1,incr,0
0,long,300,2000000,1,cas,0
0,none,0,0,1,get,0
0,cut,3,1`)
	want := map[string]int64{
		"keys_with_commas": 3, "misses_that_hit": 1, "gets_of_other_size": 1, "keys_of_other_size": 1, "conditional_writes": 2, "empty_values": 1, "ttls_ignored": 1,
		"appends": 1, "counter_ops": 1, "keys_cut": 1, "values_cut": 1, "keys_padded": 1, "absent_gets": 1, "truncated_records": 1,
	}
	if !maps.Equal(r.Notes, want) {
		t.Errorf("got %v\nwant %v", r.Notes, want)
	}
	if long := r.Ops[6]; len(r.Pairs) != 5 || long.KeySize != MaxKeySize || long.KeySize+long.ValueSize != MaxPairSize || !r.Pairs[2].Stored {
		t.Errorf("%+v", r)
	}
}

func TestABadTraceIsRefusedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"":                                       "holds no requests",
		"op,key,size\n#REF!,a,1\n":               `f:2: "#REF!" is not an operation`,
		"1,2,3,get,0\n0,a,1,1,1,get,0\n":         `f:1: "1,2,3,get,0" is neither`,
		"op,key,size\n":                          "holds no requests",
		"hello\nworld\n":                         `f:1: "hello" is neither a header`,
		"gte,a,1\nget,a,1\n":                     `f:1: "gte,a,1" is neither`,
		"key,size\na,1\n":                        "f:1: the header has no column named op",
		"op,key,size,bytes\n":                    "f:1: columns 3 and 4, size and bytes, mean the same",
		"get,a,1\ngte,a,1":                       `f:2: "gte" is not an operation`,
		"get,a,1\nput,a,-1\n":                    `f:2: the size "-1"`,
		"get;a;1\nput;a;1.000\n":                 `f:2: the size "1.000"`,
		"get,a,1\nput,a\n":                       "f:2: a write needs a size",
		"get,a,1\nput,,1\n":                      "f:2: the key is empty",
		"get,a,1\nput,a,1,024\n":                 "f:2: the row has 4 fields, not 3",
		"get,a,1,1700000000\n":                   "f:1: the row has more than op, key and size",
		"op,key,size,op_count\nget,a,1,2e9\n":    "f:2: the trace has more than the limit",
		"get,a,1\n" + strings.Repeat("x", 1<<17): "f:2: the line is longer than the limit of 64 KiB",
		"\x7fELF" + string(make([]byte, 99)):     "so it is not text, and record 1",
		gzipped(plainTrace)[:40]:                 "cut short",
	} {
		if _, err := Open(&Config{Trace: save(t, text)}, Setting{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", text, err, want)
		}
	}
}

func oracleTrace(records ...[3]uint32) string {
	var b []byte
	for _, r := range records {
		b = binary.LittleEndian.AppendUint32(b, r[0])
		b = binary.LittleEndian.AppendUint64(b, uint64(r[1]))
		b = binary.LittleEndian.AppendUint32(b, r[2])
		b = binary.LittleEndian.AppendUint64(b, 1<<64-1)
	}
	return string(b)
}

func TestOracleGeneralRecordsAreGetsThatHit(t *testing.T) {
	got := drain(t, opened(t, Config{Trace: save(t, oracleTrace([3]uint32{5, 77, 100}, [3]uint32{5, 78, 9}, [3]uint32{7, 77, 100})+"cut"), TraceSpeedup: 1}))
	want := []Op{{Get, 0, 8, 100, 0}, {Get, 1, 8, 9, hw.Second / 2}, {Get, 0, 8, 100, 2 * hw.Second}}
	if !slices.Equal(got.Ops, want) || !got.Pairs[1].Stored || got.Notes["truncated_records"] != 1 {
		t.Errorf("%+v", got)
	}
}

func TestAPacedReplaySpreadsEachSecondEvenly(t *testing.T) {
	for text, want := range map[string][]hw.Time{
		"op_time,op,key,size,op_count\n100,GET,a,1,3\n100,GET,b,1,1\n102,GET,a,1,1\n101,GET,a,1,1\n": {0, 250, 500, 750, 2000, 2500},
		"time;op;key;size\n1700000000,25;get;a;1\n1700000000,25;get;a;1\n1700000001,5;get;a;1\n":     {0, 0, 1250},
		"time,op,key,size\n999,get,a,1\n\"1,001\",get,a,1\n":                                         {0, 2000},
		"time_ms,op,key,size\n1700000000000,get,a,1\n1700000000007,get,a,1\n":                        {0, 7},
	} {
		var got []hw.Time
		for _, op := range drain(t, opened(t, Config{Trace: save(t, text), TraceSpeedup: 1000})).Ops {
			got = append(got, op.At/hw.Microsecond)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%q: %d us, want %d", text, got, want)
		}
	}
	for text, want := range map[string]string{
		plainTrace: "no column named time", "time,op,key,size\nnoon,get,a,1\n": `f:2: the time "noon"`,
		"time,op,key,size\n0,get,a,1\n2000000,get,a,1\n": "raise the speed-up",
	} {
		if _, err := Open(&Config{Trace: save(t, text), TraceSpeedup: 1}, Setting{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func twitterTrace(lines, keys int) string {
	var b []byte
	for i := range lines {
		b = fmt.Appendf(b, "%d,ns:%020d,23,%d,7,set,0\n", i/1000, i*7919%keys, 20_000+i%1000)
	}
	return string(b)
}

func TestALongTraceReplaysTwiceFromAFileThatLeavesNoName(t *testing.T) {
	const lines, keys = 850_000, 5000
	name, temp := save(t, twitterTrace(lines, keys)), t.TempDir()
	t.Setenv("TMPDIR", temp)
	source := opened(t, Config{Trace: name})
	if source.(*trace).rows.file == nil {
		t.Fatal("the trace stayed in memory")
	}
	if left, _ := os.ReadDir(temp); len(left) > 0 {
		t.Errorf("%v is left", left)
	}
	for range 2 {
		for i, op := range drain(t, source).Ops {
			if want := (Op{Put, uint64(i % keys), 23, 20_000 + i%1000, 0}); op != want {
				t.Fatalf("operation %d is %+v, want %+v", i, op, want)
			}
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	if _, err := Open(&Config{Trace: name}, Setting{Context: ctx, Progress: func(string, float64) { cancel() }}); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled read gave %v", err)
	}
	if _, err := Open(&Config{Trace: name}, Setting{MemoryLimit: keys}); err == nil || !strings.Contains(err.Error(), "sim.memory_limit") {
		t.Errorf("too many keys gave %v", err)
	}
}

func TestShortKeysGrowUntilTheyHoldTheirNumbers(t *testing.T) {
	text := "op,key,key_size,size\n"
	for i := range 257 {
		text += fmt.Sprintf("get,%d,1,1\n", i)
	}
	if r := replayText(t, text); r.Pairs[255].KeySize != 1 || r.Pairs[256].KeySize != 2 || r.Notes["keys_padded"] != 1 {
		t.Errorf("%+v %v", r.Pairs[255:], r.Notes)
	}
}

func FuzzTrace(f *testing.F) {
	for _, seed := range []string{
		"READ t 1\nUPDATE t 2\n", "put a b\nget a\n", "1,GET,2,3,4\n", "1,GET,2\n0,GET,3\n", "1.5 GET users 1\n2 SET users 2\n", "gte,a,1\nget,b,2\n",
		"# time,object,size\n0,1,2\n", "0,1,2,-1\n", "7\n8\n", "6,a,4,GET,1,8,1\n6,b,4,SET,1,9,0,5\n", "time;op;\"key\";size;op_count\n1,5;GET;\"a\"\"\";1;2",
		plainTrace, twitterTrace(3, 2), oracleTrace([3]uint32{1, 2, 3}), gzipped(plainTrace),
	} {
		f.Add(seed, true)
		f.Add(seed, false)
	}
	fuzzTrace(f)
}

func FuzzBasicDB(f *testing.F) {
	f.Add(basicDBLog, false)
	fuzzTrace(f)
}

func FuzzMonitor(f *testing.F) {
	f.Add(monitorLog, true)
	fuzzTrace(f)
}

func fuzzTrace(f *testing.F) {
	name := save(f, "")
	f.Fuzz(func(t *testing.T, text string, paced bool) {
		c := Config{Trace: name, TraceSpeedup: map[bool]float64{true: 10}[paced]}
		if err := os.WriteFile(name, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		source, err := Open(&c, Setting{})
		if err != nil || source.Len() > 1e4 {
			return
		}
		r, last := drain(t, source), hw.Time(0)
		for _, op := range r.Ops {
			if p := r.Pairs[op.Key]; op.KeySize < KeySizeFor(op.Key+1) || op.ValueSize > p.Largest || p.KeySize+p.Largest > MaxPairSize || op.At < last || op.At > latestOp {
				t.Fatalf("%+v on %+v", op, p)
			}
			last = op.At
		}
	})
}

func BenchmarkReadTrace(b *testing.B) {
	const lines = 1_000_000
	c := Config{Trace: save(b, twitterTrace(lines, 100_000))}
	for b.Loop() {
		opened(b, c)
	}
	b.ReportMetric(float64(b.N)*lines/b.Elapsed().Seconds(), "lines/s")
}
