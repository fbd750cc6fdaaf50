package experiment

import "github.com/kvdsim/kvdsim/internal/rack/scheme"

// A rack scheme's keys are declared as any other plug-in's.
func init() {
	if err := scheme.DeclareKeysWith(Declare); err != nil {
		panic(err)
	}
}
