// One PCIe link, with the DMA engine at one end and the root complex at the other.
#pragma once

#include <array>

#include "common.h"

// Owed is the credits that a receiver has freed and not yet announced.
class Owed {
 public:
  sc_core::sc_event due;

  explicit Owed(const Params& p) : interval(p.time("dllp_interval")) {}
  void add() {
    if (credits++ == 0) due.notify(interval);
  }
  Op& take() {
    Op& update = updates.take();
    update.credits = std::exchange(credits, 0);
    return update;
  }

 private:
  const sc_time interval;
  unsigned credits = 0;
  Pool<Op> updates;
};

// Dma is the DMA engine. A read needs a tag, a non-posted credit and its turn in the datapath.
class Dma : public sc_core::sc_module {
 public:
  Target<Dma, Op> in{"in"};
  Initiator<Dma, Op> link{"link"};

  SC_HAS_PROCESS(Dma);
  Dma(sc_module_name, const Params& p)
      : readCost(p.time("dma_read")), moveCost(p.time("dma_move")), latency(p.time("dma_latency")),
        tagRelease(p.time("tag_release")), credits(p.count("read_credits")), owed(p) {
    for (unsigned tag = 0; tag < p.count("tags"); tag++) tags.push_back({tag, SC_ZERO_TIME});
    in.register_nb_transport_fw(this, &Dma::accept);
    link.register_nb_transport_bw(this, &Dma::receive);
    SC_METHOD(issue);
    sensitive << turn;
    dont_initialize();
    SC_METHOD(returnCredits);
    sensitive << owed.due;
    dont_initialize();
  }

 private:
  struct FreeTag {
    unsigned tag;
    sc_time usable;
  };

  tlm_sync_enum accept(Op& op, tlm_phase&, sc_time&) {
    reads.push_back(&op);
    issue();
    return tlm::TLM_ACCEPTED;
  }
  void issue() {
    while (credits && !reads.empty() && !tags.empty()) {
      const sc_time &now = sc_time_stamp(), &ready = std::max(outbound.free, tags.front().usable);
      if (ready > now) return turn.notify(ready - now);
      Op& op = *reads.front();
      op.tag = tags.front().tag;
      reads.pop_front();
      tags.pop_front();
      credits--;
      outbound.book(now, readCost);
      forward(link, op, tlm::BEGIN_REQ, readCost);
    }
  }
  tlm_sync_enum receive(Op& op, tlm_phase& phase, sc_time& delay) {
    if (phase == UPDATE_FC) {
      updates.notify(op, phase, delay);
    } else {
      const sc_time& now = sc_time_stamp();
      completions.notify(op, phase, inbound.book(now + delay, moveCost) + latency - now);
    }
    return tlm::TLM_COMPLETED;
  }
  void deliver(Op& op, const tlm_phase&) {
    owed.add();
    tags.push_back({op.tag, sc_time_stamp() + tagRelease});
    issue();
    backward(in, op);
  }
  void credit(Op& update, const tlm_phase&) {
    credits += update.credits;
    update.release();
    issue();
  }
  void returnCredits() { forward(link, owed.take(), UPDATE_FC); }

  const sc_time readCost, moveCost, latency, tagRelease;
  uint64_t credits;
  Owed owed;
  std::deque<Op*> reads;
  std::deque<FreeTag> tags;
  Serial outbound, inbound;
  sc_core::sc_event turn;
  // A PEQ is a sorted list, so several short ones are faster than one long one.
  Peq<Dma, Op> completions{this, &Dma::deliver}, updates{this, &Dma::credit};
};

// Link serialises both directions, and adds its delay to the timing annotation.
class Link : public sc_core::sc_module {
 public:
  Target<Link, Op> nic{"nic"};
  Initiator<Link, Op> host{"host"};

  Link(sc_module_name, const Params& p)
      : request(p.time("link_request")), completion(p.time("link_completion")), dllps(p.time("link_dllps")), flight(p.time("link_delay")) {
    nic.register_nb_transport_fw(this, &Link::toHost);
    host.register_nb_transport_bw(this, &Link::toNic);
  }

 private:
  tlm_sync_enum toHost(Op& op, tlm_phase& phase, sc_time& delay) {
    carry(up, phase == UPDATE_FC ? dllps : request, delay);
    return host->nb_transport_fw(op, phase, delay);
  }
  tlm_sync_enum toNic(Op& op, tlm_phase& phase, sc_time& delay) {
    carry(down, phase == UPDATE_FC ? dllps : completion, delay);
    return nic->nb_transport_bw(op, phase, delay);
  }
  // carry overlaps the wire with the sender's datapath, whose time is in delay.
  void carry(Serial& wire, const sc_time& length, sc_time& delay) {
    const sc_time& now = sc_time_stamp();
    delay = std::max(delay, wire.book(now, length) - now) + flight;
  }

  const sc_time request, completion, dllps, flight;
  Serial up, down;
};

// HostLatency draws from a normal distribution, by a table of its quantiles.
class HostLatency {
 public:
  explicit HostLatency(const Params& p) : random{mix(p.count("seed"))} {
    double centre = p.number("host_latency"), jitter = p.number("host_jitter");
    for (size_t i = 0; i < quantiles.size(); i++) {
      double z = 0, share = (i + 0.5) / quantiles.size();
      for (double step = 4; step > 1e-6; step /= 2) z += std::erfc(-z / std::sqrt(2)) / 2 < share ? step : -step;
      quantiles[i] = sc_time(std::max(centre + jitter * z, 0.0), sc_core::SC_PS);
    }
  }
  const sc_time& draw() { return quantiles[random.next() % quantiles.size()]; }

 private:
  std::array<sc_time, 4096> quantiles;
  Random random;
};

// Root is the root complex's port. Each read takes its own time, so completions are reordered.
class Root : public sc_core::sc_module {
 public:
  Target<Root, Op> link{"link"};

  SC_HAS_PROCESS(Root);
  Root(sc_module_name, const Params& p, const Table& table, HostLatency& latency)
      : table(table), latency(latency), credits(p.count("completion_credits")), owed(p) {
    link.register_nb_transport_fw(this, &Root::receive);
    SC_METHOD(returnCredits);
    sensitive << owed.due;
    dont_initialize();
  }

 private:
  tlm_sync_enum receive(Op& op, tlm_phase& phase, sc_time& delay) {
    if (phase == UPDATE_FC) {
      updates.notify(op, phase, delay);
      return tlm::TLM_COMPLETED;
    }
    table.prefetch(op.get_address());
    requests.notify(op, phase, delay);
    return tlm::TLM_ACCEPTED;
  }
  void read(Op& op, const tlm_phase&) {
    owed.add();
    op.bucket = table.at(op.get_address());
    op.set_response_status(tlm::TLM_OK_RESPONSE);
    reading.notify(op, tlm::BEGIN_RESP, latency.draw());
  }
  void finish(Op& op, const tlm_phase&) {
    ready.push_back(&op);
    send();
  }
  void credit(Op& update, const tlm_phase&) {
    credits += update.credits;
    update.release();
    send();
  }
  void send() {
    for (; credits && !ready.empty(); credits--, ready.pop_front()) backward(link, *ready.front());
  }
  void returnCredits() { backward(link, owed.take(), UPDATE_FC); }

  const Table& table;
  HostLatency& latency;
  uint64_t credits;
  Owed owed;
  std::deque<Op*> ready;
  Peq<Root, Op> requests{this, &Root::read}, reading{this, &Root::finish}, updates{this, &Root::credit};
};
