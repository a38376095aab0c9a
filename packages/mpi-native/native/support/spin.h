#pragma once

#include <sched.h>

#include <algorithm>

#include "support/clock.h"

namespace mpi_ioc {

// Lets a rank that shares this core answer. A busy stranger keeps the core for a whole time slice instead, so after
// such a loss this does nothing for long enough to make up for it. Only JavaScript's thread calls it.
inline void YieldIfCheap() {
  constexpr Nanoseconds kCostly = 500 * kMicrosecond;
  constexpr int kPauseFactor = 50;
  static Nanoseconds paused_until = 0;
  const Nanoseconds before = Now();
  if (before < paused_until) return;
  const Nanoseconds used = Now(CLOCK_PROCESS_CPUTIME_ID);
  sched_yield();
  // V8 compiles on threads of this process, which may be bound to this core too. What they take is not lost.
  const Nanoseconds lost = Now() - before - (Now(CLOCK_PROCESS_CPUTIME_ID) - used);
  if (lost > kCostly) paused_until = before + std::min(kPauseFactor * lost, kSecond);
}

// Polls until `found` returns true, or for some tens of microseconds. `crowded` hosts have more ranks than cores.
template <typename Poll>
bool Spin(bool crowded, Poll found) {
  constexpr Nanoseconds kSelfish = 5 * kMicrosecond;
  constexpr Nanoseconds kPatience = 40 * kMicrosecond;
  const int polls_a_round = crowded ? 1 : 8;
  const Nanoseconds start = Now();
  for (Nanoseconds spent = 0; spent < kPatience; spent = Now() - start) {
    if (crowded) {
      sched_yield();
    } else if (spent > kSelfish) {
      YieldIfCheap();
    }
    for (int i = 0; i < polls_a_round; i++) {
      if (found()) return true;
    }
  }
  return false;
}

}  // namespace mpi_ioc
