// Searches and edits one hash bucket in a cycle, with a comparator for each of
// its ten slots. docs/rtl-blocks.md has the ports and the bucket's bits.
module bucket (
    input  wire         clk,
    input  wire         rst,
    input  wire         in_valid,
    output wire         in_ready,
    input  wire [  2:0] in_op,
    input  wire [511:0] in_bucket,
    input  wire [  3:0] in_slot,
    input  wire [  7:0] in_key_size,
    input  wire [  5:0] in_value_size,
    input  wire [399:0] in_pair,
    input  wire [  8:0] in_secondary,
    input  wire [ 30:0] in_pointer,
    input  wire [  2:0] in_class,
    output reg          out_valid,
    input  wire         out_ready,
    output reg          out_ok,
    output reg  [511:0] out_bucket,
    output reg  [  3:0] out_used,
    output reg  [  3:0] out_slot,
    output reg          out_is_pointer,
    output reg  [ 30:0] out_pointer,
    output reg  [  2:0] out_class,
    output reg  [  5:0] out_value_size,
    output reg  [399:0] out_value
);
  localparam [2:0] FIND = 0, ADD_INLINE = 1, ADD_POINTER = 2, REMOVE = 3;
  localparam [2:0] EMPTY = 0, INLINE_START = 1, INLINE_REST = 2, SLAB = 3;
  localparam [3:0] SLOTS = 10;
  localparam [399:0] ONES = {400{1'b1}};

  wire [399:0] data = in_bucket[399:0];
  wire [29:0] types = in_bucket[429:400];
  wire [49:0] marks = in_bucket[479:430];
  wire [31:0] next = in_bucket[511:480];

  function [3:0] slots_used(input [29:0] t);
    reg [3:0] s;
    begin
      slots_used = 0;
      for (s = 0; s < SLOTS; s = s + 1) if (t[3*s+:3] != EMPTY) slots_used = s + 1;
    end
  endfunction

  // The slots of the entry whose type is lowest in t.
  function [3:0] span_of(input [29:0] t);
    reg [3:0] s;
    begin
      span_of = SLOTS;
      for (s = SLOTS - 1; s > 0; s = s - 1) if (t[3*s+:3] != INLINE_REST) span_of = s;
    end
  endfunction

  // The first slot from in_slot on that matches, or SLOTS.
  function [3:0] lowest_match(input [399:0] key_mask, input [49:0] key_mark);
    reg [3:0] s;
    begin
      lowest_match = SLOTS;
      for (s = 0; s < SLOTS; s = s + 1)
        if (lowest_match == SLOTS && s >= in_slot) begin
          if (types[3*s+:3] >= SLAB) begin
            if (data[40*s+31+:9] == in_secondary) lowest_match = s;
          end else if (types[3*s+:3] == INLINE_START && key_mark != 0) begin
            if ((marks >> 5 * s & (key_mark | key_mark - 1'b1)) == key_mark && (data >> 40 * s & key_mask) == in_pair) lowest_match = s;
          end
        end
    end
  endfunction

  // The bytes up to the highest mark.
  function [5:0] marked_size(input [49:0] m);
    reg [5:0] i;
    begin
      marked_size = 0;
      for (i = 0; i < 50; i = i + 1) if (m[i]) marked_size = i + 1;
    end
  endfunction

  wire [3:0] used = slots_used(types);
  wire [49:0] key_mark = 50'd1 << in_key_size - 1'b1;
  wire [5:0] pair_size = in_key_size[5:0] + in_value_size;
  wire [5:0] pair_slots = (pair_size + 6'd4) / 6'd5;

  task find(input [3:0] slot);
    begin
      out_ok <= slot != SLOTS;
      if (slot != SLOTS) begin
        out_slot <= slot;
        if (types[3*slot+:3] >= SLAB) {out_is_pointer, out_pointer, out_class} <= {1'b1, data[40*slot+:31], types[3*slot+:3] - SLAB};
        else read_value(slot, marked_size(marks >> 5 * slot & ~(ONES[49:0] << 5 * span_of(types >> 3 * slot))));
      end
    end
  endtask

  task read_value(input [3:0] slot, input [5:0] size);
    begin
      out_value_size <= size - in_key_size[5:0];
      out_value <= (data >> 40 * slot & ~(ONES << 8 * size)) >> 8 * in_key_size;
    end
  endtask

  // Free slots are all zeros, so a new entry is ORed in.
  task add(input [5:0] slots, input [399:0] new_data, input [29:0] new_types, input [49:0] new_marks);
    if ({2'd0, used} + slots > {2'd0, SLOTS}) out_ok <= 0;
    else begin
      out_bucket <= {next, marks | new_marks << 5 * used, types | new_types << 3 * used, data | new_data << 40 * used};
      out_used <= used + slots[3:0];
    end
  endtask

  task remove(input [3:0] span);
    begin
      out_bucket <= {
        next,
        marks & ~(ONES[49:0] << 5 * in_slot) | marks >> 5 * span & ONES[49:0] << 5 * in_slot,
        types & ~(ONES[29:0] << 3 * in_slot) | types >> 3 * span & ONES[29:0] << 3 * in_slot,
        data & ~(ONES << 40 * in_slot) | data >> 40 * span & ONES << 40 * in_slot
      };
      out_used <= used - span;
    end
  endtask

  assign in_ready = !out_valid || out_ready;

  always @(posedge clk)
    if (rst) out_valid <= 0;
    else if (in_ready) begin
      out_valid <= in_valid;
      if (in_valid) begin
        {out_ok, out_bucket, out_used} <= {1'b1, in_bucket, used};
        {out_slot, out_is_pointer, out_pointer, out_class, out_value_size, out_value} <= 0;
        case (in_op)
          FIND: find(lowest_match(~(ONES << 8 * in_key_size), key_mark));
          ADD_INLINE:
          add(pair_slots, in_pair, {{9{INLINE_REST}}, INLINE_START} & ~(ONES[29:0] << 3 * pair_slots), key_mark | 50'd1 << pair_size - 1'b1);
          ADD_POINTER: add(1, {360'd0, in_secondary, in_pointer}, {27'd0, SLAB + in_class}, 0);
          REMOVE: remove(span_of(types >> 3 * in_slot));
          default: out_bucket[511:480] <= {1'b1, in_pointer};
        endcase
      end
    end
endmodule
