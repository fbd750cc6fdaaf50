// The free slabs of one size: a ring that is a stack at both ends. docs/rtl-blocks.md has the ports.
module slab #(
    parameter DEPTH = 2048,
    parameter BATCH = 512,
    parameter LEVEL_BITS = 12
) (
    input  wire                  clk,
    input  wire                  rst,
    input  wire                  in_valid,
    output wire                  in_ready,
    input  wire [           1:0] in_op,
    input  wire [          30:0] in_pointer,
    output reg                   out_valid,
    input  wire                  out_ready,
    output reg                   out_ok,
    output wire [          30:0] out_pointer,
    output reg  [LEVEL_BITS-1:0] out_level,
    output wire                  out_low,
    output wire                  out_high
);
  localparam INDEX_BITS = $clog2(DEPTH);
  localparam [LEVEL_BITS-1:0] FULL = DEPTH[LEVEL_BITS-1:0], MARK = BATCH[LEVEL_BITS-1:0];
  localparam [INDEX_BITS-1:0] LAST = FULL[INDEX_BITS-1:0] - 1'b1;

  reg [30:0] ring[0:DEPTH-1];
  reg [INDEX_BITS-1:0] bottom, top;  // the lowest entry, and the place above the highest
  reg [30:0] entry;
  reg popped;

  wire pop = in_op[0], at_bottom = in_op[1];
  wire ok = pop ? out_level != 0 : out_level != FULL;
  // A push on top and a pop at the bottom use their end's place and step up.
  // The other two step down and use the place that they reach.
  wire up = pop == at_bottom;
  wire [INDEX_BITS-1:0] here = at_bottom ? bottom : top;
  wire [INDEX_BITS-1:0] there = up ? (here == LAST ? 0 : here + 1'b1) : (here == 0 ? LAST : here - 1'b1);
  wire [INDEX_BITS-1:0] place = up ? here : there;

  assign in_ready = !out_valid || out_ready;
  assign out_pointer = popped ? entry : 0;
  assign out_low = out_level < MARK;
  assign out_high = FULL - out_level < MARK;

  always @(posedge clk)
    if (rst) begin
      out_valid <= 0;
      out_level <= 0;
      bottom <= 0;
      top <= 0;
    end else if (in_ready) begin
      out_valid <= in_valid;
      out_ok <= ok;
      popped <= ok && pop;
      if (in_valid && ok) begin
        if (pop) entry <= ring[place];
        else ring[place] <= in_pointer;
        if (at_bottom) bottom <= there;
        else top <= there;
        out_level <= pop ? out_level - 1'b1 : out_level + 1'b1;
      end
    end
endmodule
