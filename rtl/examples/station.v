// The reservation station, with one serve and one admit in every cycle.
//
// The entries of a slot form a doubly linked list that starts at its owner. Each
// also points to its twin, the next entry with its key, so a serve never walks
// the list. The price is an associative search when an entry is admitted.
// docs/rtl-blocks.md has the ports and the rules.
module station #(
    parameter SLOTS = 1024,
    parameter SLOT_BITS = 10,
    parameter ENTRIES = 256,
    parameter ID_BITS = 8,
    parameter KEY_BYTES = 16
) (
    input  wire                   clk,
    input  wire                   rst,
    input  wire                   in_valid,
    output wire                   in_ready,
    input  wire                   in_serve,
    input  wire [  SLOT_BITS-1:0] in_serve_slot,
    input  wire                   in_completed,
    input  wire                   in_present,
    input  wire [           20:0] in_value_size,
    input  wire                   in_admit,
    input  wire [    ID_BITS-1:0] in_id,
    input  wire [  SLOT_BITS-1:0] in_slot,
    input  wire [            1:0] in_effect,
    input  wire [           20:0] in_size,
    input  wire [            7:0] in_key_size,
    input  wire [8*KEY_BYTES-1:0] in_key,
    output reg                    out_valid,
    input  wire                   out_ready,
    output reg  [            1:0] out_action,
    output reg  [    ID_BITS-1:0] out_id,
    output reg                    out_owner
);
  localparam [1:0] READS = 0, WRITES = 2, REMOVES = 3;
  localparam [1:0] RELEASE = 0, FORWARD = 1, WRITE_BACK = 2, ISSUE = 3;
  // An entry waits through at most two completions for each entry ahead of it.
  localparam ROUND_BITS = ID_BITS + 2;

  // Per slot. A round is the time from one completion to the next.
  reg [SLOTS-1:0] busy;
  reg [ID_BITS-1:0] owners[0:SLOTS-1], tails[0:SLOTS-1];
  reg [ROUND_BITS-1:0] rounds[0:SLOTS-1];
  reg [20:0] value_sizes[0:SLOTS-1];
  reg presents[0:SLOTS-1], dirties[0:SLOTS-1], wrote_backs[0:SLOTS-1];

  // Per entry. The youngest entry of a key has no twin.
  reg [ENTRIES-1:0] youngest;
  reg [ID_BITS-1:0] nexts[0:ENTRIES-1], previouses[0:ENTRIES-1], twins[0:ENTRIES-1];
  reg [ROUND_BITS-1:0] arrivals[0:ENTRIES-1];
  reg [8*KEY_BYTES+7:0] keys[0:ENTRIES-1];
  reg [20:0] sizes[0:ENTRIES-1];
  reg [1:0] effects[0:ENTRIES-1];

  // The served slot, as a completion leaves it.
  wire [ID_BITS-1:0] owner = owners[in_serve_slot], tail = tails[in_serve_slot];
  wire [ROUND_BITS-1:0] round = rounds[in_serve_slot] + {{ROUND_BITS - 1{1'b0}}, in_completed};
  wire [20:0] value_size = in_completed ? in_value_size : value_sizes[in_serve_slot];
  wire present = in_completed ? in_present : presents[in_serve_slot];
  wire wrote_back = in_completed ? dirties[in_serve_slot] : wrote_backs[in_serve_slot];
  wire dirty = !in_completed && dirties[in_serve_slot];

  wire [ID_BITS-1:0] head = nexts[owner], twin = twins[owner];
  wire [ID_BITS-1:0] before_twin = previouses[twin], after_twin = nexts[twin];
  wire [1:0] effect = effects[twin];
  wire its_turn = twin == head || !wrote_back && arrivals[twin] != round;
  wire reshapes = effect == WRITES && (!present || sizes[twin] != value_size) || effect == REMOVES && present;
  wire [1:0] action = !youngest[owner] && its_turn && !reshapes ? FORWARD : dirty ? WRITE_BACK : tail != owner ? ISSUE : RELEASE;
  wire forwards = in_serve && action == FORWARD;
  wire retires = in_serve && (action == ISSUE || action == RELEASE);

  // The admit sees what the serve in the same cycle does.
  wire same_slot = in_serve && in_serve_slot == in_slot;
  wire owns = !busy[in_slot] || same_slot && action == RELEASE;
  wire [ID_BITS-1:0] last = same_slot && forwards && twin == tail ? before_twin : tails[in_slot];

  // Whether there is an entry with the key, and the youngest one.
  function [ID_BITS:0] search(input [8*KEY_BYTES+7:0] key);
    integer i;
    begin
      search = 0;
      for (i = 0; i < ENTRIES; i = i + 1) if (youngest[i]) if (keys[i] == key) search = search | {1'b1, i[ID_BITS-1:0]};
    end
  endfunction

  task follow(input [ID_BITS-1:0] elder);
    begin
      twins[elder] <= in_id;
      youngest[elder] <= 0;
    end
  endtask

  task join_key(input [ID_BITS:0] found);
    if (forwards && found == {1'b1, twin}) follow(owner);
    else if (found[ID_BITS] && !(retires && found[ID_BITS-1:0] == owner)) follow(found[ID_BITS-1:0]);
  endtask

  task serve;
    begin
      rounds[in_serve_slot] <= round;
      value_sizes[in_serve_slot] <= value_size;
      presents[in_serve_slot] <= present;
      wrote_backs[in_serve_slot] <= wrote_back;
      dirties[in_serve_slot] <= dirty || forwards && present && effect != READS;
      if (retires) youngest[owner] <= 0;
      out_action <= action;
      case (action)
        FORWARD: begin
          out_id <= twin;
          nexts[before_twin] <= after_twin;
          if (twin == tail) tails[in_serve_slot] <= before_twin;
          else previouses[after_twin] <= before_twin;
          twins[owner] <= twins[twin];
          youngest[owner] <= youngest[twin];
          youngest[twin] <= 0;
        end
        WRITE_BACK: out_id <= owner;
        ISSUE: begin
          out_id <= head;
          owners[in_serve_slot] <= head;
        end
        RELEASE: busy[in_serve_slot] <= 0;
      endcase
    end
  endtask

  task admit;
    begin
      out_owner <= owns;
      keys[in_id] <= {in_key_size, in_key};
      sizes[in_id] <= in_size;
      effects[in_id] <= in_effect;
      youngest[in_id] <= 1;
      tails[in_slot] <= in_id;
      if (owns) begin
        busy[in_slot] <= 1;
        owners[in_slot] <= in_id;
        rounds[in_slot] <= 0;
        dirties[in_slot] <= 0;
      end else begin
        nexts[last] <= in_id;
        previouses[in_id] <= last;
        arrivals[in_id] <= same_slot ? round : rounds[in_slot];
        join_key(search({in_key_size, in_key}));
      end
    end
  endtask

  assign in_ready = !out_valid || out_ready;

  always @(posedge clk)
    if (rst) begin
      out_valid <= 0;
      busy <= 0;
      youngest <= 0;
    end else if (in_ready) begin
      out_valid <= in_valid;
      {out_action, out_id, out_owner} <= 0;
      // Where both write one place, the admit's value stands.
      if (in_valid && in_serve) serve;
      if (in_valid && in_admit) admit;
    end
endmodule
