`include "kv_defs.vh"

// Joins pieces of up to 64 bytes into the full beats of an AXI4-Stream. A piece that ends the
// packet has no bytes, and sends what is left over, which may be nothing.
module kv_aligner (
    input  wire         clk,
    input  wire         rst,
    input  wire         in_valid,
    output wire         in_room,
    input  wire         in_ends,
    input  wire [  6:0] in_bytes,
    input  wire [511:0] in_data,
    output wire         tvalid,
    input  wire         tready,
    output wire [511:0] tdata,
    output wire [ 63:0] tkeep,
    output wire         tlast
);
  // Stage 1 turns the piece to its place in the beat. Stage 2 has the bytes before that place in `begun`.
  reg valid1, ends1, valid2, ends2, fills2;
  reg [5:0] fill, fill2;
  reg [6:0] bytes1;
  reg [511:0] data1, turned2, begun;
  wire [1023:0] twice = {data1, data1};
  wire [6:0] reach = {1'b0, fill} + bytes1;
  wire [5:0] turn = -fill;
  wire [511:0] joined = begun & `KV_BYTES_BELOW(fill2) | turned2 & ~`KV_BYTES_BELOW(fill2);

  always @(posedge clk) begin
    {valid1, ends1, bytes1} <= {in_valid, in_ends, in_bytes};
    data1 <= in_data;
    {valid2, ends2, fills2, fill2} <= {valid1, ends1, reach[6], fill};
    if (valid1) begin
      fill <= ends1 ? 6'd0 : reach[5:0];
      turned2 <= twice[{1'b0, turn, 3'b000}+:512];
    end
    if (valid2) begun <= fills2 ? turned2 : joined;
    if (rst) {valid1, valid2, fill} <= 0;
  end

  wire [5:0] left_over;
  kv_fifo #(519, 5, 4) beats (
      .clk(clk), .rst(rst),
      .in_valid(valid2 && (ends2 || fills2)), .in_room(in_room), .in_data({ends2, fill2, joined}),
      .out_valid(tvalid), .out_ready(tready), .out_data({tlast, left_over, tdata})
  );
  assign tkeep = tlast ? ~({64{1'b1}} << left_over) : {64{1'b1}};
endmodule
