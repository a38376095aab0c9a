// Notices that a rank of this host has ended before MPI started. Slurm and Hydra overlook that, and so does Open MPI
// if the code is 0, which leaves the others in MPI_Init. The launcher's daemon has one child a rank, so we count those.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "process/peers/processes.h"
#include "support/clock.h"

namespace mpi_ioc {

// What the launcher has started on this host. See `Host` in src/addon/addon.ts.
struct Roll {
  int daemon = 0;
  std::string place_variable;
  std::string job_mark;
  std::vector<std::string> names;
};

class RollCall {
 public:
  static constexpr Nanoseconds kInterval = 100 * kMillisecond;

  RollCall() = default;
  explicit RollCall(Roll roll) : roll_(std::move(roll)) {}

  bool wanted() const { return roll_.daemon != 0 && roll_.names.size() > 1; }
  // Names a rank that has gone. Call it once an interval. In any doubt it finds none.
  std::optional<std::string> FindAbsentee();

 private:
  std::optional<size_t> PlaceOf(int pid) const;
  bool IsUnborn(int pid, const Process& daemon) const;
  bool StaysShort(const Process& daemon, size_t count);
  std::optional<std::string> NameAbsentee(const Process& daemon, std::vector<int> children) const;

  Roll roll_;
  size_t last_count_ = 0;
  int short_counts_ = 0;
  int64_t cpu_time_before_ = 0;  // The daemon's, at the first of the short counts.
};

}  // namespace mpi_ioc
