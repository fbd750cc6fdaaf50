// Hands out the numbers below COUNT, and takes them back. After a reset it counts through
// them, so its RAM needs no clearing.
module kv_free_list #(
    parameter COUNT = 256,
    parameter BITS = 8
) (
    input  wire            clk,
    input  wire            rst,
    output wire            available,
    output wire [BITS-1:0] number,
    input  wire            take,
    input  wire            give,
    input  wire [BITS-1:0] given
);
  localparam LAST = COUNT - 1;

  reg counting;
  reg [BITS-1:0] fresh;
  wire returned_valid;
  wire [BITS-1:0] returned;

  kv_queue #(BITS, BITS) queue (
      .clk(clk), .rst(rst),
      .in_valid(give), .in_data(given),
      .out_valid(returned_valid), .out_ready(take && !counting), .out_data(returned)
  );

  assign available = counting || returned_valid;
  assign number = counting ? fresh : returned;

  always @(posedge clk)
    if (rst) {counting, fresh} <= {1'b1, {BITS{1'b0}}};
    else if (take && counting) {counting, fresh} <= {fresh != LAST[BITS-1:0], fresh + 1'b1};
endmodule
