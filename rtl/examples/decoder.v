// Decodes one request a cycle from a window on a packet. The logic around it
// moves the window on by out_length. docs/rtl-blocks.md has the ports and the format.
module decoder #(
    parameter KEY_BYTES = 16,
    parameter VALUE_BYTES = 160,
    parameter WINDOW_BYTES = 182
) (
    input  wire                      clk,
    input  wire                      rst,
    input  wire                      in_valid,
    output wire                      in_ready,
    input  wire                      in_first,
    input  wire [              15:0] in_left,
    input  wire [8*WINDOW_BYTES-1:0] in_window,
    output reg                       out_valid,
    input  wire                      out_ready,
    output reg  [               1:0] out_error,
    output reg  [              15:0] out_length,
    output reg  [               2:0] out_code,
    output reg                       out_quiet,
    output reg  [               7:0] out_function,
    output reg  [               7:0] out_key_size,
    output reg  [   8*KEY_BYTES-1:0] out_key,
    output reg  [              15:0] out_value_size,
    output reg  [ 8*VALUE_BYTES-1:0] out_value
);
  localparam [1:0] NONE = 0, TRUNCATED = 1, SHAPE = 2, REPEAT = 3;
  localparam [2:0] GET = 0, DELETE = 2;
  localparam [31:0] MAX_VALUE = 1 << 20;

  // What the repeat flags refer to.
  reg [7:0] last_key_size, last_function;
  reg [31:0] last_value_size, kept_size;
  reg [8*VALUE_BYTES-1:0] kept_value;

  wire [2:0] code = in_window[2:0];
  wire own_shape = !in_window[3], same_value = in_window[4], quiet = in_window[5], reserved = |in_window[7:6];
  wire has_value = code != GET && code != DELETE, has_function = code > DELETE;
  wire own_value = has_value && !same_value;

  wire [31:0] left = {16'd0, in_left};
  wire [31:0] varint_bytes = !has_value ? 0 : !in_window[23] ? 1 : !in_window[31] ? 2 : 3;
  wire [31:0] varint = {11'd0, varint_bytes > 2 ? in_window[38:32] : 7'd0, varint_bytes > 1 ? in_window[30:24] : 7'd0, in_window[22:16]};
  wire [31:0] function_at = 2 + varint_bytes;

  wire [7:0] key_size = own_shape ? in_window[15:8] : in_first ? 0 : last_key_size;
  wire [31:0] value_size = own_shape && has_value ? varint : in_first ? 0 : last_value_size;
  wire [7:0] func = own_shape && has_function ? in_window[8*function_at+:8] : in_first ? 0 : last_function;
  wire [31:0] repeatable = in_first ? 0 : kept_size;

  wire [31:0] key_at = !own_shape ? 1 : has_function ? function_at + 1 : function_at;
  wire [31:0] value_at = key_at + {24'd0, key_size};
  wire [31:0] length = own_value ? value_at + value_size : value_at;

  // An item with several faults has the one that a reader would meet first.
  wire [1:0] error =
      own_shape && left < function_at ? TRUNCATED :
      value_size > MAX_VALUE ? SHAPE :
      left < key_at ? TRUNCATED :
      key_size == 0 || reserved ? SHAPE :
      left < length ? TRUNCATED :
      has_value && same_value && repeatable != value_size ? REPEAT : NONE;

  localparam [8*KEY_BYTES-1:0] KEY_ONES = ~0;
  localparam [8*VALUE_BYTES-1:0] VALUE_ONES = ~0;

  function [8*VALUE_BYTES-1:0] value(input [8*VALUE_BYTES-1:0] bytes);
    value = bytes & ~(VALUE_ONES << 8 * value_size);
  endfunction

  assign in_ready = !out_valid || out_ready;

  always @(posedge clk)
    if (rst) out_valid <= 0;
    else if (in_ready) begin
      out_valid <= in_valid;
      if (in_valid) begin
        {last_key_size, last_value_size, last_function} <= {key_size, value_size, func};
        kept_size <= own_value ? value_size : repeatable;
        if (own_value) kept_value <= in_window[8*value_at+:8*VALUE_BYTES];

        out_error <= error;
        {out_length, out_code, out_quiet, out_function, out_key_size, out_key, out_value_size, out_value} <= 0;
        if (error == NONE) begin
          {out_length, out_code, out_quiet, out_function, out_key_size} <= {length[15:0], code, quiet, func, key_size};
          out_key <= in_window[8*key_at+:8*KEY_BYTES] & ~(KEY_ONES << 8 * key_size);
          if (has_value) begin
            out_value_size <= value_size[15:0];
            out_value <= value(own_value ? in_window[8*value_at+:8*VALUE_BYTES] : kept_value);
          end
        end
      end
    end
endmodule
