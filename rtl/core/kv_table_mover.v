`include "kv_defs.vh"

// Carries out the hash table's jobs, one line a cycle. A job brings line 0 of its record, and the
// other lines are here: those of each PUT, and those of each slab that was read.
//
// Reads have a queue of their own, so one walk can ask for its slab while another returns its record.
// The memory goes to writes first, then to those reads, and then to new walks for their primary buckets.
// No read passes a write that it depends on, since a walk's result leaves with its last write.
module kv_table_mover #(
    parameter ID_BITS = `KV_ID_BITS
) (
    input  wire               clk,
    input  wire               rst,
    input  wire               issue_valid,
    input  wire [ID_BITS-1:0] issue_ticket,
    input  wire [        2:0] issue_line,
    input  wire               issue_last,
    input  wire [      511:0] issue_data,
    input  wire [       30:0] issue_bucket,
    input  wire               slab_valid,
    input  wire [ID_BITS-1:0] slab_ticket,
    input  wire [        2:0] slab_line,
    input  wire [      511:0] slab_data,
    // A job, as kv_table_step describes it.
    input  wire               job_valid,
    output wire               job_room,
    input  wire [ID_BITS-1:0] job_ticket,
    input  wire [ID_BITS+1:0] job_note,
    input  wire [        1:0] job_code,
    input  wire               job_read,
    input  wire               job_write,
    input  wire               job_of_record,
    input  wire [       31:0] job_address,
    input  wire [        8:0] job_extent,
    input  wire [      511:0] job_written,
    input  wire               job_take,
    input  wire               job_free,
    input  wire [        2:0] job_class,
    input  wire [       30:0] job_freed,
    input  wire               job_again,
    input  wire               job_finish,
    input  wire [        1:0] job_status,
    input  wire [        8:0] job_top,
    input  wire [      511:0] job_result,
    output reg                access_valid,
    input  wire               access_room,
    output reg                access_write,
    output reg  [       31:0] access_address,
    output reg  [        5:0] access_extent,
    output reg                access_last,
    // The ticket, whether this is its first read, whether of a record, the last line, and this line.
    output reg  [ID_BITS+7:0] access_tag,
    output wire [      511:0] access_data,
    // What a job asks for when its last line has gone.
    output reg  [ID_BITS-1:0] ticket,
    output reg                again_valid,
    output reg                take_valid,
    output reg                free_valid,
    input  wire               free_room,
    output reg  [        2:0] slab_class,
    output reg  [       30:0] free_pointer,
    output wire               result_valid,
    input  wire               result_ready,
    output wire [ID_BITS-1:0] result_ticket,
    output wire [ID_BITS+1:0] result_note,
    output wire [        1:0] result_code,
    output wire [        1:0] result_status,
    output wire [        8:0] result_top,
    output wire [        2:0] result_line,
    output wire [      511:0] result_data
);
  wire waiting, write, take, free, again, finish, result_room;
  wire [ID_BITS-1:0] owner;
  wire [ID_BITS+1:0] note;
  wire [1:0] code, status;
  wire [2:0] size_class;
  wire [8:0] extent, top;
  wire [30:0] freed;
  wire [31:0] address;
  wire [511:0] written, result;

  reg [2:0] line, read_line;
  reg within_read;
  wire wants_memory = waiting && write && line <= extent[8:6];
  wire move = waiting && (access_room && !within_read || !wants_memory) && (result_room || !finish) && (free_room || !free);
  wire last = (!write || line >= extent[8:6]) && (!finish || line == top[8:6]);

  kv_fifo #(2 * ID_BITS + 95, 5, 10) jobs (
      .clk(clk), .rst(rst), .in_valid(job_valid && !job_read), .in_room(job_room), .out_valid(waiting), .out_ready(move && last),
      .in_data({job_ticket, job_note, job_code, job_write, job_address, job_extent,
                job_take, job_free, job_class, job_freed, job_again, job_finish, job_status, job_top}),
      .out_data({owner, note, code, write, address, extent, take, free, size_class, freed, again, finish, status, top})
  );
  wire [1:0] unused_valid;
  kv_queue #(512, 5) lines_to_write (
      .clk(clk), .rst(rst), .in_valid(job_valid && job_write), .in_data(job_written),
      .out_valid(unused_valid[0]), .out_ready(move && last && write), .out_data(written)
  );
  kv_queue #(512, 5) lines_to_return (
      .clk(clk), .rst(rst), .in_valid(job_valid && job_finish), .in_data(job_result),
      .out_valid(unused_valid[1]), .out_ready(move && last && finish), .out_data(result)
  );

  wire has_read, of_record;
  wire [ID_BITS-1:0] reader;
  wire [8:0] read_extent;
  wire [31:0] read_address;
  wire reads_next = has_read && (within_read || !wants_memory);
  wire read = reads_next && access_room;
  wire read_ends = read_line == read_extent[8:6];
  kv_queue #(ID_BITS + 42, ID_BITS) reads (
      .clk(clk), .rst(rst), .in_valid(job_valid && job_read), .in_data({job_ticket, job_of_record, job_address, job_extent}),
      .out_valid(has_read), .out_ready(read && read_ends), .out_data({reader, of_record, read_address, read_extent})
  );

  wire has_new;
  wire [ID_BITS-1:0] new_ticket;
  wire [30:0] new_bucket;
  wire may_start = access_room && !wants_memory && !has_read;
  kv_queue #(ID_BITS + 31, ID_BITS) new_walks (
      .clk(clk), .rst(rst), .in_valid(issue_valid && issue_last), .in_data({issue_ticket, issue_bucket}),
      .out_valid(has_new), .out_ready(may_start), .out_data({new_ticket, new_bucket})
  );

  wire [511:0] put_line, slab_line1;
  kv_ram #(512, ID_BITS + 3) puts (
      .clk(clk), .write(issue_valid && issue_line != 0), .write_address({issue_ticket, issue_line}), .write_data(issue_data),
      .read(line != 0), .read_address({owner, line}), .read_data(put_line)
  );
  kv_ram #(512, ID_BITS + 3) slabs (
      .clk(clk), .write(slab_valid && slab_line != 0), .write_address({slab_ticket, slab_line}), .write_data(slab_data),
      .read(line != 0), .read_address({owner, line}), .read_data(slab_line1)
  );

  reg finish1;
  reg [ID_BITS+1:0] note1;
  reg [1:0] code1, status1;
  reg [2:0] line1;
  reg [8:0] top1;
  reg [511:0] written1, result1;
  wire [511:0] later_line = code1 == `KV_PUT ? put_line : slab_line1;
  assign access_data = line1 == 0 ? written1 : later_line;

  always @(posedge clk) begin
    if (move) line <= last ? 3'd0 : line + 1'b1;
    if (read) {within_read, read_line} <= read_ends ? 4'd0 : {1'b1, read_line + 1'b1};
    access_valid <= reads_next ? read : wants_memory ? move : has_new && may_start;
    // A slab is aligned to its size, so its lines need no adder.
    if (reads_next) begin
      {access_write, access_last} <= {1'b0, read_ends};
      access_address <= read_address | {28'd0, read_line, 1'b0};
      access_extent <= read_ends ? read_extent[5:0] : 6'd63;
      access_tag <= {reader, 1'b0, of_record, read_extent[8:6], read_line};
    end else if (wants_memory) begin
      {access_write, access_last} <= {1'b1, line == extent[8:6]};
      access_address <= address | {28'd0, line, 1'b0};
      access_extent <= line == extent[8:6] ? extent[5:0] : 6'd63;
      access_tag <= 0;
    end else begin
      {access_write, access_last, access_address, access_extent} <= {2'b01, new_bucket, 1'b0, 6'd63};
      access_tag <= {new_ticket, 2'b10, 6'd0};
    end
    {again_valid, take_valid, free_valid} <= move && last ? {again, take, free} : 3'd0;
    {ticket, slab_class, free_pointer} <= {owner, size_class, freed};
    {finish1, note1, code1, status1, top1, line1} <= {move && finish, note, code, status, top, line};
    written1 <= written;
    result1 <= result;
    if (rst) {line, read_line, within_read, access_valid, again_valid, take_valid, free_valid, finish1} <= 0;
  end

  kv_fifo #(2 * ID_BITS + 530, 5, 1) results (
      .clk(clk), .rst(rst), .in_valid(finish1), .in_room(result_room),
      .in_data({ticket, note1, code1, status1, top1, line1, line1 == 0 ? result1 : later_line}),
      .out_valid(result_valid), .out_ready(result_ready),
      .out_data({result_ticket, result_note, result_code, result_status, result_top, result_line, result_data})
  );
endmodule
