`include "kv_defs.vh"

// A direct-mapped write-back cache of host memory in NIC DRAM. Every access first needs its set's
// line, since the tag is in the ECC bits. It reads DRAM, or has the line from the access that it
// waited for. A read miss fetches the line and fills the set; a write miss goes around the cache.
// There is no valid bit, so DRAM must start as a copy of host memory.
module kv_cache #(
    parameter PENDING = `KV_PENDING_LINES,
    parameter ID_BITS = PENDING > 2 ? $clog2(PENDING) : 1,
    parameter TAG_BITS = `KV_TAG_BITS
) (
    input  wire                clk,
    input  wire                rst,
    input  wire [         4:0] set_bits,
    input  wire                protect_metadata,
    input  wire                in_valid,
    output wire                in_ready,
    input  wire                in_write,
    input  wire [        31:0] in_address,
    input  wire [         5:0] in_extent,
    input  wire [         4:0] in_line_tag,
    input  wire [TAG_BITS-1:0] in_tag,
    input  wire [       511:0] in_data,
    output wire                out_valid,
    input  wire                out_ready,
    output wire [TAG_BITS-1:0] out_tag,
    output wire [       511:0] out_data,
    // DRAM and transfers of one beat, as kv_core describes them.
    output wire                dram_valid,
    input  wire                dram_ready,
    output wire                dram_write,
    output wire [        30:0] dram_set,
    output wire [ ID_BITS-1:0] dram_id,
    output wire [       511:0] dram_data,
    output wire [        63:0] dram_ecc,
    input  wire                cell_valid,
    output wire                cell_ready,
    input  wire [ ID_BITS-1:0] cell_id,
    input  wire [       511:0] cell_data,
    input  wire [        63:0] cell_ecc,
    output wire                dma_valid,
    input  wire                dma_ready,
    output wire                dma_write,
    output wire [        31:0] dma_address,
    output wire [         5:0] dma_extent,
    output wire [ ID_BITS-1:0] dma_id,
    output wire [       511:0] dma_data,
    input  wire                fill_valid,
    output wire                fill_ready,
    input  wire [ ID_BITS-1:0] fill_id,
    input  wire [       511:0] fill_data,
    // Each is high for a cycle per line.
    output wire                hit,
    output wire                miss,
    output wire                corrected,
    output wire                detected
);
  reg [30:0] set_mask;
  always @(posedge clk) set_mask <= ~({31{1'b1}} << set_bits);

  wire turn_valid, turn_ready, heir_valid, heir_ready, done;
  wire [ID_BITS-1:0] new_id, turn_id, heir_id, heir_of;
  wire [30:0] turn_set, set2;
  reg [ID_BITS-1:0] id1, id2, heir_of1;
  kv_cache_sets #(PENDING, ID_BITS) sets (
      .clk(clk), .rst(rst),
      .in_valid(in_valid), .in_ready(in_ready), .in_set(in_address[31:1] & set_mask), .in_id(new_id),
      .turn_valid(turn_valid), .turn_ready(turn_ready), .turn_id(turn_id), .turn_set(turn_set),
      .heir_valid(heir_valid), .heir_ready(heir_ready), .heir_id(heir_id), .heir_of(heir_of),
      .done_valid(done), .done_id(id2), .done_set(set2)
  );

  // Fetched lines, inherited ones and those from DRAM share one pipeline, whose first two stages are the ECC.
  wire answer_room, dram_room, dma_room;
  assign fill_ready = answer_room && dram_room && dma_room;
  assign heir_ready = fill_ready && !fill_valid;
  assign cell_ready = heir_ready && !heir_valid;

  reg valid1, valid2, fill1, fill2, inherits1, inherits2;
  wire [511:0] decoded2, inherited2;
  wire [5:0] decoded_metadata2, inherited_metadata2;
  wire [511:0] line2 = inherits2 ? inherited2 : decoded2;
  wire [4:0] held_tag2;
  wire dirty2;
  assign {held_tag2, dirty2} = inherits2 ? inherited_metadata2 : decoded_metadata2;
  kv_ecc_decoder decoder (
      .clk(clk), .protect_metadata(protect_metadata),
      .in_check(cell_valid && cell_ready), .in_data(fill_valid ? fill_data : cell_data), .in_ecc(cell_ecc),
      .out_data(decoded2), .out_metadata(decoded_metadata2), .out_corrected(corrected), .out_detected(detected)
  );

  wire write2;
  wire [4:0] line_tag2;
  wire [5:0] extent2;
  wire [31:0] address2;
  wire [TAG_BITS-1:0] tag2;
  wire [511:0] data2;
  kv_ram #(TAG_BITS + 44, ID_BITS) accesses (
      .clk(clk), .write(in_valid && in_ready), .write_address(new_id), .write_data({in_write, in_address, in_extent, in_line_tag, in_tag}),
      .read(valid1), .read_address(id1), .read_data({write2, address2, extent2, line_tag2, tag2})
  );
  kv_ram #(512, ID_BITS) written (
      .clk(clk), .write(in_valid && in_ready && in_write), .write_address(new_id), .write_data(in_data),
      .read(valid1), .read_address(id1), .read_data(data2)
  );

  wire holds2 = held_tag2 == line_tag2;
  wire filled = valid2 && fill2;
  assign hit = valid2 && !fill2 && holds2;
  assign miss = valid2 && !fill2 && !holds2;
  assign done = hit || filled || miss && write2;
  wire stores = filled || hit && write2;
  assign set2 = address2[31:1] & set_mask;

  kv_fifo #(TAG_BITS + 512, 5, 2) answers (
      .clk(clk), .rst(rst), .in_valid(filled || hit && !write2), .in_room(answer_room),
      .in_data({tag2, line2[511:256], address2[0] ? line2[511:256] : line2[255:0]}),
      .out_valid(out_valid), .out_ready(out_ready), .out_data({out_tag, out_data})
  );

  // A miss has a write, a fetch, or both: it evicts a dirty line at once, since the set stays held until the fill.
  wire must_write, must_fetch;
  wire [31:0] write_address;
  wire [30:0] fetched_line;
  wire [5:0] write_extent;
  wire [31:0] victim = {{26'd0, held_tag2} << set_bits | set2, 1'b0};
  reg has_fetched;
  kv_fifo #(ID_BITS + 583, 5, 2) misses (
      .clk(clk), .rst(rst), .in_valid(miss), .in_room(dma_room),
      .in_data({write2 || dirty2, !write2, id2, address2[31:1], write2 ? {address2, extent2, data2} : {victim, 6'd63, line2}}),
      .out_valid(dma_valid), .out_ready(dma_ready && (dma_write || !must_write)),
      .out_data({must_write, must_fetch, dma_id, fetched_line, write_address, write_extent, dma_data})
  );
  assign dma_write = !must_fetch || has_fetched;
  assign {dma_address, dma_extent} = dma_write ? {write_address, write_extent} : {fetched_line, 1'b0, 6'd63};

  // Reads of DRAM take the cycles that writes leave free. They share a queue, so a set's next visitor sees the write.
  function [511:0] overlaid(input [511:0] old_line, input [511:0] bytes, input upper_half, input [5:0] last_byte);
    reg [511:0] mask;
    begin
      mask = ~({{504{1'b1}}, 8'd0} << {last_byte, 3'b000});
      if (upper_half) overlaid = {bytes[255:0] & mask[255:0] | old_line[511:256] & ~mask[255:0], old_line[255:0]};
      else overlaid = bytes & mask | old_line & ~mask;
    end
  endfunction

  reg valid3, write3, done3;
  reg [ID_BITS-1:0] id3, done_id3;
  reg [5:0] metadata3;
  reg [30:0] set3;
  reg [511:0] line3;
  wire [63:0] ecc3;
  assign turn_ready = dram_room && !stores;
  kv_ecc_encoder encoder (.protect_metadata(protect_metadata), .data(line3), .metadata(metadata3), .ecc(ecc3));
  kv_fifo #(ID_BITS + 608, 4, 3) commands (
      .clk(clk), .rst(rst), .in_valid(valid3), .in_room(dram_room), .in_data({write3, set3, id3, ecc3, line3}),
      .out_valid(dram_valid), .out_ready(dram_ready), .out_data({dram_write, dram_set, dram_id, dram_ecc, dram_data})
  );
  // The line as each access left it.
  kv_ram #(518, ID_BITS) left_lines (
      .clk(clk), .write(done3), .write_address(done_id3), .write_data({metadata3, line3}),
      .read(inherits1), .read_address(heir_of1), .read_data({inherited_metadata2, inherited2})
  );

  always @(posedge clk) begin
    valid1 <= fill_ready && (fill_valid || heir_valid || cell_valid);
    {fill1, inherits1, heir_of1} <= {fill_valid, heir_valid && !fill_valid, heir_of};
    id1 <= fill_valid ? fill_id : heir_valid ? heir_id : cell_id;
    {valid2, fill2, inherits2, id2} <= {valid1, fill1, inherits1, id1};
    {valid3, write3, id3, set3} <= {stores || turn_valid && turn_ready, stores, turn_id, stores ? set2 : turn_set};
    {done3, done_id3} <= {done, id2};
    metadata3 <= stores ? {line_tag2, write2} : {held_tag2, dirty2};
    if (done) line3 <= hit && write2 ? overlaid(line2, data2, address2[0], extent2) : line2;
    if (dma_valid && dma_ready) has_fetched <= !dma_write && must_write;
    if (rst) {valid1, valid2, valid3, has_fetched} <= 0;
  end
endmodule
