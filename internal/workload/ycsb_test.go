package workload

import (
	"maps"
	"math"
	"os"
	"strings"
	"testing"
)

func translated(t *testing.T, name string) (map[string]string, []string) {
	t.Helper()
	y, err := ReadYCSB(t.Context(), name)
	if err != nil {
		t.Fatal(err)
	}
	keys := map[string]string{"ops": y.Ops.Value}
	for _, a := range y.Pairs {
		keys[strings.TrimPrefix(a.Key, "workload.")] = a.Value
	}
	return keys, y.Warnings
}

func TestTheCoreWorkloadsTranslateUnchanged(t *testing.T) {
	const dir = "../../../shared/data/ycsb/workload"
	if _, err := os.Stat(dir + "a"); err != nil {
		t.Skip("YCSB's files are not here")
	}
	for name, differs := range map[string]map[string]string{
		"a": {"put": "0.5"}, "b": {"put": "0.05"}, "c": {}, "d": {"insert": "0.05", "distribution": "latest"}, "f": {"read_modify_write": "0.5"},
		"_template": {"put": "0.05", "keys": "1000000", "ops": "3000000"},
	} {
		want := map[string]string{
			"ops": "1000", "keys": "1000", "kv_size": "1023B", "key_size": "23", "distribution": "scrambled", "skew": "0.99",
			"put": "0", "insert": "0", "read_modify_write": "0", "update": "0", "delete": "0", "trace": "",
		}
		maps.Copy(want, differs)
		if got, warnings := translated(t, dir+name); !maps.Equal(got, want) || warnings != nil {
			t.Errorf("%s: %v %q\nwant %v", name, got, warnings, want)
		}
	}
}

func TestTheFilesOfTheGoAndCPlusPlusPortsTranslate(t *testing.T) {
	for name, want := range map[string][3]string{ // operations, share of PUTs, distribution
		"go-ycsb/workloada": {"1000", "0.5", "uniform"}, "go-ycsb/workloadd": {"1000", "0", "latest"}, "ycsb-cpp/workloada": {"100000", "0.5", "scrambled"},
	} {
		name = "../../../shared/data/" + name
		if _, err := os.Stat(name); err != nil {
			t.Skip("the ports' files are not here")
		}
		if keys, warnings := translated(t, name); [3]string{keys["ops"], keys["put"], keys["distribution"]} != want || warnings != nil {
			t.Errorf("%s: %v %q, want %v", name, keys, warnings, want)
		}
	}
}

func TestAPropertyThatChangesTheWorkloadIsHonoured(t *testing.T) {
	for name, want := range map[string][2]string{
		"testdata/zipfian_const.properties":                                           {"skew", "0.5"},
		"testdata/deleteproportion.properties":                                        {"delete", "0.2"},
		save(t, "workload=core\nrecordcount=9\nkeyprefix=k"):                          {"key_size", "20"},
		save(t, "recordcount=9\nfield_len_dist=uniform\nfieldlength=2\nfieldcount=1"): {"kv_size", "24B:16+25B:16"},
	} {
		if keys, warnings := translated(t, name); keys[want[0]] != want[1] || warnings != nil {
			t.Errorf("%s: %v %q, want %v", name, keys, warnings, want)
		}
	}
}

func TestOnlyWhatChangesNothingPassesInSilence(t *testing.T) {
	for property, warned := range map[string]bool{
		"readallfields=false": true, "maxexecutiontime=60": true, "threadcount=8": true, "target=100": true, "batch.size=10": true, "warmuptime=5": true,
		"dotransactions=false": true, "limit.ops=9": true, "zipfian_const=0.5": true, "zipfian.theta=0.5": true, "keylength=16": true, "workload.put=1": true,
		"ycsb.fieldcount=1": true, "site.ycsb.recordcount=1": true, "my.fieldlength=1": true, "ycsb.threadcount=2": true, "jdbc.batchsize=9": false,
		"readallfields=true": false, "target=0": false, "batch.size=1": false, "rocksdb.dir=/d": false, "hosts=db1": false, "measurementtype=raw": false,
	} {
		name, _, _ := strings.Cut(property, "=")
		_, warnings := translated(t, save(t, "recordcount=9\n"+property))
		if len(warnings) > 1 || warned != (len(warnings) == 1 && strings.Contains(warnings[0], "f:2: "+name)) {
			t.Errorf("%s: %q", property, warnings)
		}
	}
}

func TestFieldLengthsBecomeAMixWithTheirMean(t *testing.T) {
	histogram := save(t, "BlockSize\t10\n0\t3\n4\t1\n")
	for text, want := range map[string]float64{
		"fieldlengthdistribution=uniform":                                                                     23 + 10*50.5,
		"fieldlengthdistribution=zipfian\nfieldlength=2\nfieldcount=1000":                                     23 + 1000*(1+1/(1+math.Pow(2, 0.99))),
		"fieldlengthdistribution=histogram\nfieldlengthhistogram=" + strings.ReplaceAll(histogram, `\`, `\\`): 23 + 10*(3*10+50)/4,
		"insertorder=ordered\nrecordcount=1000\nfieldcount=1":                                                 7 + 100,
	} {
		keys, _ := translated(t, save(t, text))
		var mix Mix
		if err := mix.UnmarshalText([]byte(keys["kv_size"])); err != nil || math.Abs(mix.Mean()/want-1) > 0.005 {
			t.Errorf("%q: the mean of %s is %g, want %g (%v)", text, keys["kv_size"], mix.Mean(), want, err)
		}
	}
}

func TestAMisspeltPropertyIsWarnedOf(t *testing.T) {
	keys, warnings := translated(t, save(t, "RecordCount : 5 # few\nredis.host=db\ntable=t\nreadproportion=3\nupdateproportion=\\\n  1\nfeildcount=1\n"))
	got := strings.Join(warnings, "\n")
	if keys["put"] != "0.25" || keys["keys"] != "5" || len(warnings) != 2 || !strings.Contains(got, "add up to 4") ||
		!strings.Contains(got, "f:7: feildcount is no YCSB property, and is ignored; did you mean fieldcount?") {
		t.Errorf("%v\n%s", keys, got)
	}
}

func TestABadPropertyIsRefusedWithItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"#\nscanproportion=0.95":               "f:2: scanproportion: a hash table has no scan",
		"recordcount=ten":                      `f:1: recordcount: "ten" is not a number`,
		"recordcount=1.000":                    "not a whole number",
		"readproportion=NaN":                   "f:1: readproportion",
		"readproportion=0\nupdateproportion=0": "all 0",
		"requestdistribution=pareto":           "not one of uniform, zipfian",
		"fieldlength=200000":                   "the limit is 1MiB",
		"workload=TimeSeriesWorkload":          "only CoreWorkload",
		"op,key,size":                          "has no YCSB property",
		"recordcount=1\na=\\u12":               "f:2: not a property",
	} {
		if _, err := ReadYCSB(t.Context(), save(t, text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %s", text, err, want)
		}
	}
}

func FuzzYCSB(f *testing.F) {
	f.Add("recordcount=10\noperationcount=5\nreadproportion=0.5\nrequestdistribution=hotspot\nfieldcount=2\nminfieldlength=3\nfieldlength:\\\n 9\ninsertstart=2\n")
	f.Fuzz(func(t *testing.T, text string) {
		file, err := parseProperties("f", text)
		if err != nil || strings.Contains(strings.ToLower(text), "histogram") { // that would open a file
			return
		}
		y, _ := translate(t.Context(), file)
		for _, a := range y.Pairs {
			if a.Key == "workload.kv_size" && new(Mix).UnmarshalText([]byte(a.Value)) != nil || strings.Contains(a.Value, "NaN") {
				t.Fatalf("%+v", a)
			}
		}
	})
}
