#pragma once

#include <cstdint>
#include <new>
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

// For work that has no caller to throw to. Returns false if it has failed, which an event of this id then tells.
template <typename Work>
bool Attempt(Events& events, uint32_t id, Work work) {
  try {
    work();
    return true;
  } catch (const Failure& failure) {
    events.push_back({id, {}, failure});
  } catch (const std::bad_alloc&) {
    events.push_back({id, {}, OutOfMemory()});
  }
  return false;
}

}  // namespace mpi_ioc
