`include "kv_defs.vh"

// The load dispatcher. It sends each cacheable line to the cache, and each run of the other lines
// of an access to PCIe as one transfer.
//
// An access comes as a beat for each line, with `last` on the final one. A beat has extent + 1
// bytes, from the start of its data. A read's lines return with the tags of their beats.
module kv_dispatcher #(
    parameter TAG_BITS = `KV_TAG_BITS
) (
    input  wire                clk,
    input  wire                rst,
    input  wire [         4:0] set_bits,
    input  wire [         5:0] ways,
    input  wire [        21:0] threshold,
    input  wire                in_valid,
    output wire                in_room,
    input  wire                in_write,
    input  wire [        31:0] in_address,
    input  wire [         5:0] in_extent,
    input  wire                in_last,
    input  wire [TAG_BITS-1:0] in_tag,
    input  wire [       511:0] in_data,
    // The two outputs share write and data.
    output reg                 write,
    output reg  [       511:0] data,
    output wire                cache_valid,
    input  wire                cache_ready,
    output reg  [        31:0] cache_address,
    output reg  [         5:0] cache_extent,
    output reg  [         4:0] cache_line_tag,
    output reg  [TAG_BITS-1:0] cache_tag,
    // Transfers, as kv_core describes them.
    output wire                dma_valid,
    input  wire                dma_room,
    output wire [        31:0] dma_address,
    output wire [        11:0] dma_extent,
    output wire                dma_last,
    output wire [TAG_BITS-1:0] dma_tag
);
  wire mapped, may_cache;
  wire [4:0] line_tag;
  kv_line_map map (
      .clk(clk), .rst(rst), .set_bits(set_bits), .ways(ways), .threshold(threshold),
      .in_valid(in_valid), .in_line(in_address[31:1]), .out_valid(mapped), .out_cacheable(may_cache), .out_tag(line_tag)
  );

  // A beat is held until the next one shows whether its run goes on.
  reg held, last, cacheable;
  wire has_next, next_write, next_last, next_cacheable, unused_valid;
  wire [4:0] next_line_tag;
  wire [5:0] next_extent;
  wire [31:0] next_address;
  wire [TAG_BITS-1:0] next_tag;
  wire [511:0] next_data;
  wire direct = held && !cacheable && (last || has_next) && dma_room;
  wire advance = !held || direct || cacheable && cache_ready;

  kv_fifo #(TAG_BITS + 552, 5, 1) beats (
      .clk(clk), .rst(rst), .in_valid(in_valid), .in_room(in_room), .in_data({in_write, in_address, in_extent, in_last, in_tag, in_data}),
      .out_valid(unused_valid), .out_ready(has_next && advance), .out_data({next_write, next_address, next_extent, next_last, next_tag, next_data})
  );
  kv_queue #(6, 5) places (
      .clk(clk), .rst(rst), .in_valid(mapped), .in_data({may_cache, line_tag}),
      .out_valid(has_next), .out_ready(advance), .out_data({next_cacheable, next_line_tag})
  );

  // A read leaves as one beat, with the address and tag of the run's first line.
  reg [2:0] lines_before;
  wire [2:0] back = write ? 3'd0 : lines_before;
  assign cache_valid = held && cacheable;
  assign dma_last = last || next_cacheable;
  assign dma_valid = direct && (write || dma_last);
  assign dma_address = {cache_address[31:4], cache_address[3:1] - back, cache_address[0]};
  assign dma_extent = {3'd0, back, cache_extent};
  assign dma_tag = {cache_tag[TAG_BITS-1:3], cache_tag[2:0] - back};

  always @(posedge clk) begin
    if (advance) held <= has_next;
    if (advance && has_next) begin
      {write, last, cacheable} <= {next_write, next_last, next_cacheable};
      {cache_address, cache_extent, cache_line_tag, cache_tag} <= {next_address, next_extent, next_line_tag, next_tag};
      data <= next_data;
    end
    if (direct) lines_before <= dma_last ? 3'd0 : lines_before + 1'b1;
    if (rst) {held, lines_before} <= 0;
  end
endmodule
