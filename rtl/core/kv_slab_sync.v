`include "kv_defs.vh"

// Keeps the slab stacks between their watermarks, one batch at a time, through a mailbox in host
// memory for each size.
//
// When the table needs a size that the host has none of, it first waits for the daemon. Then it
// gives back all its slabs, so that the daemon can split or merge those too, and waits again. Only then is the store full.
module kv_slab_sync #(
    parameter BATCH = `KV_SLAB_BATCH
) (
    input  wire         clk,
    input  wire         rst,
    // The address of the first mailbox. Each has a page of 4 KiB.
    input  wire [ 31:0] mailboxes,
    input  wire [  4:0] empty,
    input  wire [  4:0] low,
    input  wire [  4:0] high,
    // The class of the table's oldest request, whether that is being granted, and whether its stack is empty.
    input  wire [  2:0] asked_class,
    input  wire         taken,
    input  wire         starving,
    output wire         exhausted,
    // The stack that is being synchronised, and whether entries are on their way to it.
    output reg  [  2:0] size_class,
    output wire         refilling,
    // An action at its bottom.
    output wire         move_valid,
    input  wire         move_ready,
    output wire         move_push,
    output wire [ 30:0] move_pointer,
    input  wire [ 30:0] popped,
    // The daemon and transfers of one beat, as kv_core describes them.
    output wire         host_valid,
    input  wire         host_ready,
    output reg  [  1:0] host_request,
    output wire [ 10:0] host_count,
    input  wire         answer_valid,
    input  wire [ 10:0] answer_count,
    output wire         dma_valid,
    input  wire         dma_ready,
    output wire         dma_write,
    output wire [ 31:0] dma_address,
    output wire [ 11:0] dma_extent,
    output reg  [511:0] dma_data,
    input  wire         line_valid,
    input  wire [511:0] line_data,
    output wire         idle
);
  localparam [3:0] IDLE = 0, ASK = 1, HEAR = 2, READ = 3, PUSH = 4, POP = 5, POPPING = 6, POPPED = 7, WRITE = 8, FLUSH = 9, FLUSHING = 10;
  // What has been tried for a starving request.
  localparam [2:0] FIRST_WAIT = 1, GIVE_BACK = 3, SECOND_WAIT = 4, ALL_TRIED = 6;

  function [2:0] lowest(input [4:0] classes);
    lowest = classes[0] ? 0 : classes[1] ? 1 : classes[2] ? 2 : classes[3] ? 3 : classes[4] ? 4 : 0;
  endfunction

  reg [3:0] state;
  reg [2:0] tried, tried_class;
  reg [4:0] wanted, owed, to_spill, to_refill;
  reg [10:0] moved, count;
  wire [10:0] last_moved = moved - 1'b1;
  wire [9:0] last_entry = count[9:0] - 1'b1;
  wire unused_last_moved = ^{last_moved[10], last_moved[3:0]};

  wire has_line;
  wire [511:0] line;
  wire moves = move_valid && move_ready;
  wire spilt = moved == BATCH[10:0] || empty[size_class];
  kv_queue #(512, BATCH > 32 ? $clog2(BATCH) - 4 : 1) lines (
      .clk(clk), .rst(rst), .in_valid(line_valid && state == PUSH), .in_data(line_data),
      .out_valid(has_line), .out_ready(moves && move_push && (moved[3:0] == 15 || count == 1)), .out_data(line)
  );

  assign idle = state == IDLE && to_spill == 0 && to_refill == 0;
  assign exhausted = state == IDLE && tried == ALL_TRIED && tried_class == asked_class;
  assign refilling = state == READ || state == PUSH || (state == ASK || state == HEAR) && host_request == `KV_EXPOSE;
  assign move_push = state == PUSH;
  assign move_valid = move_push ? has_line : state == POP && !spilt;
  assign move_pointer = line[{moved[3:0], 5'd0}+:31];
  assign host_valid = state == ASK;
  assign host_count = host_request == `KV_COLLECT ? moved : BATCH[10:0];
  assign dma_valid = state == READ || state == WRITE || state == FLUSH;
  assign dma_write = state == WRITE;
  assign dma_address = mailboxes + {22'd0, size_class, dma_write ? last_moved[9:4] : 6'd0, 1'b0};
  assign dma_extent = dma_write ? 12'd63 : state == READ ? {last_entry, 2'b11} : 12'd3;

  integer i;
  always @(posedge clk) begin
    to_spill <= high | owed & ~empty;
    to_refill <= wanted & low;
    owed <= owed & ~empty;
    wanted <= wanted & low & ~({4'd0, state == HEAR} << size_class) | {4'd0, taken} << asked_class;

    case (state)
      IDLE: begin
        moved <= 0;
        if (to_spill != 0) {state, size_class} <= {POP, lowest(to_spill)};
        else if (starving && tried != ALL_TRIED) begin
          tried <= tried + 1'b1;
          size_class <= asked_class;
          host_request <= tried == FIRST_WAIT || tried == SECOND_WAIT ? `KV_AWAIT : `KV_EXPOSE;
          if (tried == GIVE_BACK) {owed, to_spill} <= {2{~empty}};
          else state <= ASK;
        end else if (to_refill != 0) {state, size_class, host_request} <= {ASK, lowest(to_refill), `KV_EXPOSE};
      end
      ASK: if (host_ready) state <= host_request == `KV_COLLECT ? IDLE : HEAR;
      HEAR: begin
        count <= answer_count;
        if (answer_valid) state <= answer_count != 0 ? READ : IDLE;
      end
      READ: if (dma_ready) state <= PUSH;
      PUSH:
      if (moves) begin
        {moved, count} <= {moved + 1'b1, count - 1'b1};
        if (count == 1) state <= IDLE;
      end
      POP:
      if (moves) state <= POPPING;
      else if (spilt) state <= moved == 0 ? IDLE : moved[3:0] == 0 ? FLUSH : WRITE;
      POPPING: state <= POPPED;
      POPPED: begin
        for (i = 0; i < 16; i = i + 1) if (moved[3:0] == i[3:0]) dma_data[32*i+:32] <= {1'b0, popped};
        moved <= moved + 1'b1;
        state <= moved[3:0] == 15 ? WRITE : POP;
      end
      WRITE: if (dma_ready) state <= moved[3:0] == 0 ? POP : FLUSH;
      // A read pushes posted writes ahead of it, so its data proves that they have landed.
      FLUSH: if (dma_ready) state <= FLUSHING;
      default: if (line_valid) {state, host_request} <= {ASK, `KV_COLLECT};
    endcase

    tried_class <= asked_class;
    if (!starving || tried_class != asked_class) tried <= 0;
    if (rst) {state, tried, wanted, owed, to_spill, to_refill} <= 0;
  end
endmodule
