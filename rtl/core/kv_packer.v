`include "kv_defs.vh"

// Packs replies into packets. A packet ends when it has its batch of replies, when another like
// the last would not fit, when it has waited out the timeout and the wire is idle, or when the
// core has nothing left to answer. Ending one takes a cycle.
module kv_packer (
    input  wire         clk,
    input  wire         rst,
    input  wire [ 14:0] payload,
    input  wire [ 14:0] batch,
    input  wire [ 23:0] timeout,
    input  wire         wire_idle,
    input  wire         drained,
    input  wire         in_valid,
    output wire         in_room,
    input  wire [  1:0] in_status,
    input  wire [  8:0] in_top,
    input  wire [  2:0] in_line,
    input  wire [511:0] in_data,
    output wire         tx_tvalid,
    input  wire         tx_tready,
    output wire [511:0] tx_tdata,
    output wire [ 63:0] tx_tkeep,
    output wire         tx_tlast,
    // answered is high for a cycle as each reply is packed.
    output reg          answered,
    output reg          open
);
  // The sizes of a reply are worked out before it queues. Its shape is the bytes that state them.
  wire [8:0] in_pair_size = in_top - 1'b1;
  wire [8:0] in_value_size = in_pair_size - {3'd0, in_data[5:0]};
  wire [2:0] in_shaped_header = in_status[1] ? 3'd2 : in_value_size < 128 ? 3'd3 : 3'd4;
  wire in_last = in_line == in_top[8:6];
  wire [6:0] in_bytes = (in_last ? {1'b0, in_top[5:0]} + 7'd1 : 7'd64) - (in_line == 0 ? 7'd2 : 7'd0);

  wire waiting, pop, first, last;
  wire [1:0] status;
  wire [2:0] shaped_header;
  wire [6:0] bytes;
  wire [8:0] pair_size, value_size;
  wire [511:0] data;
  kv_fifo #(544, 5, 4) replies (
      .clk(clk), .rst(rst),
      .in_valid(in_valid), .in_room(in_room),
      .in_data({in_status, in_line == 0, in_last, in_bytes, in_pair_size, in_value_size, in_shaped_header, in_data}),
      .out_valid(waiting), .out_ready(pop), .out_data({status, first, last, bytes, pair_size, value_size, shaped_header, data})
  );

  reg [5:0] last_key_size;
  reg [8:0] last_pair_size, last_value_size;
  reg [14:0] left, replies_left;
  reg [23:0] patience;
  reg within_reply, due;

  wire has_value = !status[1];
  wire same_shape = data[5:0] == last_key_size && (!has_value || value_size == last_value_size);
  wire [15:0] left_if_same = {1'b0, left} - {7'd0, pair_size} - 16'd1;
  wire [15:0] left_if_shaped = {1'b0, left} - {7'd0, pair_size} - {13'd0, shaped_header};
  wire [15:0] left_after = same_shape ? left_if_same : left_if_shaped;
  wire overflows = left_after[15];
  wire complete = replies_left == 0 || left <= {6'd0, last_pair_size};

  wire room;
  wire ends = open && !within_reply && (complete || due || waiting && overflows);
  wire append = waiting && room && !ends;
  // A header that makes the first line longer than a beat goes by itself.
  wire header_alone = !within_reply && !same_shape && bytes > 60;
  wire [2:0] header_size = within_reply ? 3'd0 : same_shape ? 3'd1 : shaped_header;
  assign pop = append && !header_alone;

  reg piece_valid, piece_ends, piece_first;
  reg [2:0] piece_header_size;
  reg [6:0] piece_bytes;
  reg [31:0] piece_header;
  reg [511:0] piece_data;
  wire [511:0] body = piece_first ? piece_data >> 16 : piece_data;

  always @(posedge clk) begin
    piece_valid <= append || ends && room;
    {piece_ends, piece_first, piece_header_size} <= {ends, first, header_size};
    piece_bytes <= header_alone ? 7'd0 : bytes;
    piece_header <= {6'd0, value_size[8:7], value_size[8:7] != 0, value_size[6:0], data[7:0], 4'd0, same_shape, 1'b0, status};
    piece_data <= data;
    answered <= pop && last;

    if (!open) patience <= timeout;
    else if (patience != 0) patience <= patience - 1'b1;
    due <= open && (patience == 0 && wire_idle || drained);

    if (append) {open, within_reply} <= {1'b1, header_alone || !last};
    if (append && !within_reply) begin
      left <= overflows ? 15'd0 : left_after[14:0];
      replies_left <= replies_left - 1'b1;
      {last_key_size, last_pair_size} <= {data[5:0], pair_size};
      if (has_value) last_value_size <= value_size;
    end
    if (ends && room || rst) begin
      {open, within_reply, due, last_key_size, last_value_size} <= 0;
      {left, replies_left} <= {payload, batch};
    end
    if (rst) {piece_valid, answered} <= 0;
  end

  kv_aligner aligner (
      .clk(clk), .rst(rst),
      .in_valid(piece_valid), .in_room(room), .in_ends(piece_ends), .in_bytes(piece_bytes + {4'd0, piece_header_size}),
      .in_data(body << {piece_header_size, 3'b000} | {480'd0, piece_header} & `KV_BYTES_BELOW(piece_header_size)),
      .tvalid(tx_tvalid), .tready(tx_tready), .tdata(tx_tdata), .tkeep(tx_tkeep), .tlast(tx_tlast)
  );
endmodule
