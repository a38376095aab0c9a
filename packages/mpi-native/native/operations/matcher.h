// Pairs waiting receives and probes with messages, by MPI's own rules.
//
// A receive is handed to MPI only once its message is here and its length is known, because Open MPI 4.1 writes a
// long message past the end of a short buffer before it reports the truncation.
#pragma once

#include <deque>
#include <map>
#include <memory>
#include <utility>

#include "library/knocks.h"
#include "operations/call.h"

namespace mpi_ioc {

// Holds the seekers of one communicator.
template <typename Seeker>
class Matcher {
 public:
  void Add(int source, int tag, std::unique_ptr<Seeker> seeker) {
    queues_[{source, tag}].push_back({added_++, std::move(seeker)});
  }

  bool empty() const { return queues_.empty(); }

  // Calls `serve(seeker, status)` for each seeker whose message has come. A receive must take its message then.
  template <typename Serve>
  void Match(Handle comm, Serve serve) {
    // Mostly there is no message, or the first is wanted, and the number of filters does not matter.
    Status status;
    do {
      if (empty() || !Probe(comm, {kAny, kAny}, status)) return;
    } while (Offer(comm, {kAny, kAny}, status, serve));

    for (auto next = queues_.begin(); next != queues_.end();) {
      const Filter filter = next->first;
      while (queues_.count(filter) && Probe(comm, filter, status)) Offer(comm, filter, status, serve);
      next = queues_.upper_bound(filter);
    }
  }

  template <typename Drop>
  void Clear(Drop drop) {
    for (auto& [filter, queue] : std::exchange(queues_, {})) {
      for (Entry& entry : queue) drop(*entry.seeker);
    }
  }

 private:
  using Filter = std::pair<int, int>;

  struct Entry {
    uint64_t order;
    std::unique_ptr<Seeker> seeker;
  };

  static bool Probe(Handle comm, Filter filter, Status& status) {
    const int source = filter.first == kAny ? mpi.abi->any_source : filter.first;
    const int tag = filter.second == kAny ? mpi.abi->any_tag : filter.second;
    int found = 0;
    do {
      Check(mpi.Iprobe(source, tag, comm, &found, &status));
    } while (found && knocks.Take(comm, status));
    return found != 0;
  }

  // Serves the earliest seeker that wants the message which `probed` found. Returns false if none does.
  template <typename Serve>
  bool Offer(Handle comm, Filter probed, Status& status, Serve serve) {
    const int source = status.At(mpi.abi->status_source);
    const int tag = status.At(mpi.abi->status_tag);
    auto earliest = queues_.end();
    for (const Filter& filter : {Filter{source, tag}, Filter{source, kAny}, Filter{kAny, tag}, Filter{kAny, kAny}}) {
      const auto queue = queues_.find(filter);
      if (queue == queues_.end()) continue;
      if (earliest == queues_.end() || queue->second.front().order < earliest->second.front().order) earliest = queue;
    }
    if (earliest == queues_.end()) return false;
    // A seeker of any tag is owed the source's first message, which may be another.
    if (earliest->first.second == kAny && probed.second != kAny) {
      return Probe(comm, {source, kAny}, status) && Offer(comm, {source, kAny}, status, serve);
    }
    std::unique_ptr<Seeker> seeker = std::move(earliest->second.front().seeker);
    earliest->second.pop_front();
    if (earliest->second.empty()) queues_.erase(earliest);
    serve(std::move(seeker), status);
    return true;
  }

  std::map<Filter, std::deque<Entry>> queues_;
  uint64_t added_ = 0;
};

}  // namespace mpi_ioc
