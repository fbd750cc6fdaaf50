// What the core's modules agree on.
//
// A pair travels as a record, in the format that it has in a slab: the key's size, the low
// byte of `top`, the key, the value. `top` is the number of the record's last byte. A record
// moves one 64-byte line a cycle, so top[8:6] is the number of its last line. The key, and
// the four bytes that an atomic add changes, are always in line 0.
//
// Addresses and slab pointers count units of 32 bytes.
//
// Streams are of two kinds. With valid and ready, a beat moves when both are high. With valid
// and room, every valid beat moves, and room says that the sender may start another.
`ifndef KV_DEFS_VH
`define KV_DEFS_VH
`include "kv_params.vh"

// Operations, and the statuses of replies, as packets have them.
`define KV_GET 2'd0
`define KV_PUT 2'd1
`define KV_DELETE 2'd2
`define KV_ADD 2'd3
`define KV_DONE 2'd0
`define KV_VALUE 2'd1
`define KV_ABSENT 2'd2
`define KV_FULL 2'd3

// What the core asks of the host's slab daemon.
`define KV_EXPOSE 2'd0
`define KV_COLLECT 2'd1
`define KV_AWAIT 2'd2

// The types of a bucket's slot. That of a pointer is KV_SLAB plus the class of its slab.
`define KV_INLINE_START 3'd1
`define KV_INLINE_REST 3'd2
`define KV_SLAB 3'd3

`define KV_KEY_BYTES 56

// The widths of the number of an entry or a ticket, and of the tag of a memory read.
`define KV_ID_BITS (`KV_ENTRIES > 16 ? $clog2(`KV_ENTRIES) : 4)
`define KV_TAG_BITS (`KV_ID_BITS + 8)

// The state of a walk through the hash table, whose fields kv_table_rules names.
`define KV_WALK_BITS 138

// A mask of the first n bytes of a line.
`define KV_BYTES_BELOW(n) (~({512{1'b1}} << {n, 3'b000}))
`endif
