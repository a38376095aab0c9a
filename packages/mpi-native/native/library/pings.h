// A sign of life from a rank with which this one has no communicator of its own yet. A ping is an empty synchronous
// send on the world, so it ends once the other rank's progress thread has taken it, and needs no reply.
//
// Only a rank that is awaited at the opening of a transport is pinged, so one in another language sees nothing.
#pragma once

#include <atomic>

#include "library/library.h"

namespace mpi_ioc {

// Use only under the engine's lock, unless it says otherwise.
class Pings {
 public:
  // Call it once MPI has started, in a world of several ranks.
  void Start();
  // The process is exiting, and will open nothing more. It needs no lock.
  void StopAnswering() { answering_ = false; }
  bool answering() const { return answering_; }

  // Returns MPI's error code. Where MPI has no tag to spare, the request ends at once.
  int Send(int world_rank, Handle* request) const;
  // Takes those that have come.
  void Answer() const;
  bool Is(Handle comm, const Status& status) const;
  // Takes the message that a probe has found, if it is a ping.
  bool Take(Handle comm, const Status& status) const;

 private:
  int tag_ = 0;  // Zero if there is none.
  std::atomic<bool> answering_{false};
};

extern Pings& pings;

}  // namespace mpi_ioc
