package names

import (
	. "github.com/kvdsim/kvdsim/command"
)

// This compiles only while each name of the first release has its type.
func _() {
	var _ func() = Main
}
