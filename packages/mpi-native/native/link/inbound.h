// The receiving half of a link.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "link/receive_ring.h"
#include "support/clock.h"
#include "support/pin.h"

namespace mpi_ioc {

struct Arrival {
  int source = 0;
  size_t length = 0;
  std::vector<napi_value> attachments;
};

class Inbound {
 public:
  Inbound(Handle comm, int size, Activity& activity) : comm_(comm), activity_(activity), ring_(comm), sources_(size) {}

  // Copies the next whole frame to `into`, if there is one.
  bool Receive(napi_env env, uint8_t* into, Arrival& arrival);
  // Throws away all that has come. Unlike Receive, any thread may call it.
  void Discard();
  // Moves attachments along, and returns whether Receive has something to do.
  bool Progress();
  void Repost() { ring_.Repost(); }
  void Cancel() { ring_.Cancel(); }

  bool unfinished() const { return !busy_.empty(); }
  int64_t frames_received() const { return frames_received_; }

 private:
  struct Chunk {
    uint8_t* data;  // Null for one that is to be discarded.
    int length;
    Block scratch;
    Handle request = 0;
  };

  // A frame that waits for its attachments, or behind one that does.
  struct Held {
    Block block;
    size_t length;
    uint64_t chunks_needed;
    std::vector<Pin> attachments;
  };

  struct Source {
    int rank;
    std::vector<Pin> announced;  // The attachments of a frame that has yet to come.
    std::deque<Held> frames;
    std::deque<Chunk> chunks;  // The first `started` are in MPI's hands.
    size_t started = 0;
    size_t started_bytes = 0;
    uint64_t chunks_finished = 0;
    bool in_busy = false;

    bool HasWholeFrame() const { return !frames.empty() && frames.front().chunks_needed <= chunks_finished; }
  };

  // In these, a null `env` means that the frame is to be discarded.
  bool TakeHeld(napi_env env, uint8_t* into, Arrival& arrival);
  void Expect(napi_env env, const ReceiveRing::Message& manifest);
  void Hold(const ReceiveRing::Message& frame);
  void MoveChunks(Source& source);

  const Handle comm_;
  Activity& activity_;
  ReceiveRing ring_;
  std::vector<std::unique_ptr<Source>> sources_;
  std::deque<Source*> busy_;
  bool held_first_ = false;
  int64_t frames_received_ = 0;
};

}  // namespace mpi_ioc
