#pragma once

#include <sched.h>

#include "support/clock.h"

namespace mpi_ioc {

// Polls until `found` returns true, or for some tens of microseconds. `crowded` hosts have more ranks than cores.
template <typename Poll>
bool Spin(bool crowded, Poll found) {
  constexpr Nanoseconds kSelfish = 5 * kMicrosecond;
  constexpr Nanoseconds kPatience = 40 * kMicrosecond;
  const int polls_a_round = crowded ? 1 : 8;
  const Nanoseconds start = Now();
  for (Nanoseconds spent = 0; spent < kPatience; spent = Now() - start) {
    if (crowded || spent > kSelfish) sched_yield();
    for (int i = 0; i < polls_a_round; i++) {
      if (found()) return true;
    }
  }
  return false;
}

}  // namespace mpi_ioc
