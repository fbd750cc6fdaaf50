// The code of a line's 64 ECC bits, for the body of a module.
//
// Byte w belongs to the line's word w. Its low seven bits are a Hamming code, in which the data
// bits take the positions from 3 to 71 that are no power of two. The top bits of bytes 3 and 7 are
// each the parity of four words with their Hamming bits. The other six top bits carry the
// metadata, which if protected is also the data bit at position 72.

localparam [6:0] METADATA_POSITION = 72;

// The data bits of a word, taken from their positions.
function [63:0] data_at(input [71:0] at_position);
  reg [7:0] unused_checks;
  begin
    unused_checks = {at_position[64], at_position[32], at_position[16], at_position[8], at_position[4], at_position[2:0]};
    data_at = {at_position[71:65], at_position[63:33], at_position[31:17], at_position[15:9], at_position[7:5], at_position[3]};
  end
endfunction

// Hamming bit i sums the positions that have bit i set.
function [6:0] hamming(input [63:0] word, input metadata_bit);
  hamming = {
    ^(word & data_at({8'hff, 64'd0})),
    ^(word & data_at({8'h00, 64'hffffffff00000000})),
    ^(word & data_at({8'h00, {2{32'hffff0000}}})),
    ^(word & data_at({8'h00, {4{16'hff00}}})),
    ^(word & data_at({9{8'hf0}})),
    ^(word & data_at({9{8'hcc}})),
    ^(word & data_at({9{8'haa}}))
  } ^ (metadata_bit ? METADATA_POSITION : 7'd0);
endfunction
