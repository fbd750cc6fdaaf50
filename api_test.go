package kvdsim_test

import (
	"flag"
	"go/types"
	"os"
	"slices"
	"strings"
	"testing"

	"golang.org/x/tools/go/packages"
)

var update = flag.Bool("update", false, "write the exported names to testdata/api.txt")

const (
	module    = "github.com/kvdsim/kvdsim"
	mostNames = 500
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func isPublic(p *types.Package) bool {
	return p.Name() != "main" && !strings.Contains(p.Path()+"/", "/internal/")
}

// apiList collects every name that a program in another module can use. That
// includes the fields and methods of an internal type that a public name leads to.
type apiList struct {
	lines []string
	seen  map[*types.TypeName]bool
}

func (l *apiList) add(owner *types.Package, name string, t types.Type) {
	l.lines = append(l.lines, owner.Name()+"."+name+" "+types.TypeString(t, (*types.Package).Name))
	l.follow(t)
}

func (l *apiList) addObject(o types.Object) {
	if name, ok := o.(*types.TypeName); ok && !name.IsAlias() {
		l.follow(o.Type())
	} else if ok {
		l.add(o.Pkg(), o.Name()+" =", types.Unalias(o.Type()))
	} else {
		l.add(o.Pkg(), o.Name(), o.Type())
	}
}

func (l *apiList) follow(t types.Type) {
	switch t := types.Unalias(t).(type) {
	case *types.Named:
		for argument := range t.TypeArgs().Types() {
			l.follow(argument)
		}
		l.addType(t.Origin())
	case *types.Signature:
		for _, v := range slices.Concat(slices.Collect(t.Params().Variables()), slices.Collect(t.Results().Variables())) {
			l.follow(v.Type())
		}
	case *types.Map:
		l.follow(t.Key())
		l.follow(t.Elem())
	case interface{ Elem() types.Type }:
		l.follow(t.Elem())
	}
}

func (l *apiList) addType(t *types.Named) {
	name := t.Obj()
	if name.Pkg() == nil || !strings.HasPrefix(name.Pkg().Path(), module) || l.seen[name] {
		return
	}
	l.seen[name] = true
	var withMethods types.Type = types.NewPointer(t)
	switch underlying := t.Underlying().(type) {
	case *types.Struct:
		l.lines = append(l.lines, name.Pkg().Name()+"."+name.Name()+" struct")
		l.addFields(name, underlying)
	case *types.Interface:
		l.lines = append(l.lines, name.Pkg().Name()+"."+name.Name()+" interface")
		withMethods = t
	default:
		l.add(name.Pkg(), name.Name(), underlying)
	}
	for method := range types.NewMethodSet(withMethods).Methods() {
		if method.Obj().Exported() {
			l.add(name.Pkg(), name.Name()+"."+method.Obj().Name(), method.Type())
		}
	}
}

func (l *apiList) addFields(owner *types.TypeName, s *types.Struct) {
	for field := range s.Fields() {
		if field.Exported() {
			l.add(owner.Pkg(), owner.Name()+"."+field.Name(), field.Type())
		} else if inner, ok := field.Type().Underlying().(*types.Struct); ok && field.Embedded() {
			l.addFields(owner, inner)
		}
	}
}

func exportedNames(t *testing.T) []string {
	var public []string
	for _, p := range must(packages.Load(&packages.Config{Mode: packages.NeedName}, "./...")) {
		if isPublic(types.NewPackage(p.PkgPath, p.Name)) {
			public = append(public, p.PkgPath)
		}
	}
	list := apiList{seen: map[*types.TypeName]bool{}}
	for _, p := range must(packages.Load(&packages.Config{Mode: packages.NeedName | packages.NeedTypes}, public...)) {
		if len(p.Errors) > 0 {
			t.Fatal(p.Errors)
		}
		for _, name := range p.Types.Scope().Names() {
			if o := p.Types.Scope().Lookup(name); o.Exported() {
				list.addObject(o)
			}
		}
	}
	slices.Sort(list.lines)
	return slices.Compact(list.lines)
}

func TestTheExportedAPIIsThePromisedOne(t *testing.T) {
	const file = "testdata/api.txt"
	api := exportedNames(t)
	if *update {
		if err := os.WriteFile(file, []byte(strings.Join(api, "\n")+"\n"), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	promised := strings.Split(strings.TrimSpace(strings.ReplaceAll(string(must(os.ReadFile(file))), "\r", "")), "\n")
	for _, line := range promised {
		if !slices.Contains(api, line) {
			t.Errorf("promised, and gone: %s", line)
		}
	}
	for _, line := range api {
		if !slices.Contains(promised, line) {
			t.Errorf("exported, and not in %s: %s", file, line)
		}
	}
	if len(api) > mostNames {
		t.Errorf("%d names are exported, and the limit is %d", len(api), mostNames)
	}
}
