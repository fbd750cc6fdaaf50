package kvdsim_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// corrected holds the results that a released program prints, and that have been corrected since: a PUT waits for its write.
var corrected = strings.NewReplacer("// after 4 us: greeting", "// after 5 us: greeting")

// The programs in testdata/release1 were written against the first release. They must never change.
func TestTheExamplesAndTheReleasedProgramsRunFromAnotherModule(t *testing.T) {
	dir, root := t.TempDir(), must(os.Getwd())
	examples := 0
	write := func(name, text string) {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), fs.ModePerm); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		examples += strings.Count(text, "\nfunc Example")
	}
	write("go.mod", strings.Replace(string(must(os.ReadFile("go.mod"))), module, "example.org/user", 1)+
		"\nrequire "+module+" v0.0.0\nreplace "+module+" => "+strconv.Quote(root)+"\n")
	write("go.sum", string(must(os.ReadFile("go.sum"))))
	write("own/main.go", "package main\nimport \""+module+"/command\"\nfunc main() { command.Main() }\n")
	glob := func(pattern string) []string { return must(filepath.Glob(pattern)) }
	for _, file := range slices.Concat(glob("example*_test.go"), glob("*/example_test.go"), glob("testdata/release1/*.go"), glob("testdata/release1/*/*.go")) {
		write(strings.TrimPrefix(file, "testdata"), corrected.Replace(string(must(os.ReadFile(file)))))
	}
	test := exec.Command("go", "test", "-vet=off", "-v", "./...")
	test.Dir = dir
	out, err := test.CombinedOutput()
	if passed := strings.Count(string(out), "--- PASS: Example"); err != nil || passed != examples || passed == 0 {
		t.Errorf("%d of %d examples passed: %v\n%s", passed, examples, err, out)
	}
}
