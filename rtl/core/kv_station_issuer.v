`include "kv_defs.vh"

// Sends records to the hash table, one line a cycle: write-backs first, then operations that
// have waited for their slot, then those that found it free.
module kv_station_issuer #(
    parameter ID_BITS = `KV_ID_BITS
) (
    input  wire                  clk,
    input  wire                  rst,
    // Each line that the station admits.
    input  wire                  store,
    input  wire [   ID_BITS-1:0] store_entry,
    input  wire [           2:0] store_line,
    input  wire [         511:0] store_data,
    input  wire [           8:0] store_secondary,
    input  wire [          31:0] store_bucket,
    // Jobs: a ticket, an entry, a code, the quiet flag and top. A write-back repeats its job with each line.
    input  wire                  first_valid,
    input  wire [2*ID_BITS+11:0] first,
    input  wire                  next_valid,
    input  wire [2*ID_BITS+11:0] next,
    input  wire                  back_valid,
    output wire                  back_room,
    input  wire [2*ID_BITS+11:0] back,
    input  wire [         511:0] back_data,
    output reg                   out_valid,
    output reg  [   ID_BITS-1:0] out_ticket,
    // The entry, the quiet flag, and whether this is a write-back.
    output reg  [   ID_BITS+1:0] out_note,
    output reg  [           1:0] out_code,
    output reg  [           8:0] out_top,
    output reg  [           2:0] out_line,
    output wire [         511:0] out_data,
    output wire [           8:0] out_secondary,
    output wire [          31:0] out_bucket
);
  localparam JOB_BITS = 2 * ID_BITS + 12;
  localparam FIRST = 0, NEXT = 1, BACK = 2;

  wire [2:0] waiting;
  reg [2:0] line, held;
  reg within_record;
  wire [2:0] chosen = within_record ? held : waiting[BACK] ? 3'b100 : waiting[NEXT] ? 3'b010 : 3'b001;
  wire send = (chosen & waiting) != 0;

  wire [JOB_BITS-1:0] first_job, next_job, back_job;
  wire [511:0] back_line;
  kv_queue #(JOB_BITS, ID_BITS) firsts (
      .clk(clk), .rst(rst), .in_valid(first_valid), .in_data(first),
      .out_valid(waiting[FIRST]), .out_ready(chosen[FIRST] && line == first_job[8:6]), .out_data(first_job)
  );
  kv_queue #(JOB_BITS, ID_BITS) nexts (
      .clk(clk), .rst(rst), .in_valid(next_valid), .in_data(next),
      .out_valid(waiting[NEXT]), .out_ready(chosen[NEXT] && line == next_job[8:6]), .out_data(next_job)
  );
  kv_fifo #(JOB_BITS + 512, 5, 4) backs (
      .clk(clk), .rst(rst), .in_valid(back_valid), .in_room(back_room), .in_data({back, back_data}),
      .out_valid(waiting[BACK]), .out_ready(chosen[BACK]), .out_data({back_job, back_line})
  );

  wire [ID_BITS-1:0] ticket, entry;
  wire [1:0] code;
  wire [8:0] top;
  wire quiet;
  assign {ticket, entry, code, quiet, top} = chosen[BACK] ? back_job : chosen[NEXT] ? next_job : first_job;

  wire [511:0] stored;
  kv_ram #(512, ID_BITS + 3) records (
      .clk(clk),
      .write(store), .write_address({store_entry, store_line}), .write_data(store_data),
      .read(send), .read_address({entry, line}), .read_data(stored)
  );
  kv_ram #(41, ID_BITS) hashes (
      .clk(clk),
      .write(store), .write_address(store_entry), .write_data({store_secondary, store_bucket}),
      .read(send), .read_address(entry), .read_data({out_secondary, out_bucket})
  );

  reg [511:0] written_back;
  assign out_data = out_note[0] ? written_back : stored;

  always @(posedge clk) begin
    out_valid <= send;
    {out_ticket, out_note, out_code, out_top, out_line} <= {ticket, entry, quiet, chosen[BACK], code, top, line};
    if (waiting[BACK]) written_back <= back_line;
    if (send) begin
      held <= chosen;
      within_record <= line != top[8:6];
      line <= line == top[8:6] ? 3'd0 : line + 1'b1;
    end
    if (rst) {out_valid, within_record, line} <= 0;
  end
endmodule
