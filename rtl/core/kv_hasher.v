`include "kv_defs.vh"

// Holds each record while its key is hashed, and passes it on with the hash and the bucket.
module kv_hasher (
    input  wire         clk,
    input  wire         rst,
    input  wire [ 31:0] buckets,
    input  wire         in_valid,
    output wire         in_room,
    input  wire [  1:0] in_code,
    input  wire         in_quiet,
    input  wire [  8:0] in_top,
    input  wire [  2:0] in_line,
    input  wire [511:0] in_data,
    output wire         out_valid,
    input  wire         out_ready,
    output wire [  1:0] out_code,
    output wire         out_quiet,
    output wire [  8:0] out_top,
    output wire [  2:0] out_line,
    output wire [511:0] out_data,
    output wire [ 15:0] out_hash,
    output wire [ 31:0] out_bucket
);
  localparam KEY_BITS = 8 * `KV_KEY_BYTES;

  wire hashed, has_line, has_hash;
  wire [15:0] hash;
  wire [31:0] bucket;
  wire [KEY_BITS-1:0] key = in_data[16+:KEY_BITS] & ~({KEY_BITS{1'b1}} << {in_data[5:0], 3'b000});

  kv_hash hash_of_key (
      .clk(clk), .rst(rst), .buckets(buckets),
      .in_valid(in_valid && in_line == 0), .in_key_size(in_data[5:0]), .in_key(key),
      .out_valid(hashed), .out_hash(hash), .out_bucket(bucket)
  );
  kv_fifo #(527, 6, 4) lines (
      .clk(clk), .rst(rst),
      .in_valid(in_valid), .in_room(in_room), .in_data({in_code, in_quiet, in_top, in_line, in_data}),
      .out_valid(has_line), .out_ready(has_hash && out_ready), .out_data({out_code, out_quiet, out_top, out_line, out_data})
  );
  kv_queue #(48, 6) hashes (
      .clk(clk), .rst(rst),
      .in_valid(hashed), .in_data({hash, bucket}),
      .out_valid(has_hash), .out_ready(has_line && out_ready && out_line == out_top[8:6]), .out_data({out_hash, out_bucket})
  );

  assign out_valid = has_line && has_hash;
endmodule
