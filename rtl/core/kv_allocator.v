`include "kv_defs.vh"

// The slab allocator. It grants requests in order, and takes slabs back meanwhile.
module kv_allocator #(
    parameter ID_BITS = `KV_ID_BITS
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [       31:0] mailboxes,
    input  wire               take_valid,
    input  wire [ID_BITS-1:0] take_ticket,
    input  wire               free_valid,
    output wire               free_room,
    input  wire [        2:0] slab_class,
    input  wire [       30:0] free_pointer,
    output wire               grant_valid,
    output wire [ID_BITS-1:0] grant_ticket,
    output wire               grant_full,
    output wire [        2:0] grant_class,
    output wire [       30:0] grant_pointer,
    // The daemon and transfers of one beat, as kv_core describes them.
    output wire               host_valid,
    input  wire               host_ready,
    output wire [        1:0] host_request,
    output wire [        2:0] host_class,
    output wire [       10:0] host_count,
    input  wire               answer_valid,
    input  wire [       10:0] answer_count,
    output wire               dma_valid,
    input  wire               dma_ready,
    output wire               dma_write,
    output wire [       31:0] dma_address,
    output wire [       11:0] dma_extent,
    output wire [      511:0] dma_data,
    input  wire               line_valid,
    input  wire [      511:0] line_data,
    output wire               idle
);
  wire has_take, has_free, stacks_ready, exhausted, refilling, move_valid, move_push, sync_idle;
  wire [ID_BITS-1:0] ticket;
  wire [2:0] asked_class, freed_class;
  wire [4:0] empty, low, tight, high, full;
  wire [30:0] freed, moved;

  // A stack keeps room for the entries that are on their way to it.
  wire can_free = has_free && !full[freed_class] && !(refilling && host_class == freed_class && tight[freed_class]);
  wire can_take = has_take && !empty[asked_class];
  wire starving = has_take && empty[asked_class];
  wire take = stacks_ready && can_take;
  wire refuse = stacks_ready && starving && exhausted;
  assign idle = sync_idle && !has_free && !has_take;

  kv_queue #(ID_BITS + 3, ID_BITS) takes (
      .clk(clk), .rst(rst), .in_valid(take_valid), .in_data({take_ticket, slab_class}),
      .out_valid(has_take), .out_ready(take || refuse), .out_data({ticket, asked_class})
  );
  kv_fifo #(34, 6, 1) frees (
      .clk(clk), .rst(rst), .in_valid(free_valid), .in_room(free_room), .in_data({slab_class, free_pointer}),
      .out_valid(has_free), .out_ready(stacks_ready && !can_take && can_free), .out_data({freed_class, freed})
  );

  kv_slab_stacks stacks (
      .clk(clk), .rst(rst), .in_valid(can_take || can_free || move_valid), .in_ready(stacks_ready),
      .in_push(!can_take && (can_free || move_push)), .in_bottom(!can_take && !can_free),
      .in_class(can_take ? asked_class : can_free ? freed_class : host_class), .in_pointer(can_free ? freed : moved),
      .popped(grant_pointer), .empty(empty), .low(low), .tight(tight), .high(high), .full(full)
  );
  kv_delay #(ID_BITS + 4, 2) beside_stacks (
      .clk(clk), .rst(rst), .in_valid(take || refuse), .in_data({ticket, refuse, asked_class}),
      .out_valid(grant_valid), .out_data({grant_ticket, grant_full, grant_class})
  );

  kv_slab_sync sync (
      .clk(clk), .rst(rst), .mailboxes(mailboxes), .empty(empty), .low(low), .high(high),
      .asked_class(asked_class), .taken(take), .starving(starving), .exhausted(exhausted),
      .size_class(host_class), .refilling(refilling),
      .move_valid(move_valid), .move_ready(stacks_ready && !can_take && !can_free), .move_push(move_push), .move_pointer(moved),
      .popped(grant_pointer),
      .host_valid(host_valid), .host_ready(host_ready), .host_request(host_request), .host_count(host_count),
      .answer_valid(answer_valid), .answer_count(answer_count),
      .dma_valid(dma_valid), .dma_ready(dma_ready), .dma_write(dma_write), .dma_address(dma_address), .dma_extent(dma_extent),
      .dma_data(dma_data), .line_valid(line_valid), .line_data(line_data), .idle(sync_idle)
  );
endmodule
