// A block RAM with one port to write and one to read. A read gives its word in the next cycle,
// and does not see a write of the same cycle. Every large memory of the core is one of these.
module kv_ram #(
    parameter WIDTH = 8,
    parameter ADDRESS_BITS = 8,
    parameter WORDS = 1 << ADDRESS_BITS
) (
    input  wire                    clk,
    input  wire                    write,
    input  wire [ADDRESS_BITS-1:0] write_address,
    input  wire [       WIDTH-1:0] write_data,
    input  wire                    read,
    input  wire [ADDRESS_BITS-1:0] read_address,
    output reg  [       WIDTH-1:0] read_data
);
  reg [WIDTH-1:0] words[0:WORDS-1];

  always @(posedge clk) begin
    if (read) read_data <= words[read_address];
    if (write) words[write_address] <= write_data;
  end
endmodule
