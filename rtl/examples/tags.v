// The tags of one PCIe link: a queue that starts as 0, 1, 2, ... A counter hands
// out that first round, so the memory needs no reset. docs/rtl-blocks.md has the ports.
module tags #(
    parameter TAGS = 64,
    parameter TAG_BITS = 6
) (
    input  wire                clk,
    input  wire                rst,
    input  wire                in_valid,
    output wire                in_ready,
    input  wire                in_free,
    input  wire [TAG_BITS-1:0] in_tag,
    input  wire                in_take,
    output reg                 out_valid,
    input  wire                out_ready,
    output reg                 out_granted,
    output reg  [TAG_BITS-1:0] out_tag,
    output reg                 out_empty
);
  localparam [TAG_BITS:0] ALL = TAGS[TAG_BITS:0];
  localparam [TAG_BITS-1:0] LAST = ALL[TAG_BITS-1:0] - 1'b1;

  reg [TAG_BITS-1:0] queue[0:TAGS-1];
  reg [TAG_BITS-1:0] head, tail;
  reg [TAG_BITS:0] level;
  reg first_round;

  wire granted = in_take && (level != 0 || in_free);
  wire [TAG_BITS:0] next_level = level + {{TAG_BITS{1'b0}}, in_free} - {{TAG_BITS{1'b0}}, granted};
  // A tag that is freed into an empty queue goes straight to the take.
  wire [TAG_BITS-1:0] front = level == 0 ? in_tag : first_round ? head : queue[head];

  assign in_ready = !out_valid || out_ready;

  always @(posedge clk)
    if (rst) begin
      out_valid <= 0;
      head <= 0;
      tail <= 0;
      level <= ALL;
      first_round <= 1;
    end else if (in_ready) begin
      out_valid <= in_valid;
      if (in_valid) begin
        if (in_free) begin
          queue[tail] <= in_tag;
          tail <= tail == LAST ? 0 : tail + 1'b1;
        end
        if (granted) begin
          head <= head == LAST ? 0 : head + 1'b1;
          if (head == LAST) first_round <= 0;
        end
        level <= next_level;
        out_granted <= granted;
        out_tag <= granted ? front : 0;
        out_empty <= next_level == 0;
      end
    end
endmodule
