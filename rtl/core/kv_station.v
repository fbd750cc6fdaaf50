`include "kv_defs.vh"

// The reservation station. It admits an operation and answers one in every cycle.
//
// Operations on one key form a group. Only the first goes to the hash table; the others run
// on the value that it brings back, and one write-back follows if they changed it. Groups whose
// buckets fall in one slot take turns, since they could race on a bucket.
//
// So there are two sets of chains: of entries by key, and of groups by slot. Keys are compared
// once, on admission, and the server never has to pass over another key's operations.
// A group is known by its ticket, under which the table keeps its state too.
module kv_station #(
    parameter ENTRIES = `KV_ENTRIES,
    parameter SLOT_BITS = $clog2(`KV_SLOTS),
    parameter ID_BITS = `KV_ID_BITS
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               echo_puts,
    // Records from the decoder.
    input  wire               in_valid,
    output wire               in_ready,
    input  wire [        1:0] in_code,
    input  wire               in_quiet,
    input  wire [        8:0] in_top,
    input  wire [        2:0] in_line,
    input  wire [      511:0] in_data,
    input  wire [       15:0] in_hash,
    input  wire [       31:0] in_bucket,
    // Records to the table, which always has room. It returns the note unchanged.
    output wire               issue_valid,
    output wire [ID_BITS-1:0] issue_ticket,
    output wire [ID_BITS+1:0] issue_note,
    output wire [        1:0] issue_code,
    output wire [        8:0] issue_top,
    output wire [        2:0] issue_line,
    output wire [      511:0] issue_data,
    output wire [        8:0] issue_secondary,
    output wire [       31:0] issue_bucket,
    // Records from the table.
    input  wire               result_valid,
    output wire               result_ready,
    input  wire [ID_BITS-1:0] result_ticket,
    input  wire [ID_BITS+1:0] result_note,
    input  wire [        1:0] result_code,
    input  wire [        1:0] result_status,
    input  wire [        8:0] result_top,
    input  wire [        2:0] result_line,
    input  wire [      511:0] result_data,
    // Records to the packer.
    output wire               reply_valid,
    input  wire               reply_room,
    output wire [        1:0] reply_status,
    output wire [        8:0] reply_top,
    output wire [        2:0] reply_line,
    output wire [      511:0] reply_data,
    // Each is high for a cycle per operation.
    output reg                admitted,
    output wire               forwarded,
    output wire               retired
);
  localparam KEY_BITS = 8 * `KV_KEY_BYTES;
  // An operation is its entry, code, quiet flag and top. A job is a ticket and an operation.
  localparam OP_BITS = ID_BITS + 12, JOB_BITS = ID_BITS + OP_BITS;
  // Two keys with one index can split a group, which costs a visit to the table. That makes it rare.
  localparam KEY_INDEX_BITS = ID_BITS + 5;

  wire [ID_BITS-1:0] new_entry, new_ticket, entry, ticket, next_entry, next_ticket;
  wire accept = in_valid && in_ready;
  wire complete = accept && in_line == in_top[8:6];
  wire group_starts, group_ends, unused_ticket_available;

  kv_free_list #(ENTRIES, ID_BITS) entries (
      .clk(clk), .rst(rst), .available(in_ready), .number(new_entry), .take(complete), .give(retired), .given(entry)
  );
  // Every group has an entry, so there is always a ticket.
  kv_free_list #(ENTRIES, ID_BITS) tickets (
      .clk(clk), .rst(rst), .available(unused_ticket_available), .number(new_ticket), .take(group_starts),
      .give(group_ends), .given(ticket)
  );

  reg [KEY_BITS+5:0] key;
  reg [KEY_INDEX_BITS-1:0] key_index;
  reg [SLOT_BITS-1:0] slot;
  reg [OP_BITS-1:0] op;
  wire [15:0] unused_hash = in_hash;
  always @(posedge clk) begin
    admitted <= complete && !rst;
    if (accept && in_line == 0) key <= {in_data[5:0], in_data[16+:KEY_BITS] & ~({KEY_BITS{1'b1}} << {in_data[5:0], 3'b000})};
    {key_index, slot} <= {in_hash[KEY_INDEX_BITS-1:0], in_bucket[SLOT_BITS-1:0]};
    op <= {new_entry, in_code, in_quiet, in_top};
  end

  wire key_unsettled, has_follower, close_entry;
  wire [OP_BITS-1:0] leader, follower;
  wire [SLOT_BITS-1:0] leader_slot, unused_follower_slot;
  kv_chains #(ID_BITS, KEY_INDEX_BITS, KEY_BITS + 6, SLOT_BITS + OP_BITS) by_key (
      .clk(clk), .rst(rst),
      .join_valid(admitted), .join_id(op[12+:ID_BITS]), .join_index(key_index), .join_label(key), .join_payload({slot, op}),
      .head_valid(group_starts), .head_payload({leader_slot, leader}),
      .next_cursor(next_entry), .unsettled(key_unsettled), .has_successor(has_follower),
      .successor({unused_follower_slot, follower}), .close(close_entry)
  );

  wire slot_unsettled, has_heir, first_valid;
  wire [JOB_BITS-1:0] first, heir;
  kv_chains #(ID_BITS, SLOT_BITS, SLOT_BITS, JOB_BITS) by_slot (
      .clk(clk), .rst(rst),
      .join_valid(group_starts), .join_id(new_ticket), .join_index(leader_slot), .join_label(leader_slot),
      .join_payload({new_ticket, leader}),
      .head_valid(first_valid), .head_payload(first),
      .next_cursor(next_ticket), .unsettled(slot_unsettled), .has_successor(has_heir), .successor(heir), .close(group_ends)
  );

  wire next_valid, back_room;
  wire [JOB_BITS-1:0] next;
  wire step_valid, step_loads, step_writes_back, step_silent, step_quiet;
  wire [1:0] step_code, step_status;
  wire [2:0] step_line;
  wire [8:0] step_top;
  wire [511:0] step_data;
  kv_station_server #(ID_BITS) server (
      .clk(clk), .rst(rst),
      .result_valid(result_valid), .result_ready(result_ready), .result_ticket(result_ticket), .result_note(result_note),
      .result_code(result_code), .result_status(result_status), .result_top(result_top), .result_line(result_line),
      .result_data(result_data),
      .entry(entry), .ticket(ticket), .next_entry(next_entry), .next_ticket(next_ticket),
      .unsettled(key_unsettled || slot_unsettled), .has_follower(has_follower), .follower(follower),
      .has_heir(has_heir), .heir(heir),
      .close_entry(close_entry), .retire(retired), .group_ends(group_ends), .forward(forwarded),
      .job_valid(next_valid), .job(next),
      .step_valid(step_valid), .step_room(reply_room && back_room), .loads(step_loads), .writes_back(step_writes_back),
      .silent(step_silent), .code(step_code), .quiet(step_quiet), .status(step_status), .top(step_top), .line(step_line),
      .data(step_data)
  );

  // The engine and the issuer each have a copy of the records, for a read port of their own.
  wire [511:0] request;
  kv_ram #(512, ID_BITS + 3) records (
      .clk(clk),
      .write(accept), .write_address({new_entry, in_line}), .write_data(in_data),
      .read(step_valid && step_code[0]), .read_address({entry, step_line}), .read_data(request)
  );

  wire back_valid;
  wire [2*ID_BITS-1:0] back_owner;
  kv_engine #(2 * ID_BITS) engine (
      .clk(clk), .rst(rst), .echo_puts(echo_puts),
      .in_valid(step_valid), .in_owner({ticket, entry}), .in_loads(step_loads), .in_writes_back(step_writes_back),
      .in_silent(step_silent), .in_code(step_code), .in_quiet(step_quiet), .in_status(step_status), .in_top(step_top),
      .in_line(step_line), .in_data(step_data), .request(request),
      .reply_valid(reply_valid), .back_valid(back_valid), .out_owner(back_owner), .out_status(reply_status),
      .out_top(reply_top), .out_line(reply_line), .out_data(reply_data)
  );

  kv_station_issuer #(ID_BITS) issuer (
      .clk(clk), .rst(rst),
      .store(accept), .store_entry(new_entry), .store_line(in_line), .store_data(in_data),
      .store_secondary(in_hash[8:0]), .store_bucket(in_bucket),
      .first_valid(first_valid), .first(first), .next_valid(next_valid), .next(next),
      .back_valid(back_valid), .back_room(back_room), .back({back_owner, `KV_PUT, 1'b0, reply_top}), .back_data(reply_data),
      .out_valid(issue_valid), .out_ticket(issue_ticket), .out_note(issue_note), .out_code(issue_code), .out_top(issue_top),
      .out_line(issue_line), .out_data(issue_data), .out_secondary(issue_secondary), .out_bucket(issue_bucket)
  );
endmodule
