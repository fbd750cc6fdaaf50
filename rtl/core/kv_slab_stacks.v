`include "kv_defs.vh"

// A double-ended stack of free slabs for each of the five sizes, in one RAM. The table uses their
// tops, and the host their bottoms. An action takes two cycles, and a popped pointer comes in the third.
module kv_slab_stacks #(
    parameter DEPTH = `KV_SLAB_STACK,
    parameter BATCH = `KV_SLAB_BATCH
) (
    input  wire        clk,
    input  wire        rst,
    input  wire        in_valid,
    output wire        in_ready,
    input  wire        in_push,
    input  wire        in_bottom,
    input  wire [ 2:0] in_class,
    input  wire [30:0] in_pointer,
    output wire [30:0] popped,
    // By class. A stack is low under one batch, tight with room for no more than one, and high with less.
    output wire [ 4:0] empty,
    output wire [ 4:0] low,
    output wire [ 4:0] tight,
    output wire [ 4:0] high,
    output wire [ 4:0] full
);
  localparam BITS = $clog2(DEPTH), ROOMY = DEPTH - BATCH;

  reg acting, push, at_bottom;
  reg [2:0] size_class;
  reg [30:0] pointer;
  assign in_ready = !acting;
  always @(posedge clk) {acting, push, at_bottom, size_class, pointer} <= {in_valid && in_ready && !rst, in_push, in_bottom, in_class, in_pointer};

  wire [BITS-1:0] places[0:4];
  genvar c;
  generate
    for (c = 0; c < 5; c = c + 1) begin : stack
      // The entries are from bottom up to just under top.
      reg [BITS-1:0] bottom, top;
      reg [BITS:0] count;
      assign places[c] = at_bottom ? (push ? bottom - 1'b1 : bottom) : (push ? top : top - 1'b1);
      assign {empty[c], low[c], full[c]} = {count == 0, count < BATCH[BITS:0], count == DEPTH[BITS:0]};
      assign {tight[c], high[c]} = {count >= ROOMY[BITS:0], count > ROOMY[BITS:0]};
      always @(posedge clk)
        if (rst) {bottom, top, count} <= 0;
        else if (acting && size_class == c) begin
          count <= push ? count + 1'b1 : count - 1'b1;
          if (at_bottom) bottom <= push ? bottom - 1'b1 : bottom + 1'b1;
          else top <= push ? top + 1'b1 : top - 1'b1;
        end
    end
  endgenerate

  wire [BITS+2:0] address = {size_class, places[size_class]};
  kv_ram #(31, BITS + 3, 5 << BITS) entries (
      .clk(clk), .write(acting && push), .write_address(address), .write_data(pointer),
      .read(acting && !push), .read_address(address), .read_data(popped)
  );
endmodule
