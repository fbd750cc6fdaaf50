package experiment

import "github.com/kvdsim/kvdsim/hw"

// Prices is the [cost] table: what one unit of each part of a design costs, in the
// user's own money. A sweep ranks designs by them; they have no bearing on a run.
type Prices struct {
	OnChipBits   hw.Auto[float64] `toml:"onchip_bits" range:"0..1e15" doc:"price of a bit of buffer or on-chip memory; while every price is auto, a sweep's cost is a multiple of the paper's NIC"`
	Lanes        hw.Auto[float64] `toml:"lanes" range:"0..1e15" doc:"price of a PCIe lane"`
	DRAMGiB      hw.Auto[float64] `toml:"dram_gib" range:"0..1e15" doc:"price of a GiB of NIC DRAM"`
	DRAMChannels hw.Auto[float64] `toml:"dram_channels" range:"0..1e15" doc:"price of a DRAM channel"`
	NetworkGbps  hw.Auto[float64] `toml:"network_gbps" range:"0..1e15" doc:"price of a Gbps of Ethernet"`
	PCIeGbps     hw.Auto[float64] `toml:"pcie_gbps" range:"0..1e15" doc:"price of a Gbps of PCIe, which each generation doubles"`
	DRAMGbps     hw.Auto[float64] `toml:"dram_gbps" range:"0..1e15" doc:"price of a Gbps of the DRAM buses"`
	DRAMBanks    hw.Auto[float64] `toml:"dram_banks" range:"0..1e15" doc:"price of a DRAM bank"`
	PipelineMHz  hw.Auto[float64] `toml:"pipeline_mhz" range:"0..1e15" doc:"price of a MHz of one pipeline of the KV processor"`
	DatapathGbps hw.Auto[float64] `toml:"datapath_gbps" range:"0..1e15" doc:"price of a Gbps of datapath, its width times its clock, in a pipeline or a DMA engine"`
	DMAMtlps     hw.Auto[float64] `toml:"dma_mtlps" range:"0..1e15" doc:"price of a million TLPs a second that the DMA engines can start"`
	LogicUnits   hw.Auto[float64] `toml:"logic_units" range:"0..1e15" doc:"price of a unit of optional logic: an out-of-order engine, a way of the cache, or a page walker"`
	SpeedGrade   hw.Auto[float64] `toml:"speed_grade" range:"0..1e15" doc:"price of a NIC's speed grade, which is 1 with the paper's delays and overheads, and 2 with none"`
	ServerMops   hw.Auto[float64] `toml:"server_mops" range:"0..1e15" doc:"price of a Mops of a rack's fixed-rate servers and cache nodes"`
	SwitchMpps   hw.Auto[float64] `toml:"switch_mpps" range:"0..1e15" doc:"price of a million packets a second of a rack's switches"`
}
