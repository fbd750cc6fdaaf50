`include "kv_defs.vh"

// Finds the operations in packets of requests, one a cycle while they keep their shape.
// It copies no key or value: it says where they lie in the decoder's ring, so a value that is
// repeated is just an earlier place. Places count bytes, and each packet starts on a new beat.
module kv_parser (
    input  wire         clk,
    input  wire         rst,
    input  wire         in_valid,
    output wire         in_ready,
    input  wire [511:0] in_data,
    input  wire [  6:0] in_bytes,
    input  wire         in_last,
    // How many beats have come in.
    output reg  [  9:0] beats,
    output reg          out_valid,
    input  wire         out_room,
    output reg  [  1:0] out_code,
    output reg          out_quiet,
    output reg  [  5:0] out_key_size,
    output reg  [  8:0] out_top,
    output reg  [ 14:0] out_key_at,
    output reg  [ 14:0] out_value_at,
    // The beat on which its packet starts, and that on which the operation ends.
    output reg  [  9:0] out_packet,
    output reg  [  9:0] out_last_beat,
    output wire         idle,
    // A packet was malformed, or asked for what the core can't do. It stays high until a reset.
    output reg          refused
);
  // The last two beats, each in the half that its number's lowest bit picks.
  reg [511:0] even, odd;
  reg [15:0] at, filled;
  reg [9:0] packet;
  reg ended;

  wire [15:0] unread = filled - at;
  wire [9:0] lead = beats - at[15:6];
  wire skipping = unread[15];
  wire finish = ended && unread == 0;
  wire whole_header = ended ? unread != 0 : unread[14:0] >= 5;
  wire parse = out_room && !refused && !skipping && whole_header;
  assign in_ready = ended ? finish : $signed(lead) < 2;

  wire [1055:0] window = {even[31:0], odd, even};
  wire [39:0] header = window[{1'b0, at[6:0], 3'b000}+:40];
  wire same_shape = header[3], same_value = header[4];
  wire has_value = header[0], has_function = header[1:0] == `KV_ADD;
  wire long_size = header[23];

  // An operation with a new shape takes a cycle more, in which only the shape is read.
  // That keeps the sizes' adders out of the loop from one operation to the next.
  reg [7:0] key_size, func;
  reg [14:0] value_size;
  reg [2:0] header_size;
  reg has_shape;
  wire advance = parse && (same_shape || has_shape);
  wire [15:0] after_key = at + {9'd0, {4'd0, header_size} + {1'b0, key_size[5:0]}};
  wire [15:0] after_value = after_key + {7'd0, value_size[8:0]};

  reg valid1, repeats1, has_value1, quiet1, reserved1;
  reg [1:0] code1;
  reg [14:0] key_at1, value_at;
  reg [15:0] repeatable;  // the size of the packet's last value; the top bit says that there is one
  wire [15:0] pair_size1 = {8'd0, key_size} + (has_value1 ? {1'b0, value_size} : 16'd0);
  wire [14:0] own_value_at1 = key_at1 + {7'd0, key_size};
  wire bad_key = key_size == 0 || key_size > `KV_KEY_BYTES;
  wire bad_add = code1 == `KV_ADD && (func != 0 || value_size > 4);
  wire bad_repeat = repeats1 && value_size != 0 && repeatable != {1'b1, value_size};
  wire bad = reserved1 || bad_key || bad_add || bad_repeat || pair_size1 > 510;

  assign idle = !ended && unread == 0 && !valid1 && !out_valid;

  always @(posedge clk) begin
    if (parse && !advance) begin
      {has_shape, key_size} <= {1'b1, header[15:8]};
      header_size <= !has_value ? 3'd2 : has_function == long_size ? {long_size, !long_size, 1'b1} : 3'd4;
      if (has_value) value_size <= {long_size ? header[31:24] : 8'd0, header[22:16]};
      if (has_function) func <= long_size ? header[39:32] : header[31:24];
    end
    valid1 <= advance;
    if (advance) {at, has_shape, header_size} <= {has_value && !same_value ? after_value : after_key, 4'd1};
    if (parse) begin
      key_at1 <= at[14:0] + {12'd0, header_size};
      {code1, quiet1, has_value1, repeats1} <= {header[1:0], header[5], has_value, has_value && same_value};
      reserved1 <= header[2] || header[7:6] != 0;
    end

    out_valid <= valid1 && !bad;
    if (valid1) begin
      {out_code, out_quiet, out_key_size, out_packet} <= {code1, quiet1, key_size[5:0], packet};
      out_top <= pair_size1[8:0] + 1'b1;
      out_key_at <= key_at1;
      out_value_at <= repeats1 ? value_at : own_value_at1;
      out_last_beat <= at[15:6] - {9'd0, at[5:0] == 0};
      if (has_value1 && !repeats1) {value_at, repeatable} <= {own_value_at1, 1'b1, value_size};
    end
    if (valid1 && bad || ended && skipping) refused <= 1;

    if (finish) begin
      {at, filled, packet} <= {beats, 6'd0, beats, 6'd0, beats};
      {ended, key_size, value_size, func, repeatable} <= 0;
    end
    if (in_valid && in_ready) begin
      if (beats[0]) odd <= in_data;
      else even <= in_data;
      beats  <= beats + 1'b1;
      filled <= {beats, 6'd0} + {9'd0, in_bytes};
      ended  <= in_last;
    end
    if (rst) {has_shape, header_size} <= 4'd1;
    if (rst) {at, filled, packet, beats, ended, key_size, value_size, func, repeatable, valid1, out_valid, refused} <= 0;
  end
endmodule
