package kvdirect

import "github.com/kvdsim/kvdsim/internal/paper"

// add adds exhibits, each with what its agreement with the paper rests on.
func add(list ...*paper.Exhibit) {
	for _, e := range list {
		e.Evidence, e.Departures = bases[e.Name].evidence, bases[e.Name].departures
	}
	Collection.Add(list...)
}

// bases is in one place because one fitted value touches several figures. A point that no label names is a prediction.
var bases = map[string]struct {
	evidence   []paper.Label
	departures []string
}{
	"fig3a": {
		evidence: []paper.Label{
			paper.Mark(paper.Fitted, "The DMA engine's width, clock, cycles per TLP and tag release, and the host's unsplit completions, were "+
				"read off this figure.",
				"*"),
		},
	},
	"fig3b": {
		evidence: []paper.Label{
			paper.Mark(paper.Fitted, "pcie.dma_latency and host.read_jitter were fitted on this figure.", "*"),
		},
		departures: []string{
			"The paper gives neither size nor load. We take 64 B reads, one at a time.",
		},
	},
	"fig6": {
		evidence: []paper.Label{
			paper.Mark(paper.Inferred, "The mix of sizes was read off the curves' left ends.", "*"),
		},
		departures: []string{
			"The paper gives neither the sizes nor the index ratio. Ours are a guess, and slabs are unlimited.",
		},
	},
	"fig9a": {
		evidence: []paper.Label{
			paper.Mark(paper.Inferred, "The utilisation was read off these bars.", "*"),
		},
		departures: []string{
			"The utilisation is 0.55, where the caption says 0.5, and slabs are unlimited.",
		},
	},
	"fig9b": {
		evidence: []paper.Label{
			paper.Mark(paper.Inferred, "The index ratio was read off these bars.", "*"),
		},
		departures: []string{
			"The index ratio is 0.4, where the caption says 0.5, and slabs are unlimited.",
		},
	},
	"fig10": {
		evidence: []paper.Label{
			paper.Mark(paper.Inferred, "The utilisation was read off this curve.", "get"),
		},
		departures: []string{
			"GETs are counted at a fixed utilisation of 0.6 with unlimited slabs, even where that does not fit the store.",
		},
	},
	"fig11a": {
		evidence: []paper.Label{
			paper.Mark(paper.Repeat, "These are the inline bars of Fig 9b.", "kvdirect"),
			paper.Mark(paper.Inferred, "The baselines' index ratios were chosen so that their bars end where the paper's do.", "*"),
		},
		departures: []string{
			"The paper says that the index ratio is tuned for each bar. It is fixed here, since one ratio gives them all.",
		},
	},
	"fig11b": {
		evidence: []paper.Label{
			paper.Mark(paper.Inferred, "The index ratios, and that a PUT is an insert, were read off these bars.", "*"),
		},
		departures: []string{
			"The paper says that the index ratio is tuned for each bar. It is fixed here, since one ratio gives them all.",
			"A PUT inserts a new key, where the text speaks of about two accesses, as for an overwrite.",
		},
	},
	"fig11c": {
		evidence: []paper.Label{
			paper.Mark(paper.Inferred, "The index ratios were read off these bars.", "*"),
		},
		departures: []string{
			"The paper says that the index ratio is tuned for each bar. It is fixed here, since one ratio gives them all.",
		},
	},
	"fig11d": {
		evidence: []paper.Label{
			paper.Mark(paper.Inferred, "The index ratios, and that a PUT is an insert, were read off these bars.", "*"),
		},
		departures: []string{
			"The paper says that the index ratio is tuned for each bar. It is fixed here, since one ratio gives them all.",
		},
	},
	"fig13a": {
		evidence: []paper.Label{
			paper.Mark(paper.Configured, "It is the pipeline's clock.", "ooo"),
			paper.Mark(paper.Fitted, "kvproc.loop_cycles was fitted on it.", "no-ooo@1"),
			paper.Mark(paper.Arithmetic, "It is the one-key rate times the keys.", "no-ooo"),
		},
		departures: []string{
			"The keys are in host memory, with the cache off. The paper does not say where they are.",
		},
	},
	"fig13b": {
		evidence: []paper.Label{
			paper.Mark(paper.Inferred, "The key count was chosen so that this figure's upper curve reaches the clock.", "*"),
		},
		departures: []string{
			"There are 1,000 keys. The paper gives no count, and a full store can't reach its 180 Mops of PUTs.",
		},
	},
	"fig14": {
		evidence: []paper.Label{
			paper.Mark(paper.Configured, "It is the pipeline's clock.", "longtail@100"),
		},
	},
	"fig15a": {
		evidence: []paper.Label{
			paper.Mark(paper.Configured, "It is the pipeline's clock.", "batching@8", "batching@16"),
			paper.Mark(paper.Arithmetic, "It is the line rate over the bytes of a pair and its share of a frame's overhead.", "*"),
		},
		departures: []string{
			"A full packet pays its 88 B, which the paper's bars leave out.",
		},
	},
	"fig15b": {
		evidence: []paper.Label{
			paper.Mark(paper.Arithmetic, "It is twice network.delay and the time on the wire.", "no-batching"),
			paper.Mark(paper.Fitted, "network.batch_timeout was fitted on what batching adds, which is the same here as in Fig 17.",
				"batching"),
		},
		departures: []string{
			"The load is half the peak. The paper gives none.",
		},
	},
	"fig16a": {
		evidence: []paper.Label{
			paper.Mark(paper.Fitted, "network.frame_size and network.echo_puts were read off the points that the network binds.",
				"get@254", "put100@254"),
		},
	},
	"fig16b": {
		evidence: []paper.Label{
			paper.Mark(paper.Fitted, "network.frame_size and network.echo_puts were read off the points that the network binds.",
				"get@62", "get@254", "put100@254"),
			paper.Mark(paper.Fitted, "nicdram.ranks was fitted on them.", "get"),
			paper.Mark(paper.Fitted, "The depth of the DRAM controller's queues was fitted on them.", "put100"),
		},
	},
	"fig17a": {
		evidence: []paper.Label{
			paper.Mark(paper.Fitted, "kvproc.ingress_latency, kvproc.put_reply and network.batch_timeout were fitted on this figure.",
				"*"),
		},
		departures: []string{
			"The paper does not say how many operations are outstanding, or whether its bars are means. We take means, and the least " +
				"window that holds the peak.",
		},
	},
	"fig17b": {
		evidence: []paper.Label{
			paper.Mark(paper.Fitted, "kvproc.ingress_latency, kvproc.put_reply and network.batch_timeout were fitted on this figure.",
				"*"),
		},
		departures: []string{
			"The paper does not say how many operations are outstanding, or whether its bars are means. We take means, and the least " +
				"window that holds the peak.",
		},
	},
	"fig18": {
		evidence: []paper.Label{
			paper.Mark(paper.Repeat, "These are points of Fig 3a.", "read-cpu-bypass", "write-cpu-bypass"),
			paper.Mark(paper.Fitted, "A core's cost per access and per byte were fitted on them.", "read-1core", "write-1core"),
		},
	},
	"fig20": {
		evidence: []paper.Label{
			paper.Mark(paper.Fitted, "The depth of the DRAM controller's queues was fitted on them.", "put"),
		},
		departures: []string{
			"The paper gives no workload for this figure. It is that of Table 3, on a store of 64 GiB in all.",
		},
	},
	"table2": {
		evidence: []paper.Label{
			paper.Mark(paper.Arithmetic, "It is the clock times the bytes of a cycle, or the line rate times the share of useful bytes.",
				"*"),
		},
		departures: []string{
			"The paper's first two rows have their labels swapped, as they would otherwise exceed the network.",
			"There are 16 vectors, so that the station holds them. The paper gives no count.",
		},
	},
	"table3": {
		evidence: []paper.Label{
			paper.Mark(paper.Repeat, "The cells repeat points of Figs 16b, 17b and 20, or lie close to one.", "*"),
		},
		departures: []string{
			"The caption says long-tail pairs of 10 B. The PUT rate of one NIC is run on 5 B pairs, and the latencies on uniform keys " +
				"without batching.",
		},
	},
	"table5": {
		evidence: []paper.Label{
			paper.Mark(paper.Arithmetic, "It solves the paper's equation, and runs no simulation.", "*"),
		},
		departures: []string{
			"The equation is solved for 1e10 keys, where the text says 1e9.",
		},
	},
	"table6": {
		evidence: []paper.Label{
			paper.Mark(paper.Arithmetic, "It solves the paper's equation, and runs no simulation.", "*"),
		},
		departures: []string{
			"The equation is solved for 1e10 keys, where the text says 1e9.",
		},
	},
}
