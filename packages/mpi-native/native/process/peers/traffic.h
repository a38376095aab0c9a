// Tells from the kernel's counters whether data is moving on this process's TCP connections. MPI sends all that is for
// one rank down the same connection, so a heartbeat or a ping waits for as long as the transfer ahead of it takes.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "support/clock.h"

namespace mpi_ioc {

class Traffic {
 public:
  static constexpr Nanoseconds kInterval = 500 * kMillisecond;

  // Only connections to these numeric addresses count, or all if there are none.
  explicit Traffic(std::vector<std::string> addresses = {}) : addresses_(std::move(addresses)) {}

  // Whether one of them has carried more than heartbeats since the last call. Call it about once an interval.
  bool Flowed();
  // The next call only takes the counts.
  void Forget() { bytes_.clear(); }
  // Whether the last call found any such connection.
  bool connected() const { return !bytes_.empty(); }

 private:
  bool Counts(int socket) const;

  std::vector<std::string> addresses_;
  std::map<int, uint64_t> bytes_;  // By descriptor.
};

}  // namespace mpi_ioc
