// The sizes that the core is built with. kvdsim rtl export core writes this file for a config.
`ifndef KV_PARAMS_VH
`define KV_PARAMS_VH
`define KV_ENTRIES 256  // kvproc.max_in_flight
`define KV_SLOTS 1024  // kvproc.station_slots
`define KV_PENDING_LINES 256  // nicdram.pending_lines
`define KV_SLAB_STACK 2048  // kvproc.slab_stack
`define KV_SLAB_BATCH 512  // kvproc.slab_batch
`endif
