// Says whether a line of host memory may be cached, ten cycles later.
//
// A line's set is its low bits, and its tag the rest. A hash of the set rotates the tags, and
// the first `threshold` of them, in units of 2^-16, are cacheable.
module kv_line_map (
    input  wire        clk,
    input  wire        rst,
    input  wire [ 4:0] set_bits,
    input  wire [ 5:0] ways,
    input  wire [21:0] threshold,
    input  wire        in_valid,
    input  wire [30:0] in_line,
    output reg         out_valid,
    output reg         out_cacheable,
    output reg  [ 4:0] out_tag
);
  wire [4:0] tag, tag8;
  wire [25:0] unused_tag, unused_rotation;
  assign {unused_tag, tag} = in_line >> set_bits;

  reg [63:0] seed;
  wire [63:0] mixed, remixed;
  wire [63:0] hash = remixed ^ remixed >> 31;
  wire [5:0] rotation8;
  kv_multiply_low #(64'hbf58476d1ce4e5b9) mix (.clk(clk), .x(seed ^ seed >> 30), .product(mixed));
  kv_multiply_low #(64'h94d049bb133111eb) remix (.clk(clk), .x(mixed ^ mixed >> 27), .product(remixed));
  kv_scale scale (.clk(clk), .hash(hash), .n({26'd0, ways}), .scaled({unused_rotation, rotation8}));

  wire valid8, unused_valid;
  wire [15:0] fraction9;
  kv_delay #(5, 8) tags (.clk(clk), .rst(rst), .in_valid(in_valid), .in_data(tag), .out_valid(valid8), .out_data(tag8));
  kv_delay #(16, 4) fractions (.clk(clk), .rst(rst), .in_valid(1'b0), .in_data(hash[15:0]), .out_valid(unused_valid), .out_data(fraction9));

  reg valid9;
  reg [4:0] tag9;
  reg [5:0] rank9;
  wire [5:0] rotated = {1'b0, tag8} + rotation8;
  always @(posedge clk) begin
    seed <= {33'd0, in_line & ~({31{1'b1}} << set_bits)} + 64'd1;
    {valid9, tag9, rank9} <= {valid8 && !rst, tag8, rotated >= ways ? rotated - ways : rotated};
    {out_valid, out_tag, out_cacheable} <= {valid9 && !rst, tag9, {rank9, fraction9} < threshold};
  end
endmodule
