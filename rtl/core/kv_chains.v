// Linked lists in block RAM, which take a new member and give up an old one in every cycle.
//
// A member joins behind the last one that had its index, if that one has the same label and
// is still open. Otherwise it is the head of a new chain, and comes out four cycles later.
// The server looks at one member, the cursor, and closes it when it moves on.
//
// Only joining writes the RAMs, so one write port is enough. They need no clearing either:
// a stale tail names a member that is closed, or has another label.
module kv_chains #(
    parameter ID_BITS = 8,
    parameter INDEX_BITS = 10,
    parameter LABEL_BITS = 10,
    parameter PAYLOAD_BITS = 8
) (
    input  wire                    clk,
    input  wire                    rst,
    input  wire                    join_valid,
    input  wire [     ID_BITS-1:0] join_id,
    input  wire [  INDEX_BITS-1:0] join_index,
    input  wire [  LABEL_BITS-1:0] join_label,
    input  wire [PAYLOAD_BITS-1:0] join_payload,
    output reg                     head_valid,
    output reg  [PAYLOAD_BITS-1:0] head_payload,
    // The cursor of the next cycle.
    input  wire [     ID_BITS-1:0] next_cursor,
    // While unsettled, a member is joining behind the cursor, and the server must wait.
    output wire                    unsettled,
    output wire                    has_successor,
    output wire [PAYLOAD_BITS-1:0] successor,
    input  wire                    close
);
  reg [(1<<ID_BITS)-1:0] open, followed;
  reg [ID_BITS-1:0] cursor;

  // Stage 1 has the tail, stage 2 the tail's label, and stage 3 links.
  reg valid1, valid2, valid3, alike3, linked4;
  reg [ID_BITS-1:0] id1, id2, id3, tail2, tail3, tail4;
  reg [LABEL_BITS-1:0] label1, label2;
  reg [PAYLOAD_BITS-1:0] payload1, payload2, payload3;
  wire [ID_BITS-1:0] tail1;
  wire [LABEL_BITS-1:0] tail_label2;
  wire link = alike3 && open[tail3];

  kv_ram #(ID_BITS, INDEX_BITS) tails (
      .clk(clk),
      .write(join_valid), .write_address(join_index), .write_data(join_id),
      .read(join_valid), .read_address(join_index), .read_data(tail1)
  );
  kv_ram #(LABEL_BITS, ID_BITS) labels (
      .clk(clk),
      .write(join_valid), .write_address(join_id), .write_data(join_label),
      .read(valid1), .read_address(tail1), .read_data(tail_label2)
  );
  kv_ram #(PAYLOAD_BITS, ID_BITS) successors (
      .clk(clk),
      .write(link), .write_address(tail3), .write_data(payload3),
      .read(1'b1), .read_address(next_cursor), .read_data(successor)
  );

  assign unsettled = alike3 && tail3 == cursor || linked4 && tail4 == cursor;
  assign has_successor = followed[cursor];

  always @(posedge clk) begin
    {id1, id2, id3} <= {join_id, id1, id2};
    {tail2, tail3, tail4} <= {tail1, tail2, tail3};
    label1 <= join_label;
    label2 <= label1;
    {payload1, payload2, payload3, head_payload} <= {join_payload, payload1, payload2, payload3};
    cursor <= next_cursor;

    {valid1, valid2, valid3} <= {join_valid, valid1, valid2};
    // As an if, this also reads a word that was never written as unlike in a four-state simulator.
    if (valid2 && tail_label2 == label2) alike3 <= 1;
    else alike3 <= 0;
    linked4 <= link;
    head_valid <= valid3 && !link;

    if (link) followed[tail3] <= 1;
    if (close) open[cursor] <= 0;
    if (valid3) begin
      open[id3] <= 1;
      followed[id3] <= 0;
    end
    if (rst) begin
      {valid1, valid2, valid3, alike3, linked4, head_valid} <= 0;
      open <= 0;
    end
  end
endmodule
