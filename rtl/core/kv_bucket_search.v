`include "kv_defs.vh"

// Finds the first slot of a bucket, from a given one on, that holds a key inline or a pointer
// with the key's secondary hash. The answer comes four cycles later.
module kv_bucket_search (
    input  wire         clk,
    input  wire         in_valid,
    // The bucket without its link to the next.
    input  wire [479:0] in_bucket,
    input  wire [  3:0] in_from,
    input  wire [  5:0] in_key_size,
    input  wire [399:0] in_key,
    input  wire [  8:0] in_secondary,
    output reg          out_hit,
    output reg          out_inline,
    output reg  [  3:0] out_slot,
    // The slots that the entry takes, 0 without a hit; those that are in use; and those that the other entries take.
    output reg  [  3:0] out_span,
    output reg  [  3:0] out_used,
    output reg  [  3:0] out_kept,
    output reg  [  2:0] out_class,
    // The bytes from the entry on: an inline pair and its size, or a pointer in the low 31 bits.
    output reg  [399:0] out_bytes,
    output reg  [  5:0] out_pair_size
);
  `include "kv_slots.vh"

  // Stage 1 compares all ten slots. The first mark of an inline pair is on its key's last byte.
  wire [399:0] key_mask = ~({400{1'b1}} << {in_key_size, 3'b000});
  wire [50:0] key_marks = ~({51{1'b1}} << in_key_size), key_end = key_marks & ~(key_marks >> 1);
  reg valid1, valid2, valid3;
  reg [9:0] hits1;
  reg [479:0] slots1, slots2;
  genvar i;
  generate
    for (i = 0; i < 10; i = i + 1) begin : compare
      localparam BITS = 400 - 40 * i;
      wire [2:0] kind = in_bucket[400+3*i+:3];
      wire [50:0] marks = {1'b0, in_bucket[479:430]} >> 5 * i;
      always @(posedge clk)
        if (!in_valid || in_from > i) hits1[i] <= 0;
        else if (kind >= `KV_SLAB) hits1[i] <= in_bucket[40*i+31+:9] == in_secondary;
        else if (kind != `KV_INLINE_START || (marks & key_marks) != key_end) hits1[i] <= 0;
        else hits1[i] <= ((in_bucket[399:40*i] ^ in_key[BITS-1:0]) & key_mask[BITS-1:0]) == 0;
    end
  endgenerate

  // Stage 2 picks the first hit, stage 3 moves it to slot 0, and stage 4 measures it.
  reg hit2, hit3;
  reg [3:0] slot2, slot3, used2, used3;
  reg [479:0] entry3;
  wire [2:0] kind3 = entry3[42:40];

  // rests2 has the slots in which a pair goes on, and belongs3 those of the entry once it is in slot 0.
  reg [9:0] rests2;
  reg [10:0] belongs3;
  wire [10:0] goes_on2 = {1'b0, rests2} >> slot2 | 11'd1;

  // The pair ends at the last mark of its last slot.
  reg [3:0] span3;
  reg [5:0] pair_size3;
  reg [4:0] last_marks;
  integer s;
  always @* begin
    {span3, pair_size3, last_marks} = 0;
    for (s = 0; s < 10; s = s + 1)
      if (belongs3[s] && !belongs3[s+1]) begin
        span3 = span3 | s[3:0] + 4'd1;
        pair_size3 = pair_size3 | 6'd5 * s[5:0];
        last_marks = last_marks | entry3[48*s+43+:5];
      end
  end
  wire [5:0] last_bytes = last_marks[4] ? 5 : last_marks[3] ? 4 : last_marks[2] ? 3 : last_marks[1] ? 2 : 1;

  integer n;
  always @(posedge clk) begin
    {valid1, valid2, valid3} <= {in_valid, valid1, valid2};
    if (in_valid) slots1 <= slots_of(in_bucket);

    slots2 <= slots1;
    {hit2, slot2, used2} <= {hits1 != 0, 8'd0};
    for (n = 9; n >= 0; n = n - 1) if (hits1[n]) slot2 <= n[3:0];
    for (n = 0; n < 10; n = n + 1) if (slots1[48*n+40+:3] != 0) used2 <= n[3:0] + 4'd1;
    for (n = 0; n < 10; n = n + 1) rests2[n] <= slots1[48*n+40+:3] == `KV_INLINE_REST;

    {hit3, slot3, used3} <= {hit2, slot2, used2};
    for (n = 0; n < 11; n = n + 1) belongs3[n] <= &(goes_on2 | ~11'd1 << n);
    if (valid2) entry3 <= down(slots2, slot2);

    {out_hit, out_inline, out_slot, out_used} <= {hit3, kind3 == `KV_INLINE_START, slot3, used3};
    out_span <= hit3 ? span3 : 4'd0;
    out_kept <= hit3 ? used3 - span3 : used3;
    out_class <= kind3 - `KV_SLAB;
    out_pair_size <= pair_size3 + last_bytes;
    if (valid3) for (n = 0; n < 10; n = n + 1) out_bytes[40*n+:40] <= entry3[48*n+:40];
  end
endmodule
