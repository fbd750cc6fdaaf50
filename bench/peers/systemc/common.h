// What the stages share: parameters, payloads and their pool, sockets, and timing helpers.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>
#include <deque>
#include <map>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#define SC_INCLUDE_DYNAMIC_PROCESSES
#include <systemc>
#include <tlm>
#include <tlm_utils/multi_passthrough_initiator_socket.h>
#include <tlm_utils/passthrough_target_socket.h>
#include <tlm_utils/peq_with_cb_and_phase.h>
#include <tlm_utils/simple_initiator_socket.h>

#include "table.h"

using sc_core::sc_module_name;
using sc_core::sc_time;
using sc_core::sc_time_stamp;
using sc_core::SC_ZERO_TIME;
using tlm::tlm_phase;
using tlm::tlm_sync_enum;

// Params is the command line: name=number, with times in picoseconds and sizes in bytes.
class Params {
 public:
  Params(int argc, char** argv) {
    for (int i = 1; i < argc; i++) {
      std::string arg = argv[i];
      size_t equals = arg.find('=');
      char* end = nullptr;
      if (equals != arg.npos) values[arg.substr(0, equals)] = std::strtod(argv[i] + equals + 1, &end);
      if (!end || *end) throw std::invalid_argument(arg + " is not name=number");
    }
  }
  double number(const std::string& name) const {
    auto found = values.find(name);
    if (found == values.end()) throw std::invalid_argument(name + " is missing; bench/peers/compare passes every parameter");
    return found->second;
  }
  uint64_t count(const std::string& name) const { return number(name); }
  sc_time time(const std::string& name) const { return sc_time(number(name), sc_core::SC_PS); }

 private:
  std::map<std::string, double> values;
};

// Pool is a TLM memory manager. A payload comes back when its last user releases it.
template <class Payload>
class Pool : public tlm::tlm_mm_interface {
 public:
  Payload& take() {
    if (spare.empty()) {
      spare.push_back(&all.emplace_back());
      all.back().set_mm(this);
    }
    Payload& payload = *spare.back();
    spare.pop_back();
    payload.acquire();
    return payload;
  }
  void free(tlm::tlm_generic_payload* payload) override { spare.push_back(static_cast<Payload*>(payload)); }

 private:
  std::deque<Payload> all;
  std::vector<Payload*> spare;
};

// Frame is an Ethernet frame of requests or replies, in kvdsim's wire format.
struct Frame : tlm::tlm_generic_payload {
  std::vector<uint8_t> bytes;  // with room to load or store a whole word at the end
  size_t size = 0;
};

constexpr uint8_t kGet = 0, kValue = 1, kAbsent = 2, kCodeMask = 7, kSameShape = 8;
constexpr size_t kRequestSize = 1 + kKeySize, kReplySize = 1 + kKeySize + kValueSize;

// Op is one GET from the decoder to its reply, and also its read request and
// completion. With the phase UPDATE_FC it is a round of DLLPs instead.
struct Op : tlm::tlm_generic_payload {
  Op() {
    set_read();
    set_data_ptr(bucket.bytes);
    set_data_length(sizeof bucket);
  }
  uint64_t key = 0, value = 0;
  bool found = false;
  unsigned tag = 0, credits = 0;
  Bucket bucket;
};

TLM_DECLARE_EXTENDED_PHASE(UPDATE_FC);

// Protocol is the base protocol without END_REQ and END_RESP. Tags and credits
// are the flow control, so those phases would only add events.
template <class Payload>
struct Protocol {
  using tlm_payload_type = Payload;
  using tlm_phase_type = tlm_phase;
};

template <class Owner, class Payload>
using Initiator = tlm_utils::simple_initiator_socket<Owner, 32, Protocol<Payload>>;
template <class Owner, class Payload>
using Target = tlm_utils::passthrough_target_socket<Owner, 32, Protocol<Payload>>;
template <class Owner, class Payload>
using Peq = tlm_utils::peq_with_cb_and_phase<Owner, Protocol<Payload>>;

template <class Socket, class Payload>
void forward(Socket&& next, Payload& payload, tlm_phase phase = tlm::BEGIN_REQ, sc_time delay = SC_ZERO_TIME) {
  next->nb_transport_fw(payload, phase, delay);
}

template <class Socket, class Payload>
void backward(Socket& previous, Payload& payload, tlm_phase phase = tlm::BEGIN_RESP, sc_time delay = SC_ZERO_TIME) {
  previous->nb_transport_bw(payload, phase, delay);
}

// Serial is a resource that serves one job at a time, such as a wire.
struct Serial {
  sc_time free;
  // book returns when the job ends.
  const sc_time& book(const sc_time& earliest, const sc_time& length) { return free = std::max(free, earliest) + length; }
};

// Random is SplitMix64.
struct Random {
  uint64_t state;
  uint64_t next() { return mix(state += kGolden); }
};
