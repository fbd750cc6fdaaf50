`include "kv_defs.vh"

// The key's hash and its bucket, 22 cycles later. There is a multiplier for each eight bytes of
// the longest key, which a shorter key passes by, and two more to finish.
module kv_hash (
    input  wire                       clk,
    input  wire                       rst,
    input  wire [               31:0] buckets,
    input  wire                       in_valid,
    input  wire [                5:0] in_key_size,
    // Bytes after the key's end must be zero.
    input  wire [8*`KV_KEY_BYTES-1:0] in_key,
    output wire                       out_valid,
    output wire [               15:0] out_hash,
    output wire [               31:0] out_bucket
);
  localparam [63:0] A = 64'hbf58476d1ce4e5b9, B = 64'h94d049bb133111eb;
  localparam WORDS = `KV_KEY_BYTES / 8;

  // The hash starts from the key's size times B, which is the sum of two small tables.
  function [63:0] multiple(input [2:0] n, input [63:0] of);
    integer i;
    begin
      multiple = 0;
      for (i = 1; i < 8; i = i + 1) if (n == i[2:0]) multiple = of * i;
    end
  endfunction

  reg [63:0] seed;
  always @(posedge clk) seed <= multiple(in_key_size[2:0], B) + multiple(in_key_size[5:3], B << 3);

  genvar w;
  generate
    for (w = 0; w < WORDS; w = w + 1) begin : round
      localparam [5:0] START = 8 * w;
      wire [63:0] so_far, word, product, passed, result;
      wire has_word, had_word;
      if (w == 0) begin : first
        assign so_far = seed;
      end else begin : later
        assign so_far = round[w-1].result;
      end
      kv_delay #(64, 1 + 2 * w) until_its_turn (
          .clk(clk), .rst(rst),
          .in_valid(in_key_size > START), .in_data(in_key[64*w+:64]), .out_valid(has_word), .out_data(word)
      );
      kv_multiply_low #(A) multiply (.clk(clk), .x(so_far ^ word), .product(product));
      kv_delay #(64, 2) pass (
          .clk(clk), .rst(rst), .in_valid(has_word), .in_data(so_far), .out_valid(had_word), .out_data(passed)
      );
      assign result = had_word ? product ^ product >> 32 : passed;
    end
  endgenerate

  wire [63:0] mixed, remixed;
  wire [63:0] hash = remixed ^ remixed >> 32;
  kv_multiply_low #(B) mix (.clk(clk), .x(round[WORDS-1].result), .product(mixed));
  kv_multiply_low #(A) remix (.clk(clk), .x(mixed ^ mixed >> 29), .product(remixed));
  kv_scale scale (.clk(clk), .hash(hash), .n(buckets), .scaled(out_bucket));

  localparam HASH_CYCLES = 1 + 2 * WORDS + 4;
  reg [HASH_CYCLES-1:0] valid;
  always @(posedge clk) valid <= rst ? 0 : {valid[HASH_CYCLES-2:0], in_valid};
  kv_delay #(16, 3) beside_scale (
      .clk(clk), .rst(rst), .in_valid(valid[HASH_CYCLES-1]), .in_data(hash[15:0]), .out_valid(out_valid), .out_data(out_hash)
  );
endmodule
