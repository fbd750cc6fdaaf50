`include "kv_defs.vh"

// The hash table's algorithm: given where a walk stands and what its bucket shows, the next
// action and the walk's new state, a cycle later.
//
// A walk reads until it has found the key or the chain's end. Then it gets all the slabs that it
// needs, writes the record before the buckets that point to it, and frees last. So a full store
// loses nothing. Each step searches the same copy of the bucket again, which spares the state
// all that the search finds. A second copy is of an earlier bucket, to which the walk may return.
module kv_table_rules (
    input  wire                     clk,
    input  wire [             31:0] slab_base,
    input  wire [`KV_WALK_BITS-1:0] walk,
    input  wire [              1:0] code,
    // A PUT's pair: whether it is under the inline threshold, the slots that it then leaves for others, and its slab's class.
    input  wire                     is_small,
    input  wire [              3:0] most_kept,
    input  wire [              2:0] new_class,
    // The search. same_key is of the slab that was last read.
    input  wire                     hit,
    input  wire                     is_inline,
    input  wire [              3:0] slot,
    input  wire [              3:0] kept,
    input  wire [             30:0] pointer,
    input  wire [              2:0] old_class,
    input  wire                     same_key,
    // The bucket's link: a pointer under a bit that says whether the chain goes on.
    input  wire [             31:0] link,
    input  wire                     store_full,
    output reg  [`KV_WALK_BITS-1:0] next_walk,
    // The walk's two copies change places: the bucket is set aside, or the earlier one comes back.
    output reg                      swap,
    // What to do in memory, and where.
    output reg                      read_bucket,
    output reg                      read_record,
    output reg                      write_bucket,
    output reg                      write_record,
    output wire [             31:0] address,
    // How a bucket that is written differs: it starts empty, loses the hit, gains an entry, or has another link.
    output reg                      from_empty,
    output reg                      remove,
    output reg                      add_pair,
    output reg                      add_pointer,
    output reg  [             31:0] new_link,
    // A slab to take or to free, and that which a new pointer names.
    output reg                      take,
    output reg                      free,
    output reg  [              2:0] slab_class,
    output reg  [             30:0] freed,
    output reg  [             30:0] new_slab,
    // Whether the walk takes another step without waiting for anything, or is over.
    output reg                      again,
    output reg                      finish,
    output reg  [              1:0] status
);
  localparam [2:0] BUCKET_CLASS = 1;

  // A place is a slab pointer under a bit that is set, or the address of a primary bucket, in lines, under one that is not.
  wire [31:0] here;  // of the bucket that the walk has a copy of
  wire [31:0] earlier;  // of the first bucket with room for a PUT, or of the one before here for a DELETE
  wire [31:0] spare;  // the link to a new bucket, or that of an emptied one
  wire [30:0] slab;
  wire [3:0] unused_from;  // the slot at which the search starts
  wire has_earlier, returned, has_record, asked_slab, asked_bucket, wrote_record, wrote_bucket;
  assign {slab, spare, here, earlier, has_earlier, returned, has_record, wrote_record, wrote_bucket, asked_slab, asked_bucket, unused_from} = walk;

  wire in_slab = hit && !is_inline;
  // A pair that has outgrown its bucket moves to a slab, whose pointer is sure to fit.
  wire inline_fits = kept <= most_kept;
  wire goes_inline = is_small && (!hit || inline_fits);
  wire fits = hit || (is_small ? inline_fits : kept != 10);

  reg [31:0] place, next_here, next_earlier, next_spare;
  reg [3:0] next_from;
  reg next_has_earlier, next_returned, next_has_record, next_asked_slab, next_asked_bucket, next_wrote_record, next_wrote_bucket;
  assign address = place[31] ? slab_base + {1'b0, place[30:0]} : {place[30:0], 1'b0};
  always @* begin
    next_walk = {new_slab, next_spare, next_here, next_earlier, next_has_earlier, next_returned, next_has_record,
                 next_wrote_record, next_wrote_bucket, next_asked_slab, next_asked_bucket, next_from};
  end

  always @(posedge clk) begin
    {swap, read_bucket, read_record, write_bucket, write_record, from_empty, remove, add_pair, add_pointer, take, free, again, finish} <= 0;
    {place, new_link, slab_class, freed, new_slab, status} <= {here, link, old_class, pointer, slab, `KV_DONE};
    {next_spare, next_here, next_earlier, next_has_earlier, next_returned, next_has_record} <= {spare, here, earlier, has_earlier, returned, has_record};
    {next_wrote_record, next_wrote_bucket, next_asked_slab, next_asked_bucket} <= {wrote_record, wrote_bucket, asked_slab, asked_bucket};
    next_from <= hit ? slot : 4'd10;

    if (store_full) begin
      {finish, status} <= {1'b1, `KV_FULL};
      {free, slab_class, freed} <= {asked_slab && asked_bucket, new_class, slab};
    end else if (returned && code == `KV_DELETE) begin
      // This is the bucket before one that the DELETE emptied.
      {write_bucket, new_link, finish} <= {1'b1, spare, 1'b1};
      {free, slab_class, freed} <= {1'b1, BUCKET_CLASS, link[30:0]};
    end else if (in_slab && !has_record) begin
      {read_record, place, next_has_record} <= {2'b11, pointer, 1'b1};
    end else if (in_slab && !same_key) begin
      // The secondary hash matched by chance.
      {again, next_has_record, next_from} <= {2'b10, slot + 4'd1};
    end else if (!hit && link[31] && !returned) begin
      {read_bucket, place, next_here, next_from} <= {1'b1, link, link, 4'd0};
      if (code == `KV_DELETE || fits && !has_earlier) {swap, next_has_earlier, next_earlier} <= {2'b11, here};
    end else if (code == `KV_GET || code != `KV_PUT && !hit) begin
      {finish, status} <= {1'b1, hit ? `KV_DONE : `KV_ABSENT};
    end else if (code == `KV_DELETE) begin
      free <= in_slab;
      if (kept == 0 && has_earlier) {swap, again, next_here, next_returned, next_spare} <= {2'b11, earlier, 1'b1, link};
      else {write_bucket, remove, finish} <= 3'b111;
    end else if (in_slab && (code == `KV_ADD || !goes_inline && old_class == new_class)) begin
      {write_record, place, finish} <= {2'b11, pointer, 1'b1};
    end else if (code == `KV_ADD) begin
      {write_bucket, remove, add_pair, finish} <= 4'b1111;
    end else if (!hit && has_earlier && !returned) begin
      {swap, again, next_here, next_returned} <= {2'b11, earlier, 1'b1};
    end else if (!goes_inline && !asked_slab) begin
      {take, slab_class, next_asked_slab} <= {1'b1, new_class, 1'b1};
    end else if (!fits && !asked_bucket) begin
      {take, slab_class, next_asked_bucket} <= {1'b1, BUCKET_CLASS, 1'b1};
    end else if (!goes_inline && !wrote_record) begin
      {write_record, place, again, next_wrote_record} <= {2'b11, slab, 2'b11};
    end else if (!fits && !wrote_bucket) begin
      {write_bucket, place, from_empty, new_link, again, next_wrote_bucket} <= {1'b1, spare, 1'b1, 32'd0, 2'b11};
      {add_pair, add_pointer} <= {goes_inline, !goes_inline};
    end else if (!fits) begin
      {write_bucket, new_link, finish} <= {1'b1, spare, 1'b1};
    end else begin
      {write_bucket, remove, add_pair, add_pointer, free, finish} <= {2'b11, goes_inline, !goes_inline, in_slab, 1'b1};
    end
  end
endmodule
