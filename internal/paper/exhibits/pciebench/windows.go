package pciebench

import "github.com/kvdsim/kvdsim/internal/paper"

// The runs that vary the window of host memory. It is cold in the host's cache unless a series says warm.
func init() {
	haswell := windows("haswell", "Haswell")
	haswell.Evidence = []paper.Label{paper.Mark(paper.Fitted, "The IOMMU and the host's cache were fitted on this host.", "*")}
	ivyBridge := windows("ivybridge", "Ivy Bridge")
	ivyBridge.Evidence = []paper.Label{paper.Mark(paper.Repeat, "The card binds writes, so both hosts have the same rates.", "write-off")}
	ivyBridge.Misses = []paper.Miss{{
		Points: []string{"read-4KiB@512"}, Within: 0.27,
		Cause: "This host still maps nearly all of 512 KiB without a walk, so its IOTLB holds more than the 96 pages fitted on Haswell.",
	}, {
		Points: []string{"write-4KiB"}, Within: 0.2,
		Cause: "A page walk takes this host about 25 ns longer than Haswell, and its writes hold a walker almost as long as its reads do.",
	}}
	Collection.Add(haswell, ivyBridge, memory())
}

func window(host string, sets ...string) paper.Run {
	return paper.On("nfp6000-"+host, "host.memory={x}KiB", "host.cached=0B", "sim.ops=10000").With(sets...)
}

func windows(host, name string) *paper.Exhibit {
	e := &paper.Exhibit{
		Name: "pcie-bench-windows-" + host, Title: "64 B DMA against the window, with the IOMMU off and on, on " + name,
		Groups: []string{"pcie-bench"}, Class: paper.PCIeBench,
	}
	for _, iommu := range []string{"off", "4KiB"} {
		for _, op := range []string{"read", "write"} {
			e.Curves = append(e.Curves, paper.Curve{Series: op + "-" + iommu, Run: window(host, "host.iommu="+iommu, "dma.op="+op), Field: "throughput_mops"})
		}
	}
	return e
}

func memory() *paper.Exhibit {
	e := &paper.Exhibit{
		Name: "pcie-bench-memory", Title: "a warm cache, remote memory, superpages, and a page walk's latency",
		Groups: []string{"pcie-bench"}, Class: paper.PCIeBench,
		Notes: []string{"Both hosts have 15 MiB of cache. Superpages are taken as 2 MiB; at these windows they never miss the IOTLB."},
		Misses: []paper.Miss{{
			Points: []string{"haswell-4KiB-latency@1024"}, Within: 0.07,
			Cause: "The IOTLB's size and a cold read's time were fitted on rates. One read at a time finds both a little better.",
		}},
		Evidence: []paper.Label{
			paper.Mark(paper.Fitted, "The IOMMU and the host's cache were fitted on this host.",
				"haswell-warm-read", "haswell-4KiB-latency"),
			paper.Mark(paper.Fitted, "Only this host was measured with remote memory and with superpages.",
				"ivybridge-remote-read", "ivybridge-remote-write", "ivybridge-remote-latency", "ivybridge-2MiB-read", "ivybridge-2MiB-write", "ivybridge-2MiB-latency"),
		},
	}
	rate := func(series string, run paper.Run) {
		e.Curves = append(e.Curves, paper.Curve{Series: series, Run: run, Field: "throughput_mops"})
	}
	latency := func(series string, run paper.Run) {
		e.Curves = append(e.Curves, paper.Curve{Series: series, Run: run.With("dma.outstanding=1"), Field: "latency_us.mean", Times: 1000})
	}
	for _, host := range hosts {
		rate(host+"-warm-read", window(host, "host.cached=15MiB"))
		rate(host+"-4KiB-read-512B", window(host, "host.iommu=4KiB", "dma.size=512B"))
		latency(host+"-4KiB-latency", window(host, "host.iommu=4KiB"))
	}
	for _, kind := range []struct{ name, set string }{{"ivybridge-remote", "host.numa=remote"}, {"ivybridge-2MiB", "host.iommu=2MiB"}} {
		run := window("ivybridge", kind.set)
		rate(kind.name+"-read", run)
		rate(kind.name+"-write", run.With("dma.op=write"))
		latency(kind.name+"-latency", run)
	}
	return e
}
