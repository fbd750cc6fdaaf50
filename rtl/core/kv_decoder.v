`include "kv_defs.vh"

// The operation decoder: packets in, and a record for each operation out, one line a cycle.
// A packet has at most 16 KiB, half the ring, since it stays there until its last operation is out.
module kv_decoder (
    input  wire         clk,
    input  wire         rst,
    input  wire         rx_tvalid,
    output wire         rx_tready,
    input  wire [511:0] rx_tdata,
    input  wire [ 63:0] rx_tkeep,
    input  wire         rx_tlast,
    output reg          out_valid,
    input  wire         out_room,
    output reg  [  1:0] out_code,
    output reg          out_quiet,
    output reg  [  8:0] out_top,
    output reg  [  2:0] out_line,
    output reg  [511:0] out_data,
    // parsed is high for a cycle as each operation is found. idle says that no bytes await parsing.
    output wire         parsed,
    output wire         idle,
    output wire         refused
);
  // The bytes of a beat are its first ones, so the count is where tkeep ends.
  function [6:0] count(input [63:0] keep);
    integer i;
    reg [63:0] last;
    begin
      last  = keep & ~(keep >> 1);
      count = 0;
      for (i = 0; i < 64; i = i + 1) count = count | {7{last[i]}} & i[6:0] + 7'd1;
    end
  endfunction

  reg beat_valid, beat_last, ring_room;
  reg [6:0] beat_bytes;
  reg [511:0] beat;
  wire parser_ready, parser_idle;
  wire store = beat_valid && ring_room && parser_ready;
  assign rx_tready = !beat_valid || store;
  assign idle = parser_idle && !beat_valid;

  always @(posedge clk) begin
    if (rx_tready) beat_valid <= rx_tvalid;
    if (rx_tready && rx_tvalid) begin
      beat <= rx_tdata;
      {beat_bytes, beat_last} <= {count(rx_tkeep), rx_tlast};
    end
    if (rst) beat_valid <= 0;
  end

  wire found_room;
  wire [67:0] found;
  wire [5:0] found_key_size;
  wire [14:0] key_at, value_at;
  wire [9:0] beats;
  kv_parser parser (
      .clk(clk), .rst(rst),
      .in_valid(beat_valid && ring_room), .in_ready(parser_ready), .in_data(beat), .in_bytes(beat_bytes), .in_last(beat_last),
      .beats(beats), .out_valid(parsed), .out_room(found_room),
      .out_code(found[67:66]), .out_quiet(found[65]), .out_key_size(found_key_size), .out_top(found[58:50]),
      .out_key_at(key_at), .out_value_at(value_at), .out_packet(found[19:10]), .out_last_beat(found[9:0]),
      .idle(parser_idle), .refused(refused)
  );

  // Each ring is read so that its bytes land where the record has them. Where those reads start is
  // worked out before the queue, which keeps these adders off the path to the rings' addresses.
  assign found[64:59] = found_key_size;
  assign found[49:35] = key_at - 15'd2;
  assign found[34:20] = value_at - {9'd0, found_key_size + 6'd2};

  wire waiting, quiet;
  wire [1:0] code;
  wire [5:0] key_size;
  wire [8:0] top;
  wire [14:0] key_from, value_from;
  wire [9:0] packet, last_beat;
  reg [2:0] line;
  wire [9:0] missing = last_beat - beats;
  wire fetch = waiting && out_room && missing >= 10'd512;  // negative: all its bytes are in the ring
  wire last = line == top[8:6];

  kv_fifo #(68, 4, 2) operations (
      .clk(clk), .rst(rst),
      .in_valid(parsed), .in_room(found_room), .in_data(found),
      .out_valid(waiting), .out_ready(fetch && last),
      .out_data({code, quiet, key_size, top, key_from, value_from, packet, last_beat})
  );

  wire [511:0] key_bytes, value_bytes;
  kv_ring keys (
      .clk(clk), .write(store), .write_beat(beats[8:0]), .write_data(beat),
      .read(fetch && line == 0), .read_at(key_from), .read_data(key_bytes)
  );
  kv_ring values (
      .clk(clk), .write(store), .write_beat(beats[8:0]), .write_data(beat),
      .read(fetch && code[0]), .read_at({value_from[14:6] + {6'd0, line}, value_from[5:0]}), .read_data(value_bytes)
  );

  wire valid2, quiet2;
  wire [1:0] code2;
  wire [2:0] line2;
  wire [5:0] key_size2, key_end2;
  wire [8:0] top2;
  wire [9:0] size2;
  kv_delay #(37, 2) beside_rings (
      .clk(clk), .rst(rst),
      .in_valid(fetch), .in_data({code, quiet, top, line, key_size, key_size + 6'd2, {1'b0, top} + 10'd1}),
      .out_valid(valid2), .out_data({code2, quiet2, top2, line2, key_size2, key_end2, size2})
  );

  // Zeros follow a short record, so that a short operand of an add reads as a whole word.
  reg [511:0] first_line;
  always @* begin
    first_line = key_bytes & `KV_BYTES_BELOW(key_end2) | value_bytes & ~`KV_BYTES_BELOW(key_end2) & `KV_BYTES_BELOW(size2);
    first_line[15:0] = {top2[7:0], 2'd0, key_size2};
  end

  reg [9:0] oldest;  // the first beat that the ring must keep
  always @(posedge clk) begin
    if (fetch) line <= last ? 3'd0 : line + 1'b1;
    if (waiting) oldest <= packet;
    ring_room <= beats - oldest < 10'd511;
    {out_valid, out_code, out_quiet, out_top, out_line} <= {valid2, code2, quiet2, top2, line2};
    if (valid2) out_data <= line2 == 0 ? first_line : value_bytes;
    if (rst) {line, oldest, out_valid} <= 0;
  end
endmodule
