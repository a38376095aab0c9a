// Messages that came before anything wanted them. A probe shows only the first message of MPI's queue, so these are
// taken out of it, unread, to show those behind them.
#pragma once

#include <map>
#include <set>
#include <utility>

#include "operations/message.h"

namespace mpi_ioc {

class UnmatchedQueue {
 public:
  void Add(const Message& message) {
    messages_.emplace(++arrivals_, message);
    for (const Filter& filter : message.filters()) index_.emplace(filter, arrivals_);
  }

  // The earliest that `filter` admits, or null.
  const Message* Find(Filter filter) const {
    const uint64_t arrival = Earliest(filter);
    return arrival ? &messages_.at(arrival) : nullptr;
  }

  // Removes the one that Find has given.
  void Remove(Filter filter) {
    const uint64_t arrival = Earliest(filter);
    for (const Filter& each : messages_.at(arrival).filters()) index_.erase({each, arrival});
    messages_.erase(arrival);
  }

 private:
  uint64_t Earliest(Filter filter) const {
    const auto first = index_.lower_bound({filter, 0});
    return first != index_.end() && first->first == filter ? first->second : 0;
  }

  uint64_t arrivals_ = 0;
  std::map<uint64_t, Message> messages_;
  std::set<std::pair<Filter, uint64_t>> index_;
};

}  // namespace mpi_ioc
