`include "kv_defs.vh"

// The KV processor of KV-Direct (Li et al., SOSP 2017, Figure 4):
//
//   rx ─► decoder ─► hasher ─► station ◄─► table ◄─► dispatcher ─┬─► cache ◄─► dram
//                                 │          ▲                   │     │
//   tx ◄──────── packer ◄─────────┘          └─► allocator ──────┴─────┴─────► dma
//
// There is one clock, and a synchronous reset of at least one cycle.
module kv_core (
    input  wire         clk,
    input  wire         rst,

    // Settings, which stay as they are from before the reset. Addresses count units of 32 bytes.
    input  wire [ 31:0] buckets,
    input  wire [ 31:0] slab_base,
    input  wire [ 31:0] mailboxes,
    input  wire [  5:0] inline_threshold,
    input  wire [  4:0] cache_set_bits,
    input  wire [  5:0] cache_ways,
    input  wire [ 21:0] cache_threshold,
    input  wire         protect_metadata,
    input  wire         echo_puts,
    input  wire [ 14:0] reply_payload,
    input  wire [ 14:0] reply_batch,
    input  wire [ 23:0] reply_timeout,

    // Packets, as AXI4-Stream. Only a last beat lacks bytes, at its end. rx_pending says that more
    // requests are on their way from the MAC, and tx_idle that it has sent all replies.
    input  wire         rx_tvalid,
    output wire         rx_tready,
    input  wire [511:0] rx_tdata,
    input  wire [ 63:0] rx_tkeep,
    input  wire         rx_tlast,
    input  wire         rx_pending,
    output wire         tx_tvalid,
    input  wire         tx_tready,
    output wire [511:0] tx_tdata,
    output wire [ 63:0] tx_tkeep,
    output wire         tx_tlast,
    input  wire         tx_idle,

    // Transfers over PCIe. A read is one beat, for extent + 1 bytes. A write is a beat for each
    // line, which has extent + 1 bytes of data. A read must see every write that came before it.
    output wire         dma_valid,
    input  wire         dma_ready,
    output wire         dma_write,
    output wire [ 31:0] dma_address,
    output wire [ 11:0] dma_extent,
    output wire         dma_last,
    output wire [ 23:0] dma_tag,
    output wire [511:0] dma_data,
    // Reads return in any order, each as its lines in turn.
    input  wire         read_valid,
    output wire         read_ready,
    input  wire [ 23:0] read_tag,
    input  wire [  2:0] read_line,
    input  wire [511:0] read_data,

    // NIC DRAM, by line. A read must see every write that came before it, and may return in any order.
    output wire         dram_valid,
    input  wire         dram_ready,
    output wire         dram_write,
    output wire [ 30:0] dram_set,
    output wire [ 15:0] dram_id,
    output wire [511:0] dram_data,
    output wire [ 63:0] dram_ecc,
    input  wire         cell_valid,
    output wire         cell_ready,
    input  wire [ 15:0] cell_id,
    input  wire [511:0] cell_data,
    input  wire [ 63:0] cell_ecc,

    // The slab daemon. KV_EXPOSE asks for up to host_count entries in a class's mailbox, and is answered
    // with how many. KV_AWAIT is answered with 0 once the daemon has done all it can for an empty class.
    // KV_COLLECT hands over the entries in the mailbox, and has no answer.
    output wire         host_valid,
    input  wire         host_ready,
    output wire [  1:0] host_request,
    output wire [  2:0] host_class,
    output wire [ 10:0] host_count,
    input  wire         answer_valid,
    input  wire [ 10:0] answer_count,

    // For counters. Each bit of events is high for a cycle per event, as named at the end of this file.
    output reg  [ 13:0] events,
    output reg  [ 33:0] slab_taken,
    output reg  [ 33:0] slab_freed,
    // idle says that every request has its reply. refused says that the core has stopped at a packet that it can't serve.
    output reg          idle,
    output wire         refused
);
  localparam ID_BITS = `KV_ID_BITS, TAG_BITS = `KV_TAG_BITS;
  localparam LINE_ID_BITS = `KV_PENDING_LINES > 2 ? $clog2(`KV_PENDING_LINES) : 1;
  // Who a read over PCIe is for, in the top of its tag.
  localparam [1:0] DIRECT = 0, CACHE = 1, SLABS = 2;

  wire decoded_valid, decoded_room, decoded_quiet, parsed, decoder_idle;
  wire [1:0] decoded_code;
  wire [2:0] decoded_line;
  wire [8:0] decoded_top;
  wire [511:0] decoded_data;
  kv_decoder decoder (
      .clk(clk), .rst(rst),
      .rx_tvalid(rx_tvalid), .rx_tready(rx_tready), .rx_tdata(rx_tdata), .rx_tkeep(rx_tkeep), .rx_tlast(rx_tlast),
      .out_valid(decoded_valid), .out_room(decoded_room), .out_code(decoded_code), .out_quiet(decoded_quiet),
      .out_top(decoded_top), .out_line(decoded_line), .out_data(decoded_data),
      .parsed(parsed), .idle(decoder_idle), .refused(refused)
  );

  wire hashed_valid, hashed_ready, hashed_quiet;
  wire [1:0] hashed_code;
  wire [2:0] hashed_line;
  wire [8:0] hashed_top;
  wire [15:0] hash;
  wire [31:0] bucket;
  wire [511:0] hashed_data;
  kv_hasher hasher (
      .clk(clk), .rst(rst), .buckets(buckets),
      .in_valid(decoded_valid), .in_room(decoded_room), .in_code(decoded_code), .in_quiet(decoded_quiet),
      .in_top(decoded_top), .in_line(decoded_line), .in_data(decoded_data),
      .out_valid(hashed_valid), .out_ready(hashed_ready), .out_code(hashed_code), .out_quiet(hashed_quiet),
      .out_top(hashed_top), .out_line(hashed_line), .out_data(hashed_data), .out_hash(hash), .out_bucket(bucket)
  );

  wire issue_valid, result_valid, result_ready, reply_valid, reply_room, admitted, forwarded, retired;
  wire [ID_BITS-1:0] issue_ticket, result_ticket;
  wire [ID_BITS+1:0] issue_note, result_note;
  wire [1:0] issue_code, result_code, result_status, reply_status;
  wire [2:0] issue_line, result_line, reply_line;
  wire [8:0] issue_top, issue_secondary, result_top, reply_top;
  wire [31:0] issue_bucket;
  wire [511:0] issue_data, result_data, reply_data;
  kv_station station (
      .clk(clk), .rst(rst), .echo_puts(echo_puts),
      .in_valid(hashed_valid), .in_ready(hashed_ready), .in_code(hashed_code), .in_quiet(hashed_quiet),
      .in_top(hashed_top), .in_line(hashed_line), .in_data(hashed_data), .in_hash(hash), .in_bucket(bucket),
      .issue_valid(issue_valid), .issue_ticket(issue_ticket), .issue_note(issue_note), .issue_code(issue_code),
      .issue_top(issue_top), .issue_line(issue_line), .issue_data(issue_data), .issue_secondary(issue_secondary),
      .issue_bucket(issue_bucket),
      .result_valid(result_valid), .result_ready(result_ready), .result_ticket(result_ticket), .result_note(result_note),
      .result_code(result_code), .result_status(result_status), .result_top(result_top), .result_line(result_line),
      .result_data(result_data),
      .reply_valid(reply_valid), .reply_room(reply_room), .reply_status(reply_status), .reply_top(reply_top),
      .reply_line(reply_line), .reply_data(reply_data),
      .admitted(admitted), .forwarded(forwarded), .retired(retired)
  );

  // The operations between the parser and the packer: those in the station, and in three FIFOs.
  reg [ID_BITS+4:0] unanswered;
  reg drained;
  wire answered, packet_open;
  kv_packer packer (
      .clk(clk), .rst(rst), .payload(reply_payload), .batch(reply_batch), .timeout(reply_timeout),
      .wire_idle(tx_idle), .drained(drained),
      .in_valid(reply_valid), .in_room(reply_room), .in_status(reply_status), .in_top(reply_top), .in_line(reply_line),
      .in_data(reply_data),
      .tx_tvalid(tx_tvalid), .tx_tready(tx_tready), .tx_tdata(tx_tdata), .tx_tkeep(tx_tkeep), .tx_tlast(tx_tlast),
      .answered(answered), .open(packet_open)
  );

  wire access_valid, access_room, access_write, access_last;
  wire [5:0] access_extent;
  wire [31:0] access_address;
  wire [TAG_BITS-1:0] access_tag;
  wire [511:0] access_data;
  reg line_valid;
  reg [TAG_BITS-1:0] line_tag;
  reg [511:0] line_data;
  wire take_valid, free_valid, free_room, grant_valid, grant_full;
  wire [ID_BITS-1:0] take_ticket, grant_ticket;
  wire [2:0] slab_class, grant_class;
  wire [30:0] free_pointer, grant_pointer;
  kv_table hash_table (
      .clk(clk), .rst(rst), .slab_base(slab_base), .inline_threshold(inline_threshold),
      .issue_valid(issue_valid), .issue_ticket(issue_ticket), .issue_note(issue_note), .issue_code(issue_code),
      .issue_top(issue_top), .issue_line(issue_line), .issue_data(issue_data), .issue_secondary(issue_secondary),
      .issue_bucket(issue_bucket),
      .result_valid(result_valid), .result_ready(result_ready), .result_ticket(result_ticket), .result_note(result_note),
      .result_code(result_code), .result_status(result_status), .result_top(result_top), .result_line(result_line),
      .result_data(result_data),
      .access_valid(access_valid), .access_room(access_room), .access_write(access_write), .access_address(access_address),
      .access_extent(access_extent), .access_last(access_last), .access_tag(access_tag), .access_data(access_data),
      .line_valid(line_valid), .line_tag(line_tag), .line_data(line_data),
      .take_valid(take_valid), .take_ticket(take_ticket), .free_valid(free_valid), .free_room(free_room),
      .slab_class(slab_class), .free_pointer(free_pointer),
      .grant_valid(grant_valid), .grant_ticket(grant_ticket), .grant_full(grant_full), .grant_pointer(grant_pointer)
  );

  wire [1:0] reader = read_tag[23:22];
  wire slabs_valid, slabs_ready, slabs_write, allocator_idle;
  wire [11:0] slabs_extent;
  wire [31:0] slabs_address;
  wire [511:0] slabs_data;
  kv_allocator allocator (
      .clk(clk), .rst(rst), .mailboxes(mailboxes),
      .take_valid(take_valid), .take_ticket(take_ticket), .free_valid(free_valid), .free_room(free_room),
      .slab_class(slab_class), .free_pointer(free_pointer),
      .grant_valid(grant_valid), .grant_ticket(grant_ticket), .grant_full(grant_full), .grant_class(grant_class),
      .grant_pointer(grant_pointer),
      .host_valid(host_valid), .host_ready(host_ready), .host_request(host_request), .host_class(host_class),
      .host_count(host_count), .answer_valid(answer_valid), .answer_count(answer_count),
      .dma_valid(slabs_valid), .dma_ready(slabs_ready), .dma_write(slabs_write), .dma_address(slabs_address),
      .dma_extent(slabs_extent), .dma_data(slabs_data),
      .line_valid(read_valid && reader == SLABS), .line_data(read_data), .idle(allocator_idle)
  );

  wire routed_write, cached_valid, cached_ready, direct_valid, direct_room, direct_last;
  wire [4:0] cached_line_tag;
  wire [5:0] cached_extent;
  wire [11:0] direct_extent;
  wire [31:0] cached_address, direct_address;
  wire [TAG_BITS-1:0] cached_tag, direct_tag;
  wire [511:0] routed_data;
  kv_dispatcher dispatcher (
      .clk(clk), .rst(rst), .set_bits(cache_set_bits), .ways(cache_ways), .threshold(cache_threshold),
      .in_valid(access_valid), .in_room(access_room), .in_write(access_write), .in_address(access_address),
      .in_extent(access_extent), .in_last(access_last), .in_tag(access_tag), .in_data(access_data),
      .write(routed_write), .data(routed_data),
      .cache_valid(cached_valid), .cache_ready(cached_ready), .cache_address(cached_address), .cache_extent(cached_extent),
      .cache_line_tag(cached_line_tag), .cache_tag(cached_tag),
      .dma_valid(direct_valid), .dma_room(direct_room), .dma_address(direct_address), .dma_extent(direct_extent),
      .dma_last(direct_last), .dma_tag(direct_tag)
  );

  wire direct_read = read_valid && reader == DIRECT;
  wire answer_from_cache, miss_valid, miss_ready, miss_write, fill_ready, hit, miss, corrected, detected;
  wire [LINE_ID_BITS-1:0] miss_id;
  wire [5:0] miss_extent;
  wire [31:0] miss_address;
  wire [TAG_BITS-1:0] answer_tag;
  wire [511:0] answer_data, miss_data;
  kv_cache cache (
      .clk(clk), .rst(rst), .set_bits(cache_set_bits), .protect_metadata(protect_metadata),
      .in_valid(cached_valid), .in_ready(cached_ready), .in_write(routed_write), .in_address(cached_address),
      .in_extent(cached_extent), .in_line_tag(cached_line_tag), .in_tag(cached_tag), .in_data(routed_data),
      .out_valid(answer_from_cache), .out_ready(!direct_read), .out_tag(answer_tag), .out_data(answer_data),
      .dram_valid(dram_valid), .dram_ready(dram_ready), .dram_write(dram_write), .dram_set(dram_set),
      .dram_id(dram_id[LINE_ID_BITS-1:0]), .dram_data(dram_data), .dram_ecc(dram_ecc),
      .cell_valid(cell_valid), .cell_ready(cell_ready), .cell_id(cell_id[LINE_ID_BITS-1:0]), .cell_data(cell_data), .cell_ecc(cell_ecc),
      .dma_valid(miss_valid), .dma_ready(miss_ready), .dma_write(miss_write), .dma_address(miss_address),
      .dma_extent(miss_extent), .dma_id(miss_id), .dma_data(miss_data),
      .fill_valid(read_valid && reader == CACHE), .fill_ready(fill_ready), .fill_id(read_tag[LINE_ID_BITS-1:0]), .fill_data(read_data),
      .hit(hit), .miss(miss), .corrected(corrected), .detected(detected)
  );
  assign dram_id[15:LINE_ID_BITS] = 0;
  assign read_ready = reader != CACHE || fill_ready;
  wire unused_high_bits = ^{cell_id[15:LINE_ID_BITS], read_tag[21:TAG_BITS]};

  kv_dma_arbiter #(581) arbiter (
      .clk(clk), .rst(rst),
      .direct_valid(direct_valid), .direct_room(direct_room), .direct_last(direct_last),
      .direct({routed_write, direct_address, direct_extent, DIRECT, {22 - TAG_BITS{1'b0}}, direct_tag, routed_data}),
      .cache_valid(miss_valid), .cache_ready(miss_ready),
      .cache({miss_write, miss_address, 6'd0, miss_extent, CACHE, {22 - LINE_ID_BITS{1'b0}}, miss_id, miss_data}),
      .slabs_valid(slabs_valid), .slabs_ready(slabs_ready), .slabs({slabs_write, slabs_address, slabs_extent, SLABS, 22'd0, slabs_data}),
      .out_valid(dma_valid), .out_ready(dma_ready), .out_last(dma_last), .out({dma_write, dma_address, dma_extent, dma_tag, dma_data})
  );

  always @(posedge clk) begin
    line_valid <= direct_read || answer_from_cache;
    line_tag <= direct_read ? {read_tag[TAG_BITS-1:3], read_tag[2:0] + read_line} : answer_tag;
    line_data <= direct_read ? read_data : answer_data;

    if (parsed != answered) unanswered <= parsed ? unanswered + 1'b1 : unanswered - 1'b1;
    drained <= unanswered == 0 && decoder_idle && !rx_pending;
    idle <= drained && !packet_open && allocator_idle;

    events[0] <= parsed;
    events[1] <= admitted;
    events[2] <= forwarded;
    events[3] <= retired;
    events[4] <= answered;
    events[5] <= issue_valid && issue_line == 0 && !issue_note[0];  // an operation enters the table
    events[6] <= result_valid && result_ready && result_line == 0 && !result_note[0];  // and leaves it
    events[7] <= access_valid && access_last;
    events[8] <= hit;
    events[9] <= miss;
    events[10] <= corrected;
    events[11] <= detected;
    {events[12], slab_taken} <= {grant_valid && !grant_full, grant_class, grant_pointer};
    {events[13], slab_freed} <= {free_valid, slab_class, free_pointer};
    if (rst) {line_valid, unanswered, events} <= 0;
  end
endmodule
