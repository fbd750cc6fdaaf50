// The packet generator, and the Ethernet link.
#pragma once

#include "common.h"

// Batcher is the open frame of a sender. The frame leaves when it is full or has waited out the timeout.
template <class Owner>
class Batcher : public sc_core::sc_module {
 public:
  SC_HAS_PROCESS(Batcher);
  Batcher(sc_module_name, const Params& p, Initiator<Owner, Frame>& out, const char* batchName)
      : out(out), batch(p.count(batchName)), timeout(p.time("batch_timeout")) {
    SC_METHOD(flush);
    sensitive << expired;
    dont_initialize();
  }

  // add packs an item. Only the first of a frame states the sizes.
  void add(uint8_t code, uint64_t key, uint64_t value) {
    if (!frame) {
      frame = &frames.take();
      frame->bytes.resize(batch * kReplySize + 2 + sizeof(uint64_t));
      frame->size = items = 0;
      expired.notify(timeout);
    }
    put(items ? code | kSameShape : code, 1);
    if (!items) put(kKeySize | kValueSize << 8, code == kValue ? 2 : 1);
    put(key, kKeySize);
    if (code == kValue) put(value, kValueSize);
    if (++items == batch) {
      expired.cancel();
      flush();
    }
  }

 private:
  void put(uint64_t word, int size) {
    std::memcpy(&frame->bytes[frame->size], &word, sizeof word);
    frame->size += size;
  }
  void flush() { forward(out, *std::exchange(frame, nullptr)); }

  Initiator<Owner, Frame>& out;
  const size_t batch;
  const sc_time timeout;
  sc_core::sc_event expired;
  Pool<Frame> frames;
  Frame* frame = nullptr;
  size_t items = 0;
};

// Generator keeps a window of GETs outstanding, checks each reply, and measures the throughput.
class Generator : public sc_core::sc_module {
 public:
  Initiator<Generator, Frame> out{"out"};
  Target<Generator, Frame> in{"in"};
  uint64_t issued = 0, replies = 0, wrong = 0;
  sc_time opened, closed;

  SC_HAS_PROCESS(Generator);
  Generator(sc_module_name, const Params& p)
      : batcher("batcher", p, out, "request_batch"), random{p.count("seed")}, keys(p.count("keys")),
        window(p.count("window")), warmUp(p.count("warm_up")), last(warmUp + p.count("ops")) {
    in.register_nb_transport_fw(this, &Generator::receive);
    SC_METHOD(issue);
  }

 private:
  void issue() {
    for (; issued - replies < window && replies < last; issued++) batcher.add(kGet, scale(random.next(), keys), 0);
  }
  tlm_sync_enum receive(Frame& frame, tlm_phase& phase, sc_time& delay) {
    arriving.notify(frame, phase, delay);
    return tlm::TLM_COMPLETED;
  }
  void check(Frame& frame, const tlm_phase&) {
    for (const uint8_t *at = frame.bytes.data(), *end = at + frame.size; at < end;) {
      uint8_t flags = *at++;
      bool hasValue = (flags & kCodeMask) == kValue;
      if (!(flags & kSameShape)) at += 1 + hasValue;
      wrong += !hasValue || load(at + kKeySize, kValueSize) != valueOf(load(at, kKeySize));
      at += kKeySize + hasValue * kValueSize;
      if (++replies == warmUp) opened = sc_time_stamp();
      if (replies == last) closed = sc_time_stamp();
    }
    frame.release();
    issue();
  }

  Peq<Generator, Frame> arriving{this, &Generator::check};
  Batcher<Generator> batcher;
  Random random;
  const uint64_t keys, window, warmUp, last;
};

// Ethernet is one direction of the link. It adds its delay to the timing annotation.
class Ethernet : public sc_core::sc_module {
 public:
  Target<Ethernet, Frame> in{"in"};
  Initiator<Ethernet, Frame> out{"out"};

  Ethernet(sc_module_name, const Params& p)
      : perByte(p.number("network_byte")), overhead(p.count("frame_overhead")), flight(p.time("network_delay")) {
    in.register_nb_transport_fw(this, &Ethernet::carry);
  }

 private:
  tlm_sync_enum carry(Frame& frame, tlm_phase& phase, sc_time& delay) {
    const sc_time& now = sc_time_stamp();
    delay = wire.book(now + delay, sc_time((frame.size + overhead) * perByte, sc_core::SC_PS)) + flight - now;
    return out->nb_transport_fw(frame, phase, delay);
  }

  const double perByte;
  const size_t overhead;
  const sc_time flight;
  Serial wire;
};
