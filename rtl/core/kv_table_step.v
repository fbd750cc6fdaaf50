`include "kv_defs.vh"

// One step of a walk through the hash table, as a pipeline that takes one in every cycle:
//
//   1-4  search the bucket     5  choose the action     6-7  add     8-9  edit the bucket
//
// What comes out is a job for the mover.
module kv_table_step #(
    parameter ID_BITS = `KV_ID_BITS
) (
    input  wire                     clk,
    input  wire                     rst,
    input  wire [             31:0] slab_base,
    input  wire [              5:0] inline_threshold,
    input  wire                     in_valid,
    input  wire [      ID_BITS-1:0] in_ticket,
    input  wire [      ID_BITS+1:0] in_note,
    input  wire [              1:0] in_code,
    input  wire [              8:0] in_top,
    input  wire [              8:0] in_secondary,
    input  wire [`KV_WALK_BITS-1:0] in_walk,
    input  wire                     in_store_full,
    input  wire [            511:0] in_bucket,
    // Line 0 of the operation's record, and of the slab that the walk last read.
    input  wire [            511:0] in_request,
    input  wire [            511:0] in_slab,
    output wire                     walk_valid,
    output wire [      ID_BITS-1:0] walk_ticket,
    output wire [`KV_WALK_BITS-1:0] walk,
    output wire                     walk_swaps,
    output wire                     out_valid,
    output wire [      ID_BITS-1:0] out_ticket,
    output wire [      ID_BITS+1:0] out_note,
    output wire [              1:0] out_code,
    // An access of out_extent + 1 bytes, and line 0 of what it writes.
    output wire                     out_read,
    output wire                     out_write,
    output wire                     out_of_record,
    output wire [             31:0] out_address,
    output wire [              8:0] out_extent,
    output wire [            511:0] out_written,
    output wire                     out_take,
    output wire                     out_free,
    output wire [              2:0] out_class,
    output wire [             30:0] out_freed,
    output wire                     out_again,
    // The result, and line 0 of its record: a PUT's own, the one found, or only the key.
    output wire                     out_finish,
    output wire [              1:0] out_status,
    output wire [              8:0] out_top,
    output wire [            511:0] out_result
);
  `include "kv_record.vh"
  localparam WHO_BITS = 2 * ID_BITS + 4;

  function [2:0] class_of(input [3:0] last_unit);
    class_of = last_unit[3] ? 4 : last_unit[2] ? 3 : last_unit[1] ? 2 : {2'd0, last_unit[0]};
  endfunction

  // The slots that an inline pair leaves for others.
  function [3:0] slots_beside(input [5:0] last_byte);
    integer s;
    begin
      slots_beside = 9;
      for (s = 1; s < 10; s = s + 1) if (last_byte > 6'd5 * s[5:0] + 6'd1) slots_beside = 4'd9 - s[3:0];
    end
  endfunction

  wire hit4, inline4;
  wire [3:0] slot4, span4, used4, kept4;
  wire [2:0] old_class4;
  wire [5:0] pair_size4;
  wire [399:0] bytes4;
  kv_bucket_search search (
      .clk(clk), .in_valid(in_valid), .in_bucket(in_bucket[479:0]), .in_from(in_walk[3:0]),
      .in_key_size(in_request[5:0]), .in_key(in_request[16+:400]), .in_secondary(in_secondary),
      .out_hit(hit4), .out_inline(inline4), .out_slot(slot4), .out_span(span4), .out_used(used4), .out_kept(kept4),
      .out_class(old_class4), .out_bytes(bytes4), .out_pair_size(pair_size4)
  );

  wire [511:0] key_difference = (in_slab ^ in_request) >> 16 & `KV_BYTES_BELOW(in_request[5:0]);
  wire same_key = in_slab[7:0] == in_request[7:0] && key_difference == 0;
  wire is_small = in_top <= {3'd0, inline_threshold} + 9'd1;

  wire valid4, same_key4, small4, store_full4;
  wire [WHO_BITS-1:0] who4;
  wire [2:0] new_class4;
  wire [3:0] most_kept4;
  wire [8:0] top4, secondary4;
  wire [`KV_WALK_BITS-1:0] walk4;
  wire [511:0] bucket4, request4, slab4;
  kv_delay #(WHO_BITS + 28, 4) beside_search (
      .clk(clk), .rst(rst), .in_valid(in_valid), .out_valid(valid4),
      .in_data({in_ticket, in_note, in_code, in_top, in_secondary, same_key, is_small, in_store_full, slots_beside(in_top[5:0]), class_of(in_top[8:5])}),
      .out_data({who4, top4, secondary4, same_key4, small4, store_full4, most_kept4, new_class4})
  );
  wire [3:0] unused_valid;
  kv_delay #(`KV_WALK_BITS, 4) walks (.clk(clk), .rst(rst), .in_valid(1'b0), .in_data(in_walk), .out_valid(unused_valid[0]), .out_data(walk4));
  kv_delay #(512, 4) buckets (.clk(clk), .rst(rst), .in_valid(1'b0), .in_data(in_bucket), .out_valid(unused_valid[1]), .out_data(bucket4));
  kv_delay #(512, 4) requests (.clk(clk), .rst(rst), .in_valid(1'b0), .in_data(in_request), .out_valid(unused_valid[2]), .out_data(request4));
  kv_delay #(512, 4) slabs (.clk(clk), .rst(rst), .in_valid(1'b0), .in_data(in_slab), .out_valid(unused_valid[3]), .out_data(slab4));

  wire [1:0] code4 = who4[1:0];
  wire read_bucket5, read_record5, write_bucket5, write_record5, from_empty5, remove5, add_pair5, add_pointer5, take5, free5, again5, finish5;
  wire [1:0] status5;
  wire [2:0] slab_class5;
  wire [30:0] freed5, new_slab5;
  wire [31:0] address5, link5;
  kv_table_rules rules (
      .clk(clk), .slab_base(slab_base), .walk(walk4), .code(code4),
      .is_small(small4), .most_kept(most_kept4), .new_class(new_class4),
      .hit(hit4), .is_inline(inline4), .slot(slot4), .kept(kept4), .pointer(bytes4[30:0]), .old_class(old_class4),
      .same_key(same_key4), .link(bucket4[511:480]), .store_full(store_full4), .next_walk(walk), .swap(walk_swaps),
      .read_bucket(read_bucket5), .read_record(read_record5), .write_bucket(write_bucket5), .write_record(write_record5),
      .address(address5), .from_empty(from_empty5), .remove(remove5), .add_pair(add_pair5), .add_pointer(add_pointer5),
      .new_link(link5), .take(take5), .free(free5), .slab_class(slab_class5), .freed(freed5), .new_slab(new_slab5),
      .again(again5), .finish(finish5), .status(status5)
  );

  // The record that the step is about is the one found for a GET or an add, and otherwise the operation's own.
  wire uses_found = hit4 && (code4 == `KV_GET || code4 == `KV_ADD);
  wire [7:0] inline_top = {2'd0, pair_size4} + 8'd1;
  reg valid5;
  reg [WHO_BITS-1:0] who5;
  reg [2:0] new_class5;
  reg [3:0] slot5, span5, kept5, used5;
  reg [8:0] top5, secondary5;
  reg [31:0] operand5;
  reg [479:0] bucket5, bucket6, bucket7;
  reg [511:0] record5, record6, record7, record8, record9, changed7, changed8, changed9;
  always @(posedge clk) begin
    valid5 <= valid4 && !rst;
    {who5, new_class5, secondary5} <= {who4, new_class4, secondary4};
    {slot5, span5, kept5, used5} <= {slot4, span4, kept4, used4};
    bucket5 <= bucket4[479:0];
    operand5 <= code4 == `KV_ADD ? word_of(request4) : 32'd0;
    top5 <= !uses_found ? top4 : inline4 ? {1'b0, inline_top} : {old_class4 == 4, slab4[15:8]};
    if (valid4) record5 <= !uses_found ? request4 : inline4 ? {96'd0, bytes4, inline_top, request4[7:0]} : slab4;
  end
  assign {walk_valid, walk_ticket} = {valid5, who5[WHO_BITS-1-:ID_BITS]};

  wire has_value5 = status5 == `KV_DONE && who5[1:0] != `KV_DELETE;
  wire [8:0] result_top5 = has_value5 ? top5 : {3'd0, record5[5:0] + 6'd1};
  wire [8:0] extent5 = write_record5 ? top5 : read_record5 ? ~(9'h1e0 << slab_class5) : 9'd63;
  wire [31:0] link9;
  kv_delay #(WHO_BITS + 125, 4) beside_edit (
      .clk(clk), .rst(rst), .in_valid(valid5), .out_valid(out_valid),
      .in_data({who5, read_bucket5 || read_record5, write_bucket5 || write_record5, read_record5 || write_record5, address5, extent5,
                take5, free5, slab_class5, freed5, again5, finish5, status5, result_top5, link5}),
      .out_data({out_ticket, out_note, out_code, out_read, out_write, out_of_record, out_address, out_extent,
                 out_take, out_free, out_class, out_freed, out_again, out_finish, out_status, out_top, link9})
  );

  reg writes6;
  reg [31:0] sum6;
  always @(posedge clk) begin
    writes6 <= valid5 && (write_bucket5 || write_record5);
    sum6 <= word_of(record5) + operand5;
    bucket6 <= from_empty5 ? 480'd0 : bucket5;
    record6 <= record5;

    if (writes6) changed7 <= with_word(record6, sum6);
    bucket7 <= bucket6;
    record7 <= record6;

    record8 <= record7;
    record9 <= record8;
    changed8 <= changed7;
    changed9 <= changed8;
  end

  wire edits7, add_pair7, add_pointer7;
  wire [2:0] new_class7;
  wire [3:0] slot7, span7, kept7;
  wire [5:0] pair_size7;
  wire [8:0] secondary7;
  wire [30:0] new_slab7;
  kv_delay #(63, 2) beside_add (
      .clk(clk), .rst(rst), .in_valid(valid5 && write_bucket5), .out_valid(edits7),
      .in_data({add_pair5, add_pointer5, new_class5, slot5, remove5 ? span5 : 4'd0, from_empty5 ? 4'd0 : remove5 ? kept5 : used5,
                top5[5:0] - 6'd1, secondary5, new_slab5}),
      .out_data({add_pair7, add_pointer7, new_class7, slot7, span7, kept7, pair_size7, secondary7, new_slab7})
  );

  wire [479:0] bucket9;
  kv_bucket_edit edit (
      .clk(clk), .in_valid(edits7), .in_bucket(bucket7), .in_slot(slot7), .in_span(span7), .in_kept(kept7),
      .in_add_pair(add_pair7), .in_pair(changed7[16+:400]), .in_key_size(changed7[5:0]), .in_pair_size(pair_size7),
      .in_add_pointer(add_pointer7), .in_pointer(new_slab7), .in_class(new_class7), .in_secondary(secondary7),
      .out_bucket(bucket9)
  );

  assign out_written = out_of_record ? changed9 : {link9, bucket9};
  assign out_result = record9;
endmodule
