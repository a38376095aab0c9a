// Both MPIs visit every unfinished collective whenever they make progress. So they are given only the earliest few of
// a communicator, and the others wait here. Since all ranks start them in one order, those few can always finish.
#pragma once

#include <list>

#include "operations/operation.h"

namespace mpi_ioc {

class CollectiveQueue {
 public:
  void Add(OwnedOperation collective) { held_.push_back(std::move(collective)); }

  // The next that may start, or null. Call NoteFinished once for each.
  OwnedOperation Next() {
    if (held_.empty() || running_ == kMostRunning) return nullptr;
    NoteStarted();
    OwnedOperation next = std::move(held_.front());
    held_.pop_front();
    return next;
  }

  bool holding() const { return !held_.empty(); }
  void NoteStarted() { running_++; }
  void NoteFinished() { running_--; }

 private:
  static constexpr int kMostRunning = 64;

  std::list<OwnedOperation> held_;
  int running_ = 0;
};

}  // namespace mpi_ioc
