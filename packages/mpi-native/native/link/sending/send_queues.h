// The messages that a link has yet to get rid of, in order for each destination and tag.
//
// MPI walks its lists of unfinished sends, and MPICH ends the process when it has too many. So it gets only a few for
// each destination, and a fixed number for the whole rank. The rest wait here.
#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "library/library.h"
#include "link/wire.h"
#include "support/block.h"
#include "support/clock.h"
#include "support/pin.h"

namespace mpi_ioc {

class SendQueues {
 public:
  // One of the last three keeps its memory.
  struct Message {
    const uint8_t* data;
    int length;
    Block block{};
    Pin pin{};
    Region::Ptr region{};
    Handle request = 0;
  };

  SendQueues(Handle comm, int size, Activity& activity) : comm_(comm), activity_(activity), lanes_(size * kTags) {}

  void Enqueue(int rank, Tag tag, Message message);
  // Lets go of what has been sent to one destination.
  void Retire(int rank, Tag tag);
  // Retires finished sends and starts waiting ones, for at most `most_lanes` in turn.
  void Progress(size_t most_lanes);

  bool unfinished() const { return !active_.empty() || waiting_ > 0; }
  bool backlogged() const { return waiting_ > 0; }

 private:
  struct Lane {
    int rank;
    Tag tag;
    std::deque<Message> messages;  // The first `started` are in MPI's hands.
    size_t started = 0;
    bool listed = false;  // In `active_` or `starved_`.
  };

  void Retire(Lane& lane);
  void Start(Lane& lane);
  void List(Lane& lane);

  const Handle comm_;
  Activity& activity_;
  std::vector<std::unique_ptr<Lane>> lanes_;
  std::deque<Lane*> active_;
  std::deque<Lane*> starved_[kTags];
  size_t waiting_ = 0;
};

}  // namespace mpi_ioc
