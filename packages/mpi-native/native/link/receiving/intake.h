// The budget for arrays that have been taken in and have not reached their handlers.
#pragma once

#include <cstddef>

#include "support/clock.h"

namespace mpi_ioc {

class Intake {
 public:
  bool HasRoomFor(size_t bytes) const { return used() == 0 || used() + bytes <= kBudget; }

  // A handler may be waiting for the very array that has no room. That looks like slow work, so one more is let in
  // after a standstill, which must be the longer the fuller the rank is.
  bool StoodStill() { return movement_.IdleFor(Now()) > kPatience * static_cast<double>(used()) / kBudget; }

  void BeginWait() { movement_.Note(); }

  void Admit(size_t bytes) {
    in_link_ += bytes;
    movement_.Note();
  }

  void Deliver(size_t bytes) {
    in_link_ -= bytes;
    if (reports_) with_receiver_ += bytes;
  }

  // The receiver says how much it has not got to yet.
  void Report(size_t bytes) {
    if (bytes < with_receiver_) movement_.Note();
    with_receiver_ = bytes;
    reports_ = true;
  }

 private:
  static constexpr size_t kBudget = 256 << 20;
  static constexpr Nanoseconds kPatience = 2 * kSecond;

  size_t used() const { return in_link_ + with_receiver_; }

  size_t in_link_ = 0;
  size_t with_receiver_ = 0;
  bool reports_ = false;
  Activity movement_;
};

}  // namespace mpi_ioc
