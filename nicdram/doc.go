// Package nicdram models the NIC's own DRAM and the load dispatcher in front of
// it (KV-Direct sections 3.3.4 and 4): DDR channels with banks and refresh, a
// line cache whose tags ride in the ECC bits or lie on the chip, and
// the choice between that cache and PCIe.
//
// It leaves out contention for the DDR command bus, bank groups, power-down and scrubbing.
package nicdram
