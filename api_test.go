package kvdsim_test

import (
	"go/ast"
	"go/parser"
	"go/token"
	"go/types"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
)

var publicPackages = []string{".", "command", "pcie", "rack"}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// exported lists a package's names, with the types of its functions, methods and fields.
func exported(dir string) (api []string) {
	for _, file := range must(filepath.Glob(filepath.Join(dir, "*.go"))) {
		if strings.HasSuffix(file, "_test.go") {
			continue
		}
		f := must(parser.ParseFile(token.NewFileSet(), file, nil, 0))
		ast.FileExports(f)
		add := func(words ...string) { api = append(api, f.Name.Name+": "+strings.Join(words, " ")) }
		ast.Inspect(f, func(n ast.Node) bool {
			switch n := n.(type) {
			case *ast.FuncDecl:
				name := n.Name.Name
				if n.Recv != nil {
					name = "(" + types.ExprString(n.Recv.List[0].Type) + ")." + name
				}
				if ast.IsExported(strings.TrimLeft(name, "(*")) {
					add(name, types.ExprString(n.Type))
				}
				return false
			case *ast.ValueSpec:
				for _, name := range n.Names {
					add(name.Name)
				}
			case *ast.TypeSpec:
				s, ok := n.Type.(*ast.StructType)
				if !ok {
					add("type", n.Name.Name, types.ExprString(n.Type))
					break
				}
				add("type", n.Name.Name, "struct")
				for _, field := range s.Fields.List {
					for _, name := range field.Names {
						add(n.Name.Name+"."+name.Name, types.ExprString(field.Type))
					}
				}
			}
			return true
		})
	}
	return api
}

func TestTheExportedAPIIsThePromisedOne(t *testing.T) {
	promised := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(must(os.ReadFile("testdata/api.txt"))), "\r", "")), "\n")
	var api []string
	for _, dir := range publicPackages {
		api = append(api, exported(dir)...)
	}
	for _, line := range promised {
		if !slices.Contains(api, line) {
			t.Errorf("promised, and gone: %s", line)
		}
	}
	for _, line := range api {
		if !slices.Contains(promised, line) {
			t.Errorf("exported, and not in testdata/api.txt: %s", line)
		}
	}
}

func TestTheExamplesRunFromAnotherModule(t *testing.T) {
	dir, root := t.TempDir(), must(os.Getwd())
	write := func(name, text string) {
		path := filepath.Join(dir, name)
		if err := os.MkdirAll(filepath.Dir(path), fs.ModePerm); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	const module = "github.com/kvdsim/kvdsim"
	write("go.mod", strings.Replace(string(must(os.ReadFile("go.mod"))), module, "example.org/user", 1)+
		"\nrequire "+module+" v0.0.0\nreplace "+module+" => "+strconv.Quote(root)+"\n")
	write("go.sum", string(must(os.ReadFile("go.sum"))))
	write("own/main.go", "package main\nimport \""+module+"/command\"\nfunc main() { command.Main() }\n")
	for _, pkg := range publicPackages {
		for _, file := range must(filepath.Glob(filepath.Join(pkg, "example*_test.go"))) {
			write(file, string(must(os.ReadFile(file))))
		}
	}
	test := exec.Command("go", "test", "-vet=off", "-v", "./...")
	test.Dir = dir
	out, err := test.CombinedOutput()
	if err != nil || strings.Count(string(out), "--- PASS: Example") < 5 {
		t.Errorf("%v\n%s", err, out)
	}
}
