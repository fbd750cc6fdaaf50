// Checks a line against its ECC bits, and two cycles later gives it with its metadata. One wrong
// bit in each half of the line is put right. Two in a half are detected, and the line is then not to be trusted.
module kv_ecc_decoder (
    input  wire         clk,
    input  wire         protect_metadata,
    // A line that is not checked passes as it is.
    input  wire         in_check,
    input  wire [511:0] in_data,
    input  wire [ 63:0] in_ecc,
    output reg  [511:0] out_data,
    output reg  [  5:0] out_metadata,
    output wire         out_corrected,
    output wire         out_detected
);
  `include "kv_ecc.vh"

  reg [511:0] data1;
  reg [1:0] corrected, detected;
  always @(posedge clk) data1 <= in_data;
  assign out_corrected = corrected != 0;
  assign out_detected = detected != 0;

  genvar h;
  generate
    for (h = 0; h < 2; h = h + 1) begin : half
      wire [31:0] ecc = in_ecc[32*h+:32];
      wire [2:0] metadata = {ecc[23], ecc[15], ecc[7]};
      wire [3:0] covered = {1'b0, protect_metadata ? metadata : 3'd0};
      reg odd1;
      reg [2:0] metadata1;
      reg [27:0] syndromes1;
      integer w;
      always @(posedge clk) begin
        {odd1, syndromes1, metadata1} <= {29'd0, metadata};
        if (in_check) begin
          odd1 <= ^in_data[256*h+:256] ^ ^(ecc & 32'hff7f7f7f) ^ ^covered;
          for (w = 0; w < 4; w = w + 1) syndromes1[7*w+:7] <= hamming(in_data[256*h+64*w+:64], covered[w]) ^ ecc[8*w+:7];
        end
      end

      // A single error leaves the parity odd, and its position as the syndrome of one word.
      reg [3:0] wrong, nowhere, in_metadata;
      integer v;
      always @*
        for (v = 0; v < 4; v = v + 1) begin
          wrong[v] = syndromes1[7*v+:7] != 0;
          in_metadata[v] = syndromes1[7*v+:7] == METADATA_POSITION && protect_metadata && v != 3;
          nowhere[v] = syndromes1[7*v+:7] >= METADATA_POSITION && !in_metadata[v];
        end
      wire single = odd1 && (wrong & wrong - 4'd1) == 0 && nowhere == 0;

      integer u;
      always @(posedge clk) begin
        out_data[256*h+:256] <= data1[256*h+:256];
        for (u = 0; u < 4; u = u + 1)
          if (odd1) out_data[256*h+64*u+:64] <= data1[256*h+64*u+:64] ^ data_at(72'd1 << syndromes1[7*u+:7]);
        out_metadata[3*h+:3] <= metadata1 ^ (odd1 ? in_metadata[2:0] : 3'd0);
        {corrected[h], detected[h]} <= {single, !single && (odd1 || wrong != 0)};
      end
    end
  endgenerate
endmodule
