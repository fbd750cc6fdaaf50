// Carries data beside a pipeline of CYCLES stages.
module kv_delay #(
    parameter WIDTH = 8,
    parameter CYCLES = 2
) (
    input  wire             clk,
    input  wire             rst,
    input  wire             in_valid,
    input  wire [WIDTH-1:0] in_data,
    output wire             out_valid,
    output wire [WIDTH-1:0] out_data
);
  genvar i;
  generate
    for (i = 0; i < CYCLES; i = i + 1) begin : stage
      reg valid;
      reg [WIDTH-1:0] data;
      if (i == 0) begin : first
        always @(posedge clk) begin
          valid <= in_valid && !rst;
          data  <= in_data;
        end
      end else begin : later
        always @(posedge clk) begin
          valid <= stage[i-1].valid && !rst;
          data  <= stage[i-1].data;
        end
      end
    end
  endgenerate

  assign out_valid = stage[CYCLES-1].valid;
  assign out_data  = stage[CYCLES-1].data;
endmodule
