`include "kv_defs.vh"

// Decides what the execution engine does in each cycle. It serves one group at a time:
//
//   1. Load the record that the table returned, and answer the operation that fetched it.
//   2. Forward each follower that leaves the pair's size as it is.
//   3. If they changed the value, write it back. The group goes on from 1 when that returns.
//   4. Otherwise send the next follower to the table, or hand the slot to the next group.
//
// Each decision is made on the last line of the step before, so no cycle is lost between steps.
module kv_station_server #(
    parameter ID_BITS = `KV_ID_BITS
) (
    input  wire                  clk,
    input  wire                  rst,
    input  wire                  result_valid,
    output wire                  result_ready,
    input  wire [   ID_BITS-1:0] result_ticket,
    input  wire [   ID_BITS+1:0] result_note,
    input  wire [           1:0] result_code,
    input  wire [           1:0] result_status,
    input  wire [           8:0] result_top,
    input  wire [           2:0] result_line,
    input  wire [         511:0] result_data,
    // The cursors of the two sets of chains, and what stands behind them.
    output reg  [   ID_BITS-1:0] entry,
    output reg  [   ID_BITS-1:0] ticket,
    output wire [   ID_BITS-1:0] next_entry,
    output wire [   ID_BITS-1:0] next_ticket,
    input  wire                  unsettled,
    input  wire                  has_follower,
    input  wire [  ID_BITS+11:0] follower,
    input  wire                  has_heir,
    input  wire [2*ID_BITS+11:0] heir,
    output wire                  close_entry,
    output wire                  retire,
    output wire                  group_ends,
    output wire                  forward,
    // An operation that is to go to the table.
    output wire                  job_valid,
    output wire [2*ID_BITS+11:0] job,
    // One line of a step. A step that neither loads nor writes back forwards.
    output wire                  step_valid,
    input  wire                  step_room,
    output reg                   loads,
    output reg                   writes_back,
    output reg                   silent,
    output reg  [           1:0] code,
    output reg                   quiet,
    output reg  [           1:0] status,
    output reg  [           8:0] top,
    output reg  [           2:0] line,
    output reg  [         511:0] data
);
  reg busy, last, present, dirty;

  wire [ID_BITS-1:0] follower_entry, result_entry;
  wire [1:0] follower_code;
  wire [8:0] follower_top;
  wire follower_quiet, result_quiet, result_silent;
  assign {follower_entry, follower_code, follower_quiet, follower_top} = follower;
  assign {result_entry, result_quiet, result_silent} = result_note;

  // An operation that adds, removes or resizes the pair is never forwarded: its write-back could
  // find the store full after the client had been told otherwise. A refused PUT brings no value.
  wire keeps_size = follower_code == `KV_PUT ? present && follower_top == top : follower_code != `KV_DELETE || !present;
  wire can_forward = has_follower && keeps_size && status != `KV_FULL;

  wire deciding = last && !writes_back;
  assign step_valid = busy && step_room && !(deciding && unsettled);
  wire decide = step_valid && deciding;
  wire write_back = decide && !can_forward && dirty;
  wire leave = decide && !can_forward && !dirty;
  assign forward = decide && can_forward;
  assign retire = forward || leave;
  assign group_ends = leave && !has_follower;
  // A group that writes back while another waits takes no more members, so a hot key can't keep the slot.
  assign close_entry = retire || write_back && !has_follower && has_heir;

  assign job_valid = leave && (has_follower || has_heir);
  assign job = has_follower ? {ticket, follower} : heir;

  assign result_ready = !busy || leave || step_valid && (last ? writes_back : loads);
  assign next_entry = result_ready ? result_entry : forward ? follower_entry : entry;
  assign next_ticket = result_ready ? result_ticket : ticket;

  wire one_line = top[8:6] == 0;
  always @(posedge clk) begin
    {entry, ticket} <= {next_entry, next_ticket};
    if (result_ready) begin
      {busy, loads, writes_back, dirty} <= {result_valid, 3'b100};
      {code, quiet, silent, status} <= {result_code, result_quiet, result_silent, result_status};
      {top, line} <= {result_top, result_line};
      data <= result_data;
      last <= result_line == result_top[8:6];
      present <= result_status == `KV_DONE && result_code != `KV_DELETE;
    end else if (forward) begin
      {loads, silent, line} <= 0;
      {code, quiet} <= {follower_code, follower_quiet};
      status <= present ? `KV_DONE : `KV_ABSENT;
      last <= one_line || follower_code == `KV_ADD;
      if (present && follower_code != `KV_GET) dirty <= 1;
    end else if (write_back) begin
      {loads, writes_back, silent, line} <= {3'b011, 3'd0};
      code <= `KV_GET;
      last <= one_line;
    end else if (step_valid) begin
      line <= line + 1'b1;
      last <= line + 1'b1 == top[8:6];
    end
    if (rst) busy <= 0;
  end
endmodule
