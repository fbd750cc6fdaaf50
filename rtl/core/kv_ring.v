// 32 KiB of received beats, from which 64 bytes can be read at any byte, two cycles later.
// Even and odd beats are in separate RAMs, so the two that a read spans come at once.
module kv_ring (
    input  wire         clk,
    input  wire         write,
    input  wire [  8:0] write_beat,
    input  wire [511:0] write_data,
    input  wire         read,
    input  wire [ 14:0] read_at,
    output reg  [511:0] read_data
);
  wire [511:0] even, odd;
  kv_ram #(512, 8) evens (
      .clk(clk),
      .write(write && !write_beat[0]), .write_address(write_beat[8:1]), .write_data(write_data),
      .read(read), .read_address(read_at[14:7] + {7'd0, read_at[6]}), .read_data(even)
  );
  kv_ram #(512, 8) odds (
      .clk(clk),
      .write(write && write_beat[0]), .write_address(write_beat[8:1]), .write_data(write_data),
      .read(read), .read_address(read_at[14:7]), .read_data(odd)
  );

  reg reading;
  reg [6:0] offset;
  wire [1023:0] both = offset[6] ? {even, odd} : {odd, even};
  always @(posedge clk) begin
    {reading, offset} <= {read, read_at[6:0]};
    if (reading) read_data <= both[{1'b0, offset[5:0], 3'b000}+:512];
  end
endmodule
