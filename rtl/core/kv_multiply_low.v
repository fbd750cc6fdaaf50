// The low 64 bits of x times a constant, two cycles later. Each partial product fits a DSP block.
module kv_multiply_low #(
    parameter [63:0] FACTOR = 64'hbf58476d1ce4e5b9
) (
    input  wire        clk,
    input  wire [63:0] x,
    output reg  [63:0] product
);
  // pIJ is limb I of x times limb J of the factor. A limb has 22 bits.
  reg [43:0] p00;
  reg [41:0] p01, p10;
  reg [19:0] p02, p11, p20;

  // Above bit 22 there are three rows to add. A carry-save step makes them two, for one carry chain.
  wire [41:0] a = {p02, p00[43:22]}, b = {p01[41:22] + p11, p01[21:0]}, c = {p10[41:22] + p20, p10[21:0]};
  wire [40:0] carries = a[40:0] & b[40:0] | (a[40:0] | b[40:0]) & c[40:0];

  always @(posedge clk) begin
    p00 <= x[21:0] * FACTOR[21:0];
    p01 <= x[21:0] * FACTOR[43:22];
    p10 <= x[43:22] * FACTOR[21:0];
    p02 <= x[19:0] * FACTOR[63:44];
    p11 <= x[41:22] * FACTOR[41:22];
    p20 <= x[63:44] * FACTOR[19:0];
    product <= {(a ^ b ^ c) + {carries, 1'b0}, p00[21:0]};
  end
endmodule
