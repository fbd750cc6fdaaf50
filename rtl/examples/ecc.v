// The ECC of a line of NIC DRAM: a Hamming code per 64-bit word, a parity bit per
// four words, and six bits left for the cache's metadata. The first stage encodes
// and the second corrects. docs/rtl-blocks.md has the ports and the code.
module ecc #(
    parameter COVER_METADATA = 0
) (
    input  wire         clk,
    input  wire         rst,
    input  wire         in_valid,
    output wire         in_ready,
    input  wire         in_op,
    input  wire [511:0] in_data,
    input  wire [  5:0] in_metadata,
    input  wire [ 63:0] in_ecc,
    output reg          out_valid,
    input  wire         out_ready,
    output reg  [511:0] out_data,
    output reg  [  5:0] out_metadata,
    output reg  [  1:0] out_verdict,
    output reg  [ 63:0] out_ecc
);
  localparam [1:0] CLEAN = 0, CORRECTED = 1, DETECTED = 2;
  localparam [6:0] METADATA_POSITION = 72;

  // Bit k of a word's code is the parity of the positions that have bit k set.
  function [6:0] hamming(input [63:0] d, input metadata);
    reg [72:0] at;
    begin
      at = {metadata, d[63:57], 1'b0, d[56:26], 1'b0, d[25:11], 1'b0, d[10:4], 1'b0, d[3:1], 1'b0, d[0], 3'b0};
      hamming = {
        ^(at & 73'h1_ff_00000000_00000000),
        ^(at & 73'h0_00_ffffffff_00000000),
        ^(at & 73'h0_00_ffff0000_ffff0000),
        ^(at & 73'h1_00_ff00ff00_ff00ff00),
        ^(at & 73'h0_f0_f0f0f0f0_f0f0f0f0),
        ^(at & 73'h0_cc_cccccccc_cccccccc),
        ^(at & 73'h0_aa_aaaaaaaa_aaaaaaaa)
      };
    end
  endfunction

  function [31:0] encode_half(input [255:0] data, input [2:0] metadata);
    reg [3:0] covered;
    reg [6:0] c0, c1, c2, c3;
    begin
      covered = COVER_METADATA != 0 ? {1'b0, metadata} : 4'd0;
      c0 = hamming(data[63:0], covered[0]);
      c1 = hamming(data[127:64], covered[1]);
      c2 = hamming(data[191:128], covered[2]);
      c3 = hamming(data[255:192], covered[3]);
      encode_half = {^{data, covered, c3, c2, c1, c0}, c3, metadata[2], c2, metadata[1], c1, metadata[0], c0};
    end
  endfunction

  // Returns the verdict, the metadata and the data of one half, given the
  // difference between its stored code and the one computed from it.
  function [260:0] correct_half(input [255:0] data, input [2:0] metadata, input [31:0] difference);
    reg [3:0] wrong;
    reg [1:0] word, verdict;
    reg [6:0] syndrome;
    reg [5:0] skipped;  // positions up to the syndrome's that hold no data
    reg [255:0] data_flip;
    reg [2:0] metadata_flip;
    begin
      wrong = {|difference[30:24], |difference[22:16], |difference[14:8], |difference[6:0]};
      word = wrong[0] ? 2'd0 : wrong[1] ? 2'd1 : wrong[2] ? 2'd2 : 2'd3;
      syndrome = difference[8*word+:7];
      skipped = syndrome > 64 ? 8 : syndrome > 32 ? 7 : syndrome > 16 ? 6 : syndrome > 8 ? 5 : syndrome > 4 ? 4 : 3;
      data_flip = 0;
      metadata_flip = 0;
      verdict = CORRECTED;
      if (difference == 0) verdict = CLEAN;
      else if (!(^difference) || (wrong & wrong - 1'b1) != 0) verdict = DETECTED;
      else if (syndrome == METADATA_POSITION && COVER_METADATA != 0 && word != 3) metadata_flip = 3'd1 << word;
      else if (syndrome >= METADATA_POSITION) verdict = DETECTED;
      else if ((syndrome & syndrome - 1'b1) != 0) data_flip = 256'd1 << {word, syndrome[5:0] - skipped};
      correct_half = {verdict, metadata ^ metadata_flip, data ^ data_flip};
    end
  endfunction

  wire [5:0] metadata0 = in_op ? {in_ecc[55], in_ecc[47], in_ecc[39], in_ecc[23], in_ecc[15], in_ecc[7]} : in_metadata;

  reg valid1, decode1;
  reg [511:0] data1;
  reg [5:0] metadata1;
  reg [63:0] code1;  // for a decode, its difference from the stored one

  wire [260:0] low = correct_half(data1[255:0], metadata1[2:0], code1[31:0]);
  wire [260:0] high = correct_half(data1[511:256], metadata1[5:3], code1[63:32]);

  assign in_ready = !out_valid || out_ready;

  always @(posedge clk)
    if (rst) {valid1, out_valid} <= 0;
    else if (in_ready) begin
      {valid1, out_valid} <= {in_valid, valid1};
      if (in_valid) begin
        {decode1, data1, metadata1} <= {in_op, in_data, metadata0};
        code1 <= {encode_half(in_data[511:256], metadata0[5:3]), encode_half(in_data[255:0], metadata0[2:0])} ^ (in_op ? in_ecc : 0);
      end
      {out_data, out_metadata, out_verdict, out_ecc} <= 0;
      if (decode1) begin
        out_data <= {high[255:0], low[255:0]};
        out_metadata <= {high[258:256], low[258:256]};
        out_verdict <= high[260:259] > low[260:259] ? high[260:259] : low[260:259];
      end else out_ecc <= code1;
    end
endmodule
