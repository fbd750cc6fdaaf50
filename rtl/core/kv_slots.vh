// Functions on the slots of a bucket, for the body of a module.
//
// A bucket keeps the bytes, types and marks of its ten slots in three fields. Here each slot
// is 48 bits, {marks, type, bytes}, so that one shift moves all three.

function [479:0] slots_of(input [479:0] fields);
  integer s;
  for (s = 0; s < 10; s = s + 1) slots_of[48*s+:48] = {fields[430+5*s+:5], fields[400+3*s+:3], fields[40*s+:40]};
endfunction

function [479:0] fields_of(input [479:0] all_slots);
  integer s;
  for (s = 0; s < 10; s = s + 1) {fields_of[430+5*s+:5], fields_of[400+3*s+:3], fields_of[40*s+:40]} = all_slots[48*s+:48];
endfunction

// The slots moved towards slot 0, and away from it.
function [479:0] down(input [479:0] all_slots, input [3:0] by);
  begin
    down = all_slots;
    if (by[0]) down = down >> 48;
    if (by[1]) down = down >> 96;
    if (by[2]) down = down >> 192;
    if (by[3]) down = down >> 384;
  end
endfunction

function [479:0] up(input [479:0] all_slots, input [3:0] by);
  begin
    up = all_slots;
    if (by[0]) up = up << 48;
    if (by[1]) up = up << 96;
    if (by[2]) up = up << 192;
    if (by[3]) up = up << 384;
  end
endfunction
