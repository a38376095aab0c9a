// A frame comes from a rank of this host through the ring if it can, and otherwise by MPI. This keeps the two in order.
#pragma once

#include <cstring>
#include <optional>

#include "link/receiving/held_frames.h"
#include "link/rings.h"

namespace mpi_ioc {

class TwoRoutes {
 public:
  explicit TwoRoutes(Rings& rings) : rings_(rings) {}

  bool holds_a_frame() const { return held_.has_value(); }

  bool FromRing(uint8_t* into, Arrival& arrival) {
    Rings::Record record;
    if (!rings_.Read(record)) return false;
    arrival.source = record.source;
    arrival.length = record.length;
    if (record.in_place)
      arrival.in_place_at = record.data - rings_.memory();
    else
      std::memcpy(into, record.data, record.length);
    return true;
  }

  // The frame waits for what its sender had put in the ring before, and `arrival` is then the first of that.
  void CameByMpi(napi_env env, uint8_t* into, Arrival& arrival) {
    if (!rings_.IsNeighbour(arrival.source)) return;
    if (!rings_.HasRecord()) return rings_.ReceivedByMpi();
    Held held{Block(arrival.length), {}, std::exchange(arrival, {})};
    std::memcpy(held.frame.data(), into, held.arrival.length);
    for (const napi_value array : held.arrival.attachments) held.attachments.emplace_back(env, array);
    held_ = std::move(held);
    CatchUp(env, into, arrival);
  }

  // Needs a held frame.
  void CatchUp(napi_env env, uint8_t* into, Arrival& arrival) {
    if (held_->bytes_read < Rings::kRingBytes && FromRing(into, arrival)) {
      held_->bytes_read += arrival.length;
      return;
    }
    arrival = std::move(held_->arrival);
    std::memcpy(into, held_->frame.data(), arrival.length);
    for (size_t i = 0; i < arrival.attachments.size(); i++) arrival.attachments[i] = held_->attachments[i].Get(env);
    held_.reset();
    rings_.ReceivedByMpi();
  }

 private:
  struct Held {
    Block frame;
    std::vector<Pin> attachments;
    Arrival arrival;
    // What was before it lies within one lap.
    size_t bytes_read = 0;
  };

  Rings& rings_;
  std::optional<Held> held_;
};

}  // namespace mpi_ioc
