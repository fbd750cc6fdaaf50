// Checks a module tags against stimulus.hex and expected.hex. Run it in their folder:
//
//   iverilog -g2012 -o sim tb.v YOUR_FILES && vvp sim
//
// It has passed only if it prints PASS. +flat turns off gaps and back-pressure,
// +seed=N changes them, and +trace writes every transfer to trace.txt.
`timescale 1ns / 1ps
`ifdef KVDSIM_EXTERNAL_CLOCK
module kvdsim_tb (input wire clk);
`else
module kvdsim_tb;
  reg clk = 0;
  always #5 clk = !clk;
`endif
  localparam IN_BITS = 5, OUT_BITS = 5;
  localparam RESET_CYCLES = 8, PATIENCE = 10000;

  reg rst = 1, in_valid = 0, out_ready = 0;
  reg [IN_BITS-1:0] in = 0;
  wire in_ready, out_valid;
  wire [OUT_BITS-1:0] out;

  tags #(
    .TAGS(6),
    .TAG_BITS(3)
  ) dut (
    .clk(clk), .rst(rst),
    .in_valid(in_valid), .in_ready(in_ready),
    .in_free(in[0 +: 1]),
    .in_tag(in[1 +: 3]),
    .in_take(in[4 +: 1]),
    .out_granted(out[0 +: 1]),
    .out_tag(out[1 +: 3]),
    .out_empty(out[4 +: 1]),
    .out_valid(out_valid), .out_ready(out_ready)
  );

  // Neither is ever set in a two-state simulator.
  wire handshake_unknown = (out_valid !== 1'b0 && out_valid !== 1'b1) || (in_valid && in_ready !== 1'b0 && in_ready !== 1'b1);
  wire out_unknown = ^out !== 1'b0 && ^out !== 1'b1;

  localparam COUNT = 69;
  // How long to watch for an output after the last one.
  localparam DRAIN_CYCLES = 200;

  reg [IN_BITS-1:0] stimulus[0:COUNT-1];
  reg [OUT_BITS-1:0] expected[0:COUNT-1];
  reg [OUT_BITS-1:0] held = 0;
  reg [31:0] random = 32'd2654435769;
  reg [3:0] gaps = 0, stalls = 0;  // in sixteenths of the cycles
  reg flat = 0, holding = 0, ended = 0;
  integer cycle = 0, quiet = 0, sent = 0, received = 0, trace = 0, seed = 0, file = 0;

  initial begin
    file = $fopen("stimulus.hex", "r");
    if (file == 0) $fatal(1, "FAIL: run this in the folder of stimulus.hex");
    $fclose(file);
    file = $fopen("expected.hex", "r");
    if (file == 0) $fatal(1, "FAIL: run this in the folder of expected.hex");
    $fclose(file);
    $readmemh("stimulus.hex", stimulus);
    $readmemh("expected.hex", expected);
    flat = $test$plusargs("flat") != 0;
    if ($value$plusargs("seed=%d", seed)) random = 2 * seed + 1;
    if ($test$plusargs("trace")) trace = $fopen("trace.txt", "w");
  end

  task stop(input [8*16-1:0] reason);
    if (!ended) begin
      ended = 1;
      if (trace != 0) begin
        $fdisplay(trace, "%0s %0d %b", reason, cycle, out);
        $fflush(trace);
      end else if (reason == "done") $display("PASS: %0d transactions", COUNT);
      else $fatal(1, "FAIL: %0s at transaction %0d, cycle %0d", reason, received, cycle);
      $finish;
    end
  endtask

  task compare;
    if (out !== expected[received]) begin
      if (trace == 0) begin
        if (out[0 +: 1] !== expected[received][0 +: 1])
          $display("out_granted is %h, expected %h", out[0 +: 1], expected[received][0 +: 1]);
        if (out[1 +: 3] !== expected[received][1 +: 3])
          $display("out_tag is %h, expected %h", out[1 +: 3], expected[received][1 +: 3]);
        if (out[4 +: 1] !== expected[received][4 +: 1])
          $display("out_empty is %h, expected %h", out[4 +: 1], expected[received][4 +: 1]);
      end
      stop("mismatch");
    end
  endtask

  task observe;
    begin
      quiet = quiet + 1;
      if (in_valid && in_ready) begin
        if (trace != 0) $fdisplay(trace, "in %0d 0", cycle);
        sent = sent + 1;
        quiet = 0;
      end
      if (handshake_unknown) stop("handshake");
      else if (out_valid && received == sent) stop("extra");
      else if (out_valid && out_unknown) stop("unknown");
      else if (holding && (!out_valid || out !== held)) stop("unstable");
      else if (out_valid && out_ready) begin
        if (trace != 0) begin
          $fdisplay(trace, "out %0d %h", cycle, out);
          $fflush(trace);
        end
        compare;
        received = received + 1;
        quiet = 0;
      end else if (received == COUNT && quiet >= DRAIN_CYCLES) stop("done");
      else if (received < COUNT && quiet > PATIENCE) stop("missing");
      holding = out_valid && !out_ready;
      held = out;
    end
  endtask

  function [3:0] share(input [2:0] draw);
    share = draw < 3 ? 0 : draw < 5 ? 3 : draw < 7 ? 8 : 14;
  endfunction

  task drive;
    begin
      random = random ^ random << 13;
      random = random ^ random >> 17;
      random = random ^ random << 5;
      if (!flat && cycle % 32 == 0) begin
        gaps = share(random[10:8]);
        stalls = share(random[13:11]);
      end
      out_ready <= random[7:4] >= stalls;
      if (!in_valid || in_ready) begin
        // In a gap the inputs hold some other transaction, which the design must ignore.
        in_valid <= sent < COUNT && random[3:0] >= gaps;
        in <= stimulus[sent < COUNT && random[3:0] >= gaps ? sent : (random >> 8) % COUNT];
      end
    end
  endtask

  always @(posedge clk) begin
    rst <= cycle < RESET_CYCLES - 1;
    if (!rst) begin
      observe;
      drive;
    end
    cycle = cycle + 1;
  end
endmodule
