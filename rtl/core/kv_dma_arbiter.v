// Merges the transfers of the dispatcher, the cache and the allocator. The allocator, which has
// few, goes first, and the other two take turns. The beats of a write stay together.
module kv_dma_arbiter #(
    parameter WIDTH = 8
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             direct_valid,
    output wire             direct_room,
    input  wire             direct_last,
    input  wire [WIDTH-1:0] direct,
    input  wire             cache_valid,
    output wire             cache_ready,
    input  wire [WIDTH-1:0] cache,
    input  wire             slabs_valid,
    output wire             slabs_ready,
    input  wire [WIDTH-1:0] slabs,
    output reg              out_valid,
    input  wire             out_ready,
    output reg              out_last,
    output reg  [WIDTH-1:0] out
);
  reg within_write, caches_turn;
  wire has_direct, last;
  wire [WIDTH-1:0] beat;
  wire free = !out_valid || out_ready;
  wire pick_slabs = !within_write && slabs_valid;
  wire pick_cache = !within_write && !slabs_valid && cache_valid && (caches_turn || !has_direct);
  wire pick_direct = has_direct && !pick_slabs && !pick_cache;
  assign {slabs_ready, cache_ready} = {free && pick_slabs, free && pick_cache};

  kv_fifo #(WIDTH + 1, 5, 0) directs (
      .clk(clk), .rst(rst), .in_valid(direct_valid), .in_room(direct_room), .in_data({direct_last, direct}),
      .out_valid(has_direct), .out_ready(free && pick_direct), .out_data({last, beat})
  );

  always @(posedge clk) begin
    if (free) begin
      out_valid <= pick_slabs || pick_cache || pick_direct;
      out_last  <= !pick_direct || last;
      if (pick_slabs) out <= slabs;
      else if (pick_cache) out <= cache;
      else if (pick_direct) out <= beat;
      if (pick_direct) {within_write, caches_turn} <= {!last, 1'b1};
      if (pick_cache) caches_turn <= 0;
    end
    if (rst) {out_valid, within_write, caches_turn} <= 0;
  end
endmodule
