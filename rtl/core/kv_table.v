`include "kv_defs.vh"

// The hash table. Every ticket may have a walk under way, whose state and buffers are in RAMs.
// A walk waits for one thing at a time. When that comes, the walk takes one step through
// kv_table_step, and kv_table_mover carries out the step's job.
//
// Writes are posted: the memory keeps the accesses to each line in order, so nothing waits for one.
module kv_table #(
    parameter ID_BITS = `KV_ID_BITS
) (
    input  wire               clk,
    input  wire               rst,
    input  wire [       31:0] slab_base,
    input  wire [        5:0] inline_threshold,
    input  wire               issue_valid,
    input  wire [ID_BITS-1:0] issue_ticket,
    input  wire [ID_BITS+1:0] issue_note,
    input  wire [        1:0] issue_code,
    input  wire [        8:0] issue_top,
    input  wire [        2:0] issue_line,
    input  wire [      511:0] issue_data,
    input  wire [        8:0] issue_secondary,
    input  wire [       31:0] issue_bucket,
    // The status is KV_DONE, KV_ABSENT or KV_FULL. An add returns the record as it was.
    output wire               result_valid,
    input  wire               result_ready,
    output wire [ID_BITS-1:0] result_ticket,
    output wire [ID_BITS+1:0] result_note,
    output wire [        1:0] result_code,
    output wire [        1:0] result_status,
    output wire [        8:0] result_top,
    output wire [        2:0] result_line,
    output wire [      511:0] result_data,
    // Accesses, a line to a beat. See kv_dispatcher.
    output wire               access_valid,
    input  wire               access_room,
    output wire               access_write,
    output wire [       31:0] access_address,
    output wire [        5:0] access_extent,
    output wire               access_last,
    output wire [ID_BITS+7:0] access_tag,
    output wire [      511:0] access_data,
    input  wire               line_valid,
    input  wire [ID_BITS+7:0] line_tag,
    input  wire [      511:0] line_data,
    // Slabs. See kv_allocator.
    output wire               take_valid,
    output wire [ID_BITS-1:0] take_ticket,
    output wire               free_valid,
    input  wire               free_room,
    output wire [        2:0] slab_class,
    output wire [       30:0] free_pointer,
    input  wire               grant_valid,
    input  wire [ID_BITS-1:0] grant_ticket,
    input  wire               grant_full,
    input  wire [       30:0] grant_pointer
);
  localparam WALK_BITS = `KV_WALK_BITS;

  wire [ID_BITS-1:0] line_ticket;
  wire line_first_read, line_of_record;
  wire [2:0] line_last, line_number;
  assign {line_ticket, line_first_read, line_of_record, line_last, line_number} = line_tag;

  wire landed, landed_first;
  wire [ID_BITS-1:0] landed_ticket;
  kv_table_landing #(ID_BITS) landing (
      .clk(clk), .rst(rst),
      .in_valid(line_valid), .in_ticket(line_ticket), .in_first_read(line_first_read), .in_last_line(line_last),
      .out_valid(landed), .out_ticket(landed_ticket), .out_first_read(landed_first)
  );

  // The walks that can take a step, by what they waited for. Those that are furthest on go first.
  wire step_room, again_valid, has_again, has_grant, has_read, read_first, full;
  wire [ID_BITS-1:0] job_ticket, again_ticket, granted_ticket, read_ticket;
  wire [30:0] pointer;
  kv_queue #(ID_BITS, ID_BITS) agains (
      .clk(clk), .rst(rst), .in_valid(again_valid), .in_data(job_ticket),
      .out_valid(has_again), .out_ready(step_room), .out_data(again_ticket)
  );
  kv_queue #(ID_BITS + 32, ID_BITS) grants (
      .clk(clk), .rst(rst), .in_valid(grant_valid), .in_data({grant_ticket, grant_full, grant_pointer}),
      .out_valid(has_grant), .out_ready(step_room && !has_again), .out_data({granted_ticket, full, pointer})
  );
  kv_queue #(ID_BITS + 1, ID_BITS) reads (
      .clk(clk), .rst(rst), .in_valid(landed), .in_data({landed_ticket, landed_first}),
      .out_valid(has_read), .out_ready(step_room && !has_again && !has_grant), .out_data({read_ticket, read_first})
  );
  wire step = step_room && (has_again || has_grant || has_read);
  wire [ID_BITS-1:0] ticket = has_again ? again_ticket : has_grant ? granted_ticket : read_ticket;
  assign take_ticket = job_ticket;

  wire walk_valid, walk_swaps;
  wire [ID_BITS-1:0] walk_ticket;
  wire [ID_BITS+1:0] note1;
  wire [1:0] code1;
  wire [8:0] top1, secondary1;
  wire [30:0] primary1;
  wire [WALK_BITS-1:0] new_walk, stored1;
  wire [511:0] request1, bucket1, slab1;
  wire issue_first = issue_valid && issue_line == 0;
  wire unused_bucket = issue_bucket[31];
  kv_ram #(ID_BITS + 53, ID_BITS) operations (
      .clk(clk), .write(issue_first), .write_address(issue_ticket),
      .write_data({issue_note, issue_code, issue_top, issue_secondary, issue_bucket[30:0]}),
      .read(step), .read_address(ticket), .read_data({note1, code1, top1, secondary1, primary1})
  );
  kv_ram #(WALK_BITS, ID_BITS) walks (
      .clk(clk), .write(walk_valid), .write_address(walk_ticket), .write_data(new_walk),
      .read(step), .read_address(ticket), .read_data(stored1)
  );
  kv_ram #(512, ID_BITS) requests (
      .clk(clk), .write(issue_first), .write_address(issue_ticket), .write_data(issue_data),
      .read(step), .read_address(ticket), .read_data(request1)
  );
  // A walk has room for two buckets, and a bit that says which of them it is working on.
  reg [(1<<ID_BITS)-1:0] side;
  always @(posedge clk)
    if (rst) side <= 0;
    else if (walk_valid && walk_swaps) side[walk_ticket] <= !side[walk_ticket];
  kv_ram #(512, ID_BITS + 1) buckets (
      .clk(clk), .write(line_valid && !line_of_record), .write_address({line_ticket, side[line_ticket]}), .write_data(line_data),
      .read(step), .read_address({ticket, side[ticket]}), .read_data(bucket1)
  );
  kv_ram #(512, ID_BITS) slabs (
      .clk(clk), .write(line_valid && line_of_record && line_number == 0), .write_address(line_ticket), .write_data(line_data),
      .read(step), .read_address(ticket), .read_data(slab1)
  );

  reg valid1, first1, granted1, full1;
  reg [ID_BITS-1:0] ticket1;
  reg [30:0] pointer1;
  always @(posedge clk) begin
    valid1 <= step && !rst;
    {ticket1, pointer1} <= {ticket, pointer};
    first1 <= !has_again && !has_grant && read_first;
    granted1 <= !has_again && has_grant;
    full1 <= !has_again && has_grant && full;
  end

  // A walk starts at its primary bucket. It asks for its record's slab before a new bucket.
  wire asked_bucket1 = stored1[4];
  reg [WALK_BITS-1:0] walk1;
  always @* begin
    walk1 = stored1;
    if (first1) walk1[74:0] = {1'b0, primary1, 43'd0};
    if (granted1 && asked_bucket1) walk1[106:75] = {1'b1, pointer1};
    if (granted1 && !asked_bucket1) walk1[137:107] = pointer1;
  end

  wire job_valid, read, write, of_record, take, free, again, finish;
  wire [ID_BITS-1:0] stepped;
  wire [ID_BITS+1:0] note;
  wire [1:0] code, status;
  wire [2:0] job_class;
  wire [8:0] extent, top;
  wire [30:0] freed;
  wire [31:0] address;
  wire [511:0] written, result;
  kv_table_step #(ID_BITS) stepper (
      .clk(clk), .rst(rst), .slab_base(slab_base), .inline_threshold(inline_threshold),
      .in_valid(valid1), .in_ticket(ticket1), .in_note(note1), .in_code(code1), .in_top(top1), .in_secondary(secondary1),
      .in_walk(walk1), .in_store_full(full1), .in_bucket(bucket1), .in_request(request1), .in_slab(slab1),
      .walk_valid(walk_valid), .walk_ticket(walk_ticket), .walk(new_walk), .walk_swaps(walk_swaps),
      .out_valid(job_valid), .out_ticket(stepped), .out_note(note), .out_code(code),
      .out_read(read), .out_write(write), .out_of_record(of_record), .out_address(address), .out_extent(extent), .out_written(written),
      .out_take(take), .out_free(free), .out_class(job_class), .out_freed(freed), .out_again(again),
      .out_finish(finish), .out_status(status), .out_top(top), .out_result(result)
  );

  kv_table_mover #(ID_BITS) mover (
      .clk(clk), .rst(rst),
      .issue_valid(issue_valid), .issue_ticket(issue_ticket), .issue_line(issue_line), .issue_last(issue_line == issue_top[8:6]),
      .issue_data(issue_data), .issue_bucket(issue_bucket[30:0]),
      .slab_valid(line_valid && line_of_record), .slab_ticket(line_ticket), .slab_line(line_number), .slab_data(line_data),
      .job_valid(job_valid), .job_room(step_room), .job_ticket(stepped), .job_note(note), .job_code(code),
      .job_read(read), .job_write(write), .job_of_record(of_record), .job_address(address), .job_extent(extent), .job_written(written),
      .job_take(take), .job_free(free), .job_class(job_class), .job_freed(freed), .job_again(again),
      .job_finish(finish), .job_status(status), .job_top(top), .job_result(result),
      .access_valid(access_valid), .access_room(access_room), .access_write(access_write), .access_address(access_address),
      .access_extent(access_extent), .access_last(access_last), .access_tag(access_tag), .access_data(access_data),
      .ticket(job_ticket), .again_valid(again_valid), .take_valid(take_valid), .free_valid(free_valid), .free_room(free_room),
      .slab_class(slab_class), .free_pointer(free_pointer),
      .result_valid(result_valid), .result_ready(result_ready), .result_ticket(result_ticket), .result_note(result_note),
      .result_code(result_code), .result_status(result_status), .result_top(result_top), .result_line(result_line),
      .result_data(result_data)
  );
endmodule
