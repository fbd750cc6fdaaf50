// A queue that tells its sender when to stop. The core's pipelines don't stall: each starts
// a beat only while the FIFO at its end has room, and the beat arrives up to SLACK cycles later.
module kv_fifo #(
    parameter WIDTH = 8,
    parameter DEPTH_BITS = 5,
    parameter SLACK = 8
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             in_valid,
    output reg              in_room,
    input  wire [WIDTH-1:0] in_data,
    output wire             out_valid,
    input  wire             out_ready,
    output wire [WIDTH-1:0] out_data
);
  // in_room is two cycles behind the level.
  localparam LIMIT = (1 << DEPTH_BITS) - SLACK - 2;

  kv_queue #(WIDTH, DEPTH_BITS) queue (
      .clk(clk), .rst(rst),
      .in_valid(in_valid), .in_data(in_data),
      .out_valid(out_valid), .out_ready(out_ready), .out_data(out_data)
  );

  reg [DEPTH_BITS:0] level;
  reg left;
  always @(posedge clk)
    if (rst) {level, left, in_room} <= 0;
    else begin
      left <= out_valid && out_ready;
      if (in_valid != left) level <= left ? level - 1'b1 : level + 1'b1;
      in_room <= level <= LIMIT[DEPTH_BITS:0];
    end
endmodule
