// A first-in, first-out queue in a RAM, for a sender that can't have more than it holds.
// A word is at the output two cycles after it went in.
module kv_queue #(
    parameter WIDTH = 8,
    parameter DEPTH_BITS = 5
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             in_valid,
    input  wire [WIDTH-1:0] in_data,
    output reg              out_valid,
    input  wire             out_ready,
    output wire [WIDTH-1:0] out_data
);
  reg [DEPTH_BITS:0] written, fetched;
  wire stored = written != fetched;
  wire fetch = stored && (!out_valid || out_ready);

  kv_ram #(WIDTH, DEPTH_BITS) ram (
      .clk(clk),
      .write(in_valid), .write_address(written[DEPTH_BITS-1:0]), .write_data(in_data),
      .read(fetch), .read_address(fetched[DEPTH_BITS-1:0]), .read_data(out_data)
  );

  always @(posedge clk)
    if (rst) {written, fetched, out_valid} <= 0;
    else begin
      if (in_valid) written <= written + 1'b1;
      if (fetch) fetched <= fetched + 1'b1;
      out_valid <= stored || out_valid && !out_ready;
    end
endmodule
