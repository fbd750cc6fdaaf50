`include "kv_defs.vh"

// Counts the lines of each read as they come back, in any order, and says when the last is there.
module kv_table_landing #(
    parameter ID_BITS = `KV_ID_BITS
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               in_valid,
    input  wire [ID_BITS-1:0] in_ticket,
    input  wire               in_first_read,
    input  wire [        2:0] in_last_line,
    output wire               out_valid,
    output reg  [ID_BITS-1:0] out_ticket,
    output reg                out_first_read
);
  // A ticket's count is in the RAM only while its bit says so, which spares the RAM a reset.
  reg [(1<<ID_BITS)-1:0] counting;
  reg valid1, follows1;
  reg [2:0] last_line1, count2;
  wire [2:0] stored1;
  wire [2:0] count1 = !counting[out_ticket] ? 3'd0 : follows1 ? count2 : stored1;
  assign out_valid = valid1 && count1 == last_line1;

  kv_ram #(3, ID_BITS) counts (
      .clk(clk),
      .write(valid1), .write_address(out_ticket), .write_data(count1 + 3'd1),
      .read(in_valid), .read_address(in_ticket), .read_data(stored1)
  );

  always @(posedge clk) begin
    {valid1, out_ticket, out_first_read, last_line1} <= {in_valid, in_ticket, in_first_read, in_last_line};
    // The RAM misses the write of the line just before.
    follows1 <= valid1 && in_ticket == out_ticket;
    count2 <= count1 + 3'd1;
    if (valid1) counting[out_ticket] <= !out_valid;
    if (rst) begin
      valid1   <= 0;
      counting <= 0;
    end
  end
endmodule
