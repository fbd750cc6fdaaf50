// Maps a 64-bit hash to a number below n, as the top of their product, three cycles later.
module kv_scale (
    input  wire        clk,
    input  wire [63:0] hash,
    input  wire [31:0] n,
    output reg  [31:0] scaled
);
  // pIJ is 22-bit limb I of the hash times 16-bit limb J of n.
  reg [37:0] p00, p01, p10, p11;
  reg [35:0] p20, p21;
  reg [79:0] low, high;
  wire [31:0] top;
  wire [63:0] unused_fraction;
  assign {top, unused_fraction} = {16'd0, low} + {high, 16'd0};

  always @(posedge clk) begin
    p00 <= hash[21:0] * n[15:0];
    p10 <= hash[43:22] * n[15:0];
    p20 <= hash[63:44] * n[15:0];
    p01 <= hash[21:0] * n[31:16];
    p11 <= hash[43:22] * n[31:16];
    p21 <= hash[63:44] * n[31:16];
    low <= {p20, 6'd0, p00} + {20'd0, p10, 22'd0};
    high <= {p21, 6'd0, p01} + {20'd0, p11, 22'd0};
    scaled <= top;
  end
endmodule
