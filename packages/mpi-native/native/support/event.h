#pragma once

#include <cstdint>
#include <vector>

#include "support/failure.h"

namespace mpi_ioc {

// The id of an event about a failure that belongs to no operation or link. It ends the job.
constexpr uint32_t kNobody = 0;

// News for JavaScript about the operation or link that it gave this id.
struct Event {
  uint32_t id;
  // A message's source, tag and bytes, or a new communicator's id, rank and size. A link gives one LinkNews.
  int64_t values[3] = {};
  Failure failure = {nullptr, {}};
};

using Events = std::vector<Event>;

}  // namespace mpi_ioc
