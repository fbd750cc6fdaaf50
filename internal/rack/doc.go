// Package rack models a rack of key-value servers at packet level: clients with
// timeouts and retries, links with finite queues, a switch, its controller, and
// servers of a fixed rate or with a KV-Direct NIC each. The load-balancing
// schemes are the packages beside it, behind scheme.Scheme. It finds the peak
// load by each paper's own rule (SwitchKV section 4.1, NetCache's evaluation,
// Pegasus section 8.1), and checks that every history is linearizable.
//
// All racks of an experiment share one hw.Domain. Links, pipelines and servers
// are first come, first served, so a packet books its time on them in advance
// and a request costs five events.
//
// It leaves out congestion control other than the papers'
// rate adjustment, and the IP fragments of a large value, which travel as one packet.
package rack
