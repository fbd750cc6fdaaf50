package experiment

// Check says what a run checks, beside every answer.
type Check struct {
	Protocols bool `toml:"protocols" doc:"watch PCIe, DRAM and the slabs with independent checkers; a violation ends the run"`
}
