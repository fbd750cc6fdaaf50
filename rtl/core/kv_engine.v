`include "kv_defs.vh"

// The execution engine. It holds the record of the group that is being served, and turns each
// step into a reply or a write-back three cycles later.
//
// The word that an add changes has a register of its own. So the loop from one add to the next
// is only an adder, and the word is put back in its line on the way out.
module kv_engine #(
    parameter OWNER_BITS = 2 * `KV_ID_BITS
) (
    input  wire                  clk,
    input  wire                  rst,
    input  wire                  echo_puts,
    input  wire                  in_valid,
    input  wire [OWNER_BITS-1:0] in_owner,
    input  wire                  in_loads,
    input  wire                  in_writes_back,
    input  wire                  in_silent,
    input  wire [           1:0] in_code,
    input  wire                  in_quiet,
    input  wire [           1:0] in_status,
    input  wire [           8:0] in_top,
    input  wire [           2:0] in_line,
    input  wire [         511:0] in_data,
    // The same line of the operation's own record, a cycle after the step.
    input  wire [         511:0] request,
    output reg                   reply_valid,
    output reg                   back_valid,
    output reg  [OWNER_BITS-1:0] out_owner,
    output reg  [           1:0] out_status,
    output reg  [           8:0] out_top,
    output reg  [           2:0] out_line,
    output reg  [         511:0] out_data
);
  `include "kv_record.vh"

  // Stage 1 stores a line that the table or a PUT brings, or reads the one that is held.
  reg valid1, loads1, stores1;
  reg [2:0] line1;
  reg [511:0] loaded1;
  wire [511:0] brought1 = loads1 ? loaded1 : request;
  wire [511:0] held2;
  kv_ram #(512, 3) record (
      .clk(clk),
      .write(valid1 && stores1), .write_address(line1), .write_data(brought1),
      .read(valid1 && !stores1), .read_address(line1), .read_data(held2)
  );

  wire valid2, writes_back2, silent2, quiet2;
  wire [OWNER_BITS-1:0] owner2;
  wire [1:0] code2, status2;
  wire [8:0] top2;
  kv_delay #(OWNER_BITS + 16, 2) beside (
      .clk(clk), .rst(rst),
      .in_valid(in_valid), .in_data({in_owner, in_writes_back, in_silent, in_code, in_quiet, in_status, in_top}),
      .out_valid(valid2), .out_data({owner2, writes_back2, silent2, code2, quiet2, status2, top2})
  );

  // Stage 2 adds, and works out the reply.
  reg stores2;
  reg [2:0] line2;
  reg [31:0] word, brought_word2, operand2;
  reg [511:0] brought2;
  wire [511:0] data2 = stores2 ? brought2 : held2;
  wire [31:0] old_word = stores2 ? brought_word2 : word;

  wire succeeded = status2 == `KV_DONE;
  wire whole = succeeded && (code2 == `KV_GET || code2 == `KV_PUT && echo_puts);
  wire returns_word = succeeded && code2 == `KV_ADD && !quiet2;
  wire [8:0] key_top = {3'd0, data2[5:0] + 6'd1}, word_top = {3'd0, data2[5:0] + 6'd5};

  always @(posedge clk) begin
    {valid1, loads1, line1} <= {in_valid, in_loads, in_line};
    stores1 <= in_loads || in_code == `KV_PUT;
    loaded1 <= in_data;

    {stores2, line2} <= {stores1, line1};
    brought2 <= brought1;
    {brought_word2, operand2} <= {word_of(brought1), word_of(request)};

    if (valid2 && line2 == 0) word <= old_word + (code2 == `KV_ADD ? operand2 : 32'd0);
    reply_valid <= valid2 && !silent2 && (whole || line2 == 0);
    back_valid <= valid2 && writes_back2;
    {out_owner, out_line} <= {owner2, line2};
    out_status <= returns_word || succeeded && code2 == `KV_GET ? `KV_VALUE : status2;
    out_top <= whole ? top2 : !returns_word ? key_top : top2 < word_top ? top2 : word_top;
    if (valid2) out_data <= line2 == 0 ? with_word(data2, old_word) : data2;
    if (rst) {valid1, reply_valid, back_valid} <= 0;
  end
endmodule
