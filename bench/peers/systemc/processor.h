// The KV processor: decoder, hash pipeline, bucket parser and reply packer.
#pragma once

#include "network.h"

// Decoder takes one GET per cycle from the received frames, up to the limit of operations in flight.
class Decoder : public sc_core::sc_module {
 public:
  Target<Decoder, Frame> in{"in"};
  Initiator<Decoder, Op> out{"out"};
  Target<Decoder, Op> retired{"retired"};

  SC_HAS_PROCESS(Decoder);
  Decoder(sc_module_name, const Params& p) : cycle(p.time("cycle")), ingress(p.time("ingress")), room(p.count("in_flight")) {
    in.register_nb_transport_fw(this, &Decoder::receive);
    retired.register_nb_transport_fw(this, &Decoder::retire);
    SC_METHOD(decode);
    sensitive << tick;
    dont_initialize();
  }

 private:
  tlm_sync_enum receive(Frame& frame, tlm_phase& phase, sc_time& delay) {
    arriving.notify(frame, phase, delay + ingress);
    return tlm::TLM_COMPLETED;
  }
  void arrive(Frame& frame, const tlm_phase&) {
    frames.push_back(&frame);
    decode();
  }
  tlm_sync_enum retire(Op& op, tlm_phase&, sc_time&) {
    op.release();
    room++;
    decode();
    return tlm::TLM_COMPLETED;
  }
  void decode() {
    while (room && !frames.empty()) {
      const sc_time& now = sc_time_stamp();
      if (clock.free > now) return tick.notify(clock.free - now);
      clock.book(now, cycle);
      room--;
      Frame& frame = *frames.front();
      at += frame.bytes[at] & kSameShape ? 1 : 2;
      Op& op = ops.take();
      op.key = load(&frame.bytes[at], kKeySize);
      if ((at += kKeySize) == frame.size) {
        at = 0;
        frames.pop_front();
        frame.release();
      }
      forward(out, op);
    }
  }

  const sc_time cycle, ingress;
  uint64_t room;
  Peq<Decoder, Frame> arriving{this, &Decoder::arrive};
  std::deque<Frame*> frames;
  size_t at = 0;  // in the oldest frame
  Serial clock;
  sc_core::sc_event tick;
  Pool<Op> ops;
};

// Hasher is the pipeline that finds a key's primary bucket.
class Hasher : public sc_core::sc_module {
 public:
  Target<Hasher, Op> in{"in"};
  Initiator<Hasher, Op> out{"out"};

  Hasher(sc_module_name, const Params& p, const Table& table) : table(table), latency(p.time("pipeline")) {
    in.register_nb_transport_fw(this, &Hasher::receive);
  }

 private:
  tlm_sync_enum receive(Op& op, tlm_phase& phase, sc_time& delay) {
    op.set_address(table.primary(op.key));
    stages.notify(op, phase, delay + latency);
    return tlm::TLM_COMPLETED;
  }
  void leave(Op& op, const tlm_phase&) { forward(out, op); }

  const Table& table;
  const sc_time latency;
  Peq<Hasher, Op> stages{this, &Hasher::leave};
};

// Parser reads the buckets of a chain until it finds the key. A hash of the page picks the link.
class Parser : public sc_core::sc_module {
 public:
  Target<Parser, Op> in{"in"};
  tlm_utils::multi_passthrough_initiator_socket<Parser, 32, Protocol<Op>> memory{"memory"};
  Initiator<Parser, Op> out{"out"};
  uint64_t reads = 0;

  Parser(sc_module_name, const Params& p, const Table& table) : table(table), links(p.count("links")) {
    in.register_nb_transport_fw(this, &Parser::receive);
    memory.register_nb_transport_bw(this, &Parser::parse);
  }

 private:
  tlm_sync_enum receive(Op& op, tlm_phase&, sc_time&) {
    read(op);
    return tlm::TLM_COMPLETED;
  }
  void read(Op& op) {
    constexpr uint64_t pageSize = 4096;
    reads++;
    forward(memory[scale(op.get_address() / pageSize * kGolden, links)], op);
  }
  tlm_sync_enum parse(int, Op& op, tlm_phase&, sc_time&) {
    op.found = op.bucket.find(op.key, op.value);
    if (op.found || !op.bucket.hasNext()) {
      forward(out, op);
    } else {
      op.set_address(table.overflow(op.bucket.next()));
      read(op);
    }
    return tlm::TLM_COMPLETED;
  }

  const Table& table;
  const uint64_t links;
};

// Packer batches the replies, and gives each operation's place back to the decoder.
class Packer : public sc_core::sc_module {
 public:
  Target<Packer, Op> in{"in"};
  Initiator<Packer, Frame> out{"out"};
  Initiator<Packer, Op> retired{"retired"};

  Packer(sc_module_name, const Params& p) : batcher("batcher", p, out, "reply_batch") {
    in.register_nb_transport_fw(this, &Packer::receive);
  }

 private:
  tlm_sync_enum receive(Op& op, tlm_phase& phase, sc_time& delay) {
    batcher.add(op.found ? kValue : kAbsent, op.key, op.value);
    return retired->nb_transport_fw(op, phase, delay);
  }

  Batcher<Packer> batcher;
};
