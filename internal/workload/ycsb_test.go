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

func TestOnlyLikelyTyposAreWarnedOf(t *testing.T) {
	keys, warnings := translated(t, save(t, "RecordCount : 5 # few\nredis.host=db\nthreadcount=4\nreadproportion=3\nupdateproportion=\\\n  1\nfeildcount=1\n"))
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
