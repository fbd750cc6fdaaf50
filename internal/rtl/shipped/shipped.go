// Package shipped holds the Verilog that is built into kvdsim. Go embeds only
// files beside or below a package, so the folder that has them sets it.
package shipped

import "io/fs"

// Examples has BLOCK.v for each block, once rtl/examples is imported.
var Examples fs.FS

// Core has the modules and headers of the KV processor, once rtl/core is imported.
var Core fs.FS
