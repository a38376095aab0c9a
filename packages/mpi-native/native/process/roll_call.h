// Notices that a rank of this host has ended before MPI started. Hydra overlooks that, whatever the exit code, and
// leaves the others in MPI_Init. Its proxy has one child a rank, so we count those.
#pragma once

#include "support/clock.h"

namespace mpi_ioc {

class RollCall {
 public:
  static constexpr Nanoseconds kInterval = 100 * kMillisecond;

  RollCall() = default;
  // A `proxy` of zero means that the launcher is not Hydra.
  RollCall(int proxy, int ranks) : proxy_(proxy), ranks_(ranks) {}

  bool wanted() const { return proxy_ != 0; }
  // Call it once an interval. In any doubt it says no.
  bool RankIsGone();

 private:
  int proxy_ = 0;
  int ranks_ = 0;
  int last_count_ = 0;
  int short_counts_ = 0;
  int64_t cpu_time_before_ = 0;  // The proxy's, at the first of the short counts.
};

}  // namespace mpi_ioc
