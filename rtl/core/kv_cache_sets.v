// Lets one access at a time visit a set of the cache, in the order in which they came. Sets
// that agree in their low bits count as one, and there are enough bits to make that rare.
//
// An access gets a turn to read DRAM. If it has waited for one on the very same set, it inherits
// that one's line instead. The line must be taken before any later access reads DRAM's answer,
// since the number that it is kept under is free again.
module kv_cache_sets #(
    parameter COUNT = 256,
    parameter ID_BITS = 8
) (
    input  wire               clk,
    input  wire               rst,
    // An access gets the number in_id until it is done.
    input  wire               in_valid,
    output wire               in_ready,
    input  wire [       30:0] in_set,
    output wire [ID_BITS-1:0] in_id,
    output wire               turn_valid,
    input  wire               turn_ready,
    output wire [ID_BITS-1:0] turn_id,
    output wire [       30:0] turn_set,
    output wire               heir_valid,
    input  wire               heir_ready,
    output wire [ID_BITS-1:0] heir_id,
    output wire [ID_BITS-1:0] heir_of,
    input  wire               done_valid,
    input  wire [ID_BITS-1:0] done_id,
    input  wire [       30:0] done_set
);
  localparam INDEX_BITS = ID_BITS + 6, TURN_BITS = ID_BITS + 31;

  reg leaving;
  reg [ID_BITS-1:0] cursor;
  reg [30:0] cursor_set;
  wire unsettled, has_done, head_valid, has_successor;
  wire [ID_BITS-1:0] done;
  wire [30:0] left_set;
  wire [TURN_BITS-1:0] head, successor;
  wire leave = leaving && !unsettled, advance = !leaving || leave;
  wire [ID_BITS-1:0] next_cursor = advance ? done : cursor;
  always @(posedge clk) begin
    {leaving, cursor} <= {!rst && (!advance || has_done), next_cursor};
    if (advance) cursor_set <= left_set;
  end

  kv_free_list #(COUNT, ID_BITS) ids (
      .clk(clk), .rst(rst), .available(in_ready), .number(in_id), .take(in_valid && in_ready), .give(leave), .given(cursor)
  );
  kv_queue #(TURN_BITS, ID_BITS) dones (
      .clk(clk), .rst(rst), .in_valid(done_valid), .in_data({done_id, done_set}),
      .out_valid(has_done), .out_ready(advance), .out_data({done, left_set})
  );
  kv_chains #(ID_BITS, INDEX_BITS, INDEX_BITS, TURN_BITS) chains (
      .clk(clk), .rst(rst),
      .join_valid(in_valid && in_ready), .join_id(in_id), .join_index(in_set[INDEX_BITS-1:0]), .join_label(in_set[INDEX_BITS-1:0]),
      .join_payload({in_id, in_set}), .head_valid(head_valid), .head_payload(head),
      .next_cursor(next_cursor), .unsettled(unsettled), .has_successor(has_successor), .successor(successor), .close(leave)
  );

  wire hands_on = leave && has_successor, same_set = successor[30:0] == cursor_set;
  kv_queue #(2 * ID_BITS, ID_BITS) heirs (
      .clk(clk), .rst(rst), .in_valid(hands_on && same_set), .in_data({successor[31+:ID_BITS], cursor}),
      .out_valid(heir_valid), .out_ready(heir_ready), .out_data({heir_id, heir_of})
  );

  wire has_first, has_next;
  wire [TURN_BITS-1:0] first, next;
  kv_queue #(TURN_BITS, ID_BITS) firsts (
      .clk(clk), .rst(rst), .in_valid(head_valid), .in_data(head),
      .out_valid(has_first), .out_ready(turn_ready && !has_next), .out_data(first)
  );
  kv_queue #(TURN_BITS, ID_BITS) nexts (
      .clk(clk), .rst(rst), .in_valid(hands_on && !same_set), .in_data(successor),
      .out_valid(has_next), .out_ready(turn_ready), .out_data(next)
  );
  assign turn_valid = has_first || has_next;
  assign {turn_id, turn_set} = has_next ? next : first;
endmodule
