`include "kv_defs.vh"

// Takes an entry out of a bucket, closes the gap, and appends another. Either half may be left
// out. The bucket comes two cycles later.
module kv_bucket_edit (
    input  wire         clk,
    input  wire         in_valid,
    input  wire [479:0] in_bucket,
    // The entry to take out, with a span of 0 for none, and the slots that then stay in use.
    input  wire [  3:0] in_slot,
    input  wire [  3:0] in_span,
    input  wire [  3:0] in_kept,
    input  wire         in_add_pair,
    input  wire [399:0] in_pair,
    input  wire [  5:0] in_key_size,
    input  wire [  5:0] in_pair_size,
    input  wire         in_add_pointer,
    input  wire [ 30:0] in_pointer,
    input  wire [  2:0] in_class,
    input  wire [  8:0] in_secondary,
    output reg  [479:0] out_bucket
);
  `include "kv_slots.vh"

  function [479:0] without(input [479:0] old_slots, input [3:0] gap, input [3:0] width);
    reg [479:0] later;
    integer s;
    begin
      later = down(old_slots, width);
      for (s = 0; s < 10; s = s + 1) without[48*s+:48] = s[3:0] < gap ? old_slots[48*s+:48] : later[48*s+:48];
    end
  endfunction

  // An inline pair has a mark on the last byte of its key, and on that of its value.
  function [479:0] inline_entry(input [399:0] pair, input [5:0] key_size, input [5:0] pair_size);
    reg [479:0] pair_fields;
    integer s;
    begin
      pair_fields[399:0] = pair & ~({400{1'b1}} << {pair_size, 3'b000});
      pair_fields[402:400] = `KV_INLINE_START;
      for (s = 1; s < 10; s = s + 1) pair_fields[400+3*s+:3] = pair_size > 6'd5 * s[5:0] ? `KV_INLINE_REST : 3'd0;
      pair_fields[479:430] = 50'd1 << key_size - 1'b1 | 50'd1 << pair_size - 1'b1;
      inline_entry = slots_of(pair_fields);
    end
  endfunction

  reg valid1;
  reg [3:0] kept1;
  reg [479:0] rest1, entry1;
  always @(posedge clk) begin
    {valid1, kept1} <= {in_valid, in_kept};
    if (in_valid) begin
      rest1 <= without(slots_of(in_bucket), in_slot, in_span);
      if (in_add_pair) entry1 <= inline_entry(in_pair, in_key_size, in_pair_size);
      else if (in_add_pointer) entry1 <= {437'd0, `KV_SLAB + in_class, in_secondary, in_pointer};
      else entry1 <= 0;
    end
    if (valid1) out_bucket <= fields_of(rest1 | up(entry1, kept1));
  end
endmodule
