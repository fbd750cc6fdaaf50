package linecache

// Metadata is what a cache keeps about a line: its policy's state, above a tag, above a dirty bit.
type Metadata uint64

// Dirty is set in a line that differs from host memory.
const Dirty Metadata = 1

const (
	stateShift = 64 - MaxStateBits
	belowState = 1<<stateShift - 1
)

// Tag returns the tag.
func (m Metadata) Tag() uint64 { return uint64(m & belowState >> 1) }

// State returns the policy's state.
func (m Metadata) State() uint16 { return uint16(m >> stateShift) }

func (m Metadata) withState(state uint16) Metadata { return m&belowState | Metadata(state)<<stateShift }

// Format is how the hardware packs Metadata: with no gap between the fields.
type Format struct {
	TagBits, StateBits int
}

// Bits returns the width of packed metadata.
func (f Format) Bits() int { return 1 + f.TagBits + f.StateBits }

// Pack closes the gap between the tag and the state.
func (f Format) Pack(m Metadata) uint64 {
	return uint64(m&belowState) | uint64(m.State())<<(1+f.TagBits)
}

// Unpack is the inverse of Pack. Where there is no state, an upset in an unused bit makes a tag that no line has.
func (f Format) Unpack(packed uint64) Metadata {
	if f.StateBits == 0 {
		return Metadata(packed)
	}
	state := packed >> (1 + f.TagBits) & (1<<f.StateBits - 1)
	return Metadata(packed & (2<<f.TagBits - 1)).withState(uint16(state))
}
