// Functions on line 0 of a record, for the body of a module.

// The first four bytes of the value.
function [31:0] word_of(input [511:0] record_line);
  reg [511:0] pair_bytes;
  begin
    pair_bytes = record_line >> 16;
    word_of = pair_bytes[{record_line[5:0], 3'b000}+:32];
  end
endfunction

// The line with those four bytes replaced.
function [511:0] with_word(input [511:0] record_line, input [31:0] new_word);
  reg [511:0] word_mask;
  reg [63:0] turned;
  begin
    word_mask = {464'd0, 32'hffffffff, 16'd0} << {record_line[5:0], 3'b000};
    // Wherever the word lies, each of its bytes has the same place within four.
    turned = {2{new_word[15:0], new_word[31:16]}};
    turned = {2{turned[6'd32-{1'b0, record_line[1:0], 3'b000}+:32]}};
    with_word = record_line & ~word_mask | {8{turned}} & word_mask;
  end
endfunction
