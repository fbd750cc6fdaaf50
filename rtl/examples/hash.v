// The key hash, as a pipeline with one multiplication per stage: a stage for each
// eight bytes of the longest key, and two to finish. docs/rtl-blocks.md has the ports.
module hash #(
    parameter KEY_BYTES = 16,
    parameter NICS = 1
) (
    input  wire                   clk,
    input  wire                   rst,
    input  wire                   in_valid,
    output wire                   in_ready,
    input  wire [            7:0] in_key_size,
    input  wire [8*KEY_BYTES-1:0] in_key,
    output wire                   out_valid,
    input  wire                   out_ready,
    output reg  [           63:0] out_hash,
    output wire [            8:0] out_secondary,
    output wire [           15:0] out_nic
);
  localparam [63:0] A = 64'hbf58476d1ce4e5b9, B = 64'h94d049bb133111eb;
  localparam WORDS = (KEY_BYTES + 7) / 8;

  function [63:0] fold(input [63:0] x, input integer shift);
    fold = x ^ x >> shift;
  endfunction

  reg [WORDS+2:0] valid;
  assign out_valid = valid[WORDS+2];
  assign in_ready  = !out_valid || out_ready;

  // Each stage hands on the hash so far, and the bytes that it has not taken in.
  genvar w;
  generate
    for (w = 0; w < WORDS; w = w + 1) begin : stage
      localparam BITS = 8 * KEY_BYTES - 64 * w;
      reg [BITS-1:0] key;
      reg [7:0] left;
      reg [63:0] sum;
      wire [63:0] word;
      wire [63:0] next = left == 0 ? sum : fold((sum ^ word) * A, 32);

      if (BITS >= 64) begin : whole
        assign word = key[63:0];
      end else begin : partial
        assign word = {{64 - BITS{1'b0}}, key};
      end

      if (w == 0) begin : first
        always @(posedge clk) if (in_ready) {key, left, sum} <= {in_key, in_key_size, {56'd0, in_key_size} * B};
      end else begin : later
        always @(posedge clk)
          if (in_ready) begin
            key  <= stage[w-1].key[BITS+63:64];
            left <= stage[w-1].left > 8 ? stage[w-1].left - 8'd8 : 8'd0;
            sum  <= stage[w-1].next;
          end
      end
    end
  endgenerate

  reg [63:0] absorbed, mixed;
  always @(posedge clk)
    if (rst) valid <= 0;
    else if (in_ready) begin
      valid <= {valid[WORDS+1:0], in_valid};
      absorbed <= stage[WORDS-1].next;
      mixed <= fold(absorbed * B, 29);
      out_hash <= fold(mixed * A, 32);
    end

  wire [15:0] unused_fraction;
  assign {out_nic, unused_fraction} = {16'd0, out_hash[24:9]} * NICS;
  assign out_secondary = out_hash[8:0];
endmodule
