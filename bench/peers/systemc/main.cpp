// The SystemC/TLM-2.0 twin of kvdsim's simplest path. See ../README.md.
#include <cinttypes>
#include <cstdio>

#include "pcie.h"
#include "processor.h"

// Pcie is one link with its two ends.
struct Pcie : sc_core::sc_module {
  Dma dma;
  Link link;
  Root root;

  Pcie(sc_module_name, const Params& p, const Table& table, HostLatency& latency)
      : dma("dma", p), link("link", p), root("root", p, table, latency) {
    dma.link.bind(link.nic);
    link.host.bind(root.link);
  }
};

static int simulate(const Params& p) {
  Table table(p.count("memory"), p.count("buckets"), p.count("slab_base"));
  table.fill(p.count("keys"));
  HostLatency latency(p);

  Generator generator("generator", p);
  Ethernet requests("requests", p), replies("replies", p);
  Decoder decoder("decoder", p);
  Hasher hasher("hasher", p, table);
  Parser parser("parser", p, table);
  Packer packer("packer", p);
  sc_core::sc_vector<Pcie> links("pcie", p.count("links"), [&](const char* name, size_t) { return new Pcie(name, p, table, latency); });

  generator.out.bind(requests.in);
  requests.out.bind(decoder.in);
  decoder.out.bind(hasher.in);
  hasher.out.bind(parser.in);
  for (Pcie& link : links) parser.memory.bind(link.dma.in);
  parser.out.bind(packer.in);
  packer.retired.bind(decoder.retired);
  packer.out.bind(replies.in);
  replies.out.bind(generator.in);
  sc_core::sc_start();

  if (generator.replies != generator.issued) {
    std::fprintf(stderr, "systemc twin: %" PRIu64 " operations got no reply\n", generator.issued - generator.replies);
    return 1;
  }
  std::printf("{\"throughput_mops\": %.3f, \"accesses_per_op\": %.5f, \"wrong_answers\": %" PRIu64 "}\n",
              p.number("ops") / (generator.closed - generator.opened).to_seconds() / 1e6,
              static_cast<double>(parser.reads) / generator.replies, generator.wrong);
  return 0;
}

int sc_main(int argc, char** argv) {
  try {
    return simulate(Params(argc, argv));
  } catch (const std::exception& e) {
    std::fprintf(stderr, "systemc twin: %s\n", e.what());
    return 2;
  }
}
