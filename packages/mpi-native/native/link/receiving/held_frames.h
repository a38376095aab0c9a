// The frames of one source that wait: for their attachments, behind one that does, or for JavaScript to come back.
#pragma once

#include <deque>
#include <vector>

#include "link/receiving/chunk_receiver.h"
#include "link/receiving/receive_ring.h"
#include "link/relay.h"
#include "support/clock.h"
#include "support/pin.h"

namespace mpi_ioc {

struct Arrival {
  int source = 0;
  size_t length = 0;
  std::vector<napi_value> attachments;
  Nanoseconds put_off = 0;  // How long its attachments waited for room.
  size_t in_place_at = 0;   // Unless 0, where it lies in the memory of the rings.
};

// Who is looking at the link.
struct Visitor {
  enum { kJavaScript, kStandIn, kDiscarder } role;
  napi_env env = nullptr;
};

class HeldFrames {
 public:
  HeldFrames(Handle comm, int source) : source(source), chunks(comm, source, kChunkTag) {}

  void Announce(const ReceiveRing::Message& manifest);
  void Hold(const ReceiveRing::Message& frame);

  // The bytes of the first frame whose attachments have not been given memory, or 0 if there is none.
  size_t unadmitted_bytes() const { return admitted_ < frames_.size() ? frames_[admitted_].bytes : 0; }
  // Whether that frame, or one behind it, must not wait for room.
  bool pressed() const { return pressing_ > 0; }
  void Admit(const Visitor& visitor);

  bool HasWholeFrame(const Relay& relay, const Visitor& visitor) const;
  // Returns the bytes of its attachments.
  size_t Take(const Visitor& visitor, Relay& relay, uint8_t* into, Arrival& arrival);

  bool empty() const { return frames_.empty() && announced_.empty(); }
  // Frames that go ahead keep their order among themselves, and one with attachments has to wait for those.
  bool lets_ahead() const { return announced_.empty() && going_ahead_ == 0; }
  bool any_admitted() const { return admitted_ > 0; }

  const int source;
  ChunkReceiver chunks;

 private:
  // Once admitted, one that is not relayed lies in `buffer` or, if JavaScript was away, in `staged`.
  struct Part {
    ManifestEntry entry;
    Pin buffer{};
    Region::Ptr staged{};
  };

  struct Frame {
    Block block;
    size_t length;
    Trailer pace;
    std::vector<Part> parts;
    size_t bytes;
    uint32_t chunk_bytes;
    Nanoseconds held_at;
    Nanoseconds put_off = 0;
    uint64_t chunks_needed = 0;
  };

  void AdmitNext(const Visitor& visitor);
  napi_value ArrayOf(napi_env env, Part& part, Relay& relay) const;

  std::vector<Part> announced_;
  uint32_t chunk_bytes_ = 0;
  std::deque<Frame> frames_;
  size_t admitted_ = 0;
  size_t pressing_ = 0;
  size_t going_ahead_ = 0;
};

}  // namespace mpi_ioc
