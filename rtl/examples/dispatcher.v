// The load dispatcher's map from a line of host memory to NIC DRAM, in five
// stages. Its division is by a constant, and is only wiring where SETS is a power
// of two. docs/rtl-blocks.md has the ports.
module dispatcher #(
    parameter [63:0] LINES = 64'd1073741824,
    parameter [63:0] SETS = 64'd67108864,
    parameter [63:0] WAYS = 64'd16,
    parameter [63:0] THRESHOLD = 64'd629146,
    parameter LINE_BITS = 31,
    parameter SET_BITS = 26,
    parameter TAG_BITS = 4
) (
    input  wire                 clk,
    input  wire                 rst,
    input  wire                 in_valid,
    output wire                 in_ready,
    input  wire [LINE_BITS-1:0] in_line,
    output wire                 out_valid,
    input  wire                 out_ready,
    output reg                  out_cacheable,
    output reg  [ SET_BITS-1:0] out_set,
    output reg  [ TAG_BITS-1:0] out_tag
);
  function [63:0] fold(input [63:0] x, input integer shift);
    fold = x ^ x >> shift;
  endfunction

  reg [4:0] valid;
  assign out_valid = valid[4];
  assign in_ready  = !out_valid || out_ready;

  wire [63:0] line = {{64 - LINE_BITS{1'b0}}, in_line};
  wire [SET_BITS-1:0] set;
  wire [TAG_BITS-1:0] tag;
  wire [63:SET_BITS] unused_set;
  wire [63:TAG_BITS] unused_tag;
  assign {unused_set, set} = line % SETS;
  assign {unused_tag, tag} = line / SETS;

  // Whether the line is in the store, its tag and its set travel beside the hash of the set.
  reg [TAG_BITS+SET_BITS:0] place1, place2, place3, place4;
  reg [63:0] hash2, hash3, rotation4;
  reg [15:0] fraction4;

  wire [63:0] rotation, unused_product;
  assign {rotation, unused_product} = {64'd0, hash3} * {64'd0, WAYS};

  wire in_store = place4[TAG_BITS+SET_BITS];
  wire [63:0] rotated = {{64 - TAG_BITS{1'b0}}, place4[SET_BITS+:TAG_BITS]} + rotation4;
  wire [63:0] rank = rotated >= WAYS ? rotated - WAYS : rotated;
  wire cacheable = in_store && {rank, fraction4} < {16'd0, THRESHOLD};

  always @(posedge clk)
    if (rst) valid <= 0;
    else if (in_ready) begin
      valid <= {valid[3:0], in_valid};
      {place1, place2, place3, place4} <= {line < LINES, tag, set, place1, place2, place3};
      hash2 <= fold({{64 - SET_BITS{1'b0}}, place1[SET_BITS-1:0]} + 64'd1, 30) * 64'hbf58476d1ce4e5b9;
      hash3 <= fold(fold(hash2, 27) * 64'h94d049bb133111eb, 31);
      rotation4 <= rotation;
      fraction4 <= hash3[15:0];
      {out_cacheable, out_tag, out_set} <= cacheable ? place4 : 0;
    end
endmodule
