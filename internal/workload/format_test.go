package workload

import (
	"archive/tar"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/kvdsim/kvdsim/hw"
)

// told is a replay in short: the format and its columns, each operation as kind, key
// and value size, and the keys that are stored at the start.
func told(t *testing.T, c Config) string {
	t.Helper()
	source := opened(t, c)
	format := Describe(source).Format
	r, ops, stored := drain(t, source), []string{}, []int{}
	for _, op := range r.Ops {
		ops = append(ops, fmt.Sprintf("%v %d:%d", op.Kind, op.Key, op.ValueSize))
	}
	for key, pair := range r.Pairs {
		if pair.Stored {
			stored = append(stored, key)
		}
	}
	return fmt.Sprintf("%s %v %s %v", format.Name, format.Columns, strings.Join(ops, ", "), stored)
}

func TestOtherToolsFilesReplayAsTheyWereMeant(t *testing.T) {
	for file, want := range map[string]string{
		"ycsb_table_numkey.txt":  "list [op table key] get 0:100, get 1:100, put 2:100 [0 1 2]",
		"ycsb_read_key.txt":      "list [op key] get 0:100, get 1:100, get 0:100, get 2:100 [0 1 2]",
		"ycsb_insert_key.txt":    "list [op key] put 0:100, put 1:100, get 0:100 []",
		"put_key_value.txt":      "list [op key size] put 0:1000000, get 0:1000000 []",
		"libcachesim.csv":        "libcachesim [time key size ignored] get 0:737, get 1:248, get 0:737 [0 1]",
		"oracle_next_minus2.bin": "oracle_general [time key size ignored] get 0:100, get 1:100, get 0:100 [0 1]",
		"basicdb.log":            "ycsb_basicdb [op table key fields] get 0:1000, put 1:1000 [0 1]",
		"redis_monitor.log":      "redis_monitor [time database op keys and values] put 0:5, get 0:5 []",
	} {
		if got := told(t, Config{Trace: "testdata/" + file}); got != want {
			t.Errorf("%s:\n got %s\nwant %s", file, got, want)
		}
	}
}

func TestAFileWithoutAHeaderIsKnownByItsFirstRows(t *testing.T) {
	for text, want := range map[string]string{
		"READ users 7\nREAD users 8\nDELETE users 7\n":              "list [op table key] get 0:100, get 1:100, delete 0:0 [0 1]",
		"INSERT t 7\nINSERT t 8\n":                                  "list [op table key] put 0:100, put 1:100 []",
		"READ,a,k1\nREAD,b,k1\nUPDATE,a,k2\n":                       "list [op table key] get 0:100, get 1:100, put 2:100 [0 1 2]",
		"GET users 7\nGET users 8\nGET users 9\n":                   "list [op table key] get 0:100, get 1:100, get 2:100 [0 1 2]",
		"INSERT usertable k 30\nREAD usertable j\n":                 "list [op table key size] put 0:30, get 1:30 [1]",
		"READ a 7\nUPDATE a 9\nREAD a 9\n":                          "list [op key size] get 0:7, put 0:9, get 0:9 [0]",
		"set a hello\nget a\nset b xyz\nget c\n":                    "list [op key value] put 0:5, get 0:5, put 1:3, get 2:4 [2]",
		"Read heavy trace\nop key\nget a\n":                         "csv [op key] get 0:100 [0]",
		"GET users 6284781860667377211\nGET users 85170972676349\n": "list [op table key] get 0:100, get 1:100 [0 1]",
		"PUT 12 628478186066\nGET 12\n":                             "list [op key value] put 0:12, get 0:12 []",
		"1.5 GET users 7\n2.5 GET users 8\n3 GET users 9\n":         "list [time op table key] get 0:100, get 1:100, get 2:100 [0 1 2]",
		"0.001 GET 123\n0.002 GET 124\n":                            "list [time op key] get 0:100, get 1:100 [0 1]",
		"2024-01-01T00:00:00Z,GET,17,5\n":                           "list [time op key size] get 0:5 [0]",
		"60,a5,48,GET,1,87,1\n60,a6,48,SET,1,9,0,50\n":              "meta [time key key_size op op_count size cache_hits ignored] get 0:87, put 1:9 [0]",
		"ts,key,ksize,vsize,op\n0,a,17,213,get\n":                   "csv [time key key_size size op] get 0:213 [0]",
		"READ usertable u1\nUPDATE usertable u2 [ field0=ab ]\n":    "ycsb_basicdb [op table key fields] get 0:1000, put 1:1000 [0 1]",
		"a,get\nb,set\n":                "list [key op] get 0:100, put 1:100 [0]",
		"5,get,a\n6,set,b\n":            "list [time op key] get 0:100, put 1:100 [0]",
		"9,GET,10,2,20\n3,SET,7,1,20\n": "cachebench [key op size op_count key_size] get 0:10, get 0:10, put 1:7 [0]",
		"9,GET,10\n3,GET,0\n":           "cachebench [key op size] get 0:10, get 1:0 [0]",
		"60,a5,48,GET,2,87,2,0,36,30\n": "meta [time key key_size op op_count size cache_hits ignored ignored ignored] get 0:87, get 0:87 [0]",
		"0,11,737\n1,12,248\n":          "libcachesim [time key size] get 0:737, get 1:248 [0 1]",
		"11\n12\n11\n":                  "libcachesim [key] get 0:100, get 1:100, get 0:100 [0 1]",
		"version,time,op,size,lbn\n1,3,2a,512,42\n1,3,28,64,7\n": "libcachesim [ignored time op size key] put 0:512, get 1:64 [1]",
		"# time,object,size,note\n0,11,5,x\n":                    "libcachesim [time key size ignored] get 0:5 [0]",
		"time,obj_id,obj_size\n0,x,5\n":                          "libcachesim [time key size] get 0:5 [0]",
	} {
		if got := told(t, Config{Trace: save(t, text)}); got != want {
			t.Errorf("%q:\n got %s\nwant %s", text, got, want)
		}
	}
}

const basicDBLog = `Command line: -db site.ycsb.BasicDB -P workloads/workloada -t
***************** properties *****************
"fieldcount"="2"
**********************************************
INSERT usertable user1 [ field1=a ]=b field0= field ]
READ usertable user1 [ field0 ]
UPDATE usertable user1 [ field0=x ]
READ usertable user2 < all fields >
DELETE usertable user3
READ   - Takes(s): 0.0, Count: 2
[OVERALL], RunTime(ms), 10
READ usertable us`

func TestABasicDBLogGivesWholeRecords(t *testing.T) {
	c := Config{Trace: save(t, basicDBLog)}
	// The fields are "a ]=b" and " field".
	if got, want := told(t, c), "ycsb_basicdb [op table key fields] put 0:11, get 0:11, put 0:11, get 1:11, delete 2:0 [1 2]"; got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
	if notes := opened(t, c).Notes(); notes["lines_skipped"] != 6 || notes["truncated_records"] != 1 || notes["partial_accesses"] != 2 {
		t.Errorf("%v", notes)
	}
}

const monitorLog = `OK
1700000000.000000 [0 [::1]:60866] "MSET" "a" "\xe2\x82\xac\"\n" "b b" ""
1700000000.250000 [0 lua] "mget" "a" "b b" "c"
1700000000.500000 [1 unix:/run/redis.sock] "SET" "a" "1234567" "NX" "EX" "60"
1700000000.500000 [0 10.0.0.1:5] "PING"
1700000000.500000 [0 10.0.0.1:5] "ZADD" "z" "1" "m"
1700000000.500000 [0 10.0.0.1:5] "SETEX" "c" "60" "xy"
1700000000.500000 [0 10.0.0.1:5] "HMSET" "h" "f" "123" "g" "456"
1700000000.500000 [0 10.0.0.1:5] "HSET" "h" "f" "1"
1700000001.000000 [0 10.0.0.1:5] "DEL" "a" "c"
1700000001.000000 [0 10.0.0.1:5] "GET" "a`

func TestMonitorOutputGivesAnOperationForEachKey(t *testing.T) {
	c := Config{Trace: save(t, monitorLog), ValueSize: hw.Fixed[hw.Bytes](9), TraceSpeedup: 1}
	want := "redis_monitor [time database op keys and values] " +
		"put 0:5, put 1:0, get 0:5, get 1:0, get 2:9, put 3:7, put 2:2, put 4:6, put 4:6, delete 0:0, delete 2:0 [2]"
	if got := told(t, c); got != want {
		t.Errorf("got %s\nwant %s", got, want)
	}
	source := opened(t, c)
	r := drain(t, source)
	warnings := Describe(source).Warnings
	if r.Ops[4].At != hw.Second/4 || r.Notes["ttls_ignored"] != 2 || r.Notes["conditional_writes"] != 1 || r.Notes["truncated_records"] != 1 ||
		len(warnings) != 1 || !strings.Contains(warnings[0], `1 of its commands are not replayed`) || !strings.Contains(warnings[0], "ZADD") {
		t.Errorf("%+v %q", r, warnings)
	}
}

func TestADoubtfulReadingIsWarnedOf(t *testing.T) {
	for name, want := range map[string]string{
		"testdata/miss_then_hits.csv":       "3 of its 4 GETs are recorded as hits but replayed as absent",
		save(t, "op,key,octets\nget,a,7\n"): "if column 3 holds the sizes",
		save(t, "100,GET,7\n101,GET,8\n"):   "if it is the time, add a header",
		save(t, plainTrace):                 "",
		"testdata/ycsb_read_key.txt":        "",
	} {
		d := Describe(opened(t, Config{Trace: name}))
		if warnings := slices.Concat(d.Warnings, d.LostHits); (want == "") != (len(warnings) == 0) || !strings.Contains(fmt.Sprint(warnings), want) {
			t.Errorf("%s: %q, want %s", name, warnings, want)
		}
	}
}

func TestARowWithOptionsIsRefusedAndNotTakenForALongKey(t *testing.T) {
	for text, want := range map[string]string{
		"SET a hello EX 3600\nSET a world EX 3600\nGET a\n": "f:1: the row has 5 fields, not 3",
		"SET,a,hello,EX,3600\nSET,a,world,EX,3600\nGET,a\n": "f:1: the row has 5 fields, not 3",
		"GET a\nSET a hello 3600":                           "f:2: the row has 4 fields, not 3",
		"op key size\nSET a hello PX 10\n":                  "f:2: the row has 5 fields, not 3",
	} {
		if _, err := Open(&Config{Trace: save(t, text)}, Setting{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func TestALineThatMayBeMeantOtherwiseIsNamed(t *testing.T) {
	var manyTables string
	for i := range 18 {
		manyTables += fmt.Sprintf("GET shard%d %d\n", i%9, 1000+i)
	}
	for _, c := range []struct {
		text      string
		keys, ops int
		warning   string
	}{
		{"READ users 1001\nUPDATE users 1002\nREAD orders 2001\n", 2, 3, "may be a table and a key"},
		{"op table key\nREAD users 1001\nUPDATE users 1002\nREAD orders 2001\n", 3, 3, ""},
		{"GET users 1001\n", 1, 1, "may be a table and a key"},
		{"SET users 1001\nGET users 1001\nGET orders 7\n", 2, 3, "may be a table and a key"},
		{"GET,users,1001\nGET,orders,7\nGET,users,1002\nGET,orders,8\n", 4, 4, ""},
		{"GET,t1,1001\nGET,t2,7\nGET,t1,1002\n", 2, 3, "may be a table and a key"},
		{"SET t1 1\nSET t1 2\nSET t1 3\n", 1, 3, "may be a table and a key"},
		{manyTables, 9, 18, "may be a table and a key"},
		{"get user:1 10\nset user:1 12\nget user:1 12\ndel user:1 0\nget user:1 0\nget user:2 5\n", 2, 6, ""},
		{"op key size\nGET users 1001\n", 1, 1, ""},
		{"1.5 GET users 1001\n", 1, 1, "its columns 3 and 4 were taken for a key"},
		{"get k1 k2\nget k1 k3\nget k1 k4\n", 3, 3, "may be two keys"},
		{"0 GET 123\n1 GET 124\n0 GET 125\n", 2, 3, "if column 3 is the key"},
		{"SET a x\nSET a y\nSET a z\n", 3, 3, "may be a key and its value"},
		{"INCR a 5000\n", 1, 1, `line 1, "INCR a 5000", has a number that is taken for the value's size`},
		{"INCR a 5\nINCR a 6\nDECR a 7\n", 1, 3, "if it is the increment"},
		{"op,key,size\nincr,a,8\n", 1, 1, ""},
		{"INCR a\n", 1, 1, ""},
		{"get,a,b,5\nput,a,b,6\n", 1, 2, ""},
		{"GTE a\nGET b\nGET c\n", 2, 2, `line 1, "GTE a", looks like a row, but is skipped as a title`},
		{"GET a\nop key\nGET b\n", 1, 1, `line 1, "GET a", looks like a row`},
		{"My trace\nget,a,1\n", 1, 1, ""},
		{"#a,GET,100,3,20\nb,SET,200,2,20\n#c,GET,100,3,20\n", 3, 8, `line 1, "#a,GET,100,3,20", is read as a row`},
		{"#a,GET,100\n#b,GET,100\n", 2, 2, "is read as a row"},
		{"b,SET,200\n#c,GET,many\n", 1, 1, `line 2, "#c,GET,many", looks like a row`},
		{"#GET a\nGET b\n#GET c\n", 1, 1, `line 1, "#GET a", looks like a row, but is skipped as a comment`},
		{"# read the manual\nGET b\n# a note\n", 1, 1, ""},
	} {
		source := opened(t, Config{Trace: save(t, c.text)})
		r, warnings := drain(t, source), Describe(source).Warnings
		if len(r.Pairs) != c.keys || len(r.Ops) != c.ops || len(warnings) != min(len(c.warning), 1) || !strings.Contains(fmt.Sprint(warnings), c.warning) {
			t.Errorf("%q: %d keys, %d operations, %q; want %d, %d, %s", c.text, len(r.Pairs), len(r.Ops), warnings, c.keys, c.ops, c.warning)
		}
	}
}

func TestALibCacheSimObjectIsEightBytesHoweverItIsQuoted(t *testing.T) {
	for _, text := range []string{"# time, object, size\n0, 11, 7\n", `"# time"," object"," size"` + "\n" + `"0"," 11"," 7"`} {
		if pair := replayText(t, text).Pairs[0]; pair.KeySize != 8 || pair.ValueSize != 7 {
			t.Errorf("%q: %+v", text, pair)
		}
	}
}

func TestOnlyThePrefixIsRead(t *testing.T) {
	for name, prefix := range map[string]int64{"testdata/over_1e9.csv": 100, save(t, "get,a,1\nget,a,1\nget,b,1\n"): 2, save(t, "get,a,1\nbad row\n"): 1} {
		source, err := Open(&Config{Trace: name}, Setting{Prefix: prefix})
		if err != nil {
			t.Fatal(err)
		}
		if r := drain(t, source); len(r.Ops) != int(prefix) || len(r.Pairs) != 1 {
			t.Errorf("%s: %d operations on %d keys", name, len(r.Ops), len(r.Pairs))
		}
	}
}

func TestWhatCannotBeReplayedIsNamed(t *testing.T) {
	var archive strings.Builder
	if err := tar.NewWriter(&archive).AddFS(os.DirFS("testdata")); err != nil {
		t.Fatal(err)
	}
	for text, want := range map[string]string{
		archive.String(): "f: is a tar archive", gzipped(archive.String()): "f: is a tar archive",
		"BZh61AY&SY\x01": "bzip2", "\x04\x22\x4d\x18\x64": "lz4", "7z\xbc\xaf\x27\x1c\x00": "7z", gzipped("PK\x03\x04"): "zip",
		gzipped(""): "holds no requests", "***** properties *****\n": "holds no requests",
		"READ usertable 1\nSCAN usertable 1 10\n":                 "f:2: a hash table has no scan",
		"READ t k [ <all fields>]\nSCAN t k 10 [ <all fields>]\n": "f:2: a hash table has no scan",
		"READ t k [ <all fields>]\nREAD t\n":                      "f:2: the operation lacks",
		"1.5 [0 lua] \"GET\" \"a\"\n1.6 [0 lua] \"GET\" a\n":      "f:2: the line is not one of Redis's MONITOR",
		"128166372003061629,hm,1,Read,3834,4096,1331\n":           "add a header that names its columns",
		"\xf0\xde\xbc\x9a\x78\x56\x34\x12\x01\x00":                "lcs format",
		"op_time,key,key_size,op_count,size\n0,a,9,1,5\n":         "f:1: the header has no column named op",
		"gte,a,1\nget,b,2\n":                                      `or correct it: "gte" is not an operation`,
		"time,key,kind,size\n0,a,get,1\n":                         "f:1: the header has no column named op",
	} {
		if _, err := Open(&Config{Trace: save(t, text)}, Setting{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.40q: got %v, want %s", text, err, want)
		}
	}
}
