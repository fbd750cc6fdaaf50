// A line's ECC bits, with its tag and dirty bit among them.
module kv_ecc_encoder (
    input  wire         protect_metadata,
    input  wire [511:0] data,
    input  wire [  5:0] metadata,
    output wire [ 63:0] ecc
);
  `include "kv_ecc.vh"

  genvar h, w;
  generate
    for (h = 0; h < 2; h = h + 1) begin : half
      wire [3:0] covered = {1'b0, protect_metadata ? metadata[3*h+:3] : 3'd0};
      wire [27:0] checks;
      wire [3:0] top_bits = {^data[256*h+:256] ^ ^checks ^ ^covered, metadata[3*h+:3]};
      for (w = 0; w < 4; w = w + 1) begin : each_word
        assign checks[7*w+:7] = hamming(data[256*h+64*w+:64], covered[w]);
        assign ecc[32*h+8*w+:8] = {top_bits[w], checks[7*w+:7]};
      end
    end
  endgenerate
endmodule
