// Pairs waiting receives and probes with messages, by MPI's own rules.
//
// A receive is handed to MPI only once its message is here and its length is known, because Open MPI 4.1 writes a
// long message past the end of a short buffer before it reports the truncation.
#pragma once

#include "library/pings.h"
#include "operations/operation.h"
#include "operations/unmatched_queue.h"

namespace mpi_ioc {

// Holds the seekers of one communicator. It calls `serve(seeker, message)` for each whose message has come, and a
// receive must take its message then. No seeker that waits wants any of the unmatched messages.
class Matcher {
 public:
  explicit Matcher(Handle comm) : comm_(comm) {}

  bool waiting() const { return !seekers_.empty(); }
  bool HasUnmatched(Filter filter) const { return unmatched_.Find(filter); }

  // Looks at the first message in MPI's queue.
  bool Probe(Status& status) const {
    int found = 0;
    do {
      Check(mpi.Iprobe(mpi.abi->any_source, mpi.abi->any_tag, comm_, &found, &status));
    } while (found && pings.Take(comm_, status));
    return found != 0;
  }

  template <typename Serve>
  void Add(OwnedOperation seeker, Serve serve) {
    const Filter filter{seeker->call.peer, seeker->call.detail};
    const Message* unmatched = unmatched_.Find(filter);
    if (!unmatched) return void(seekers_.emplace(Place{filter, added_++}, std::move(seeker)));
    const Message message = *unmatched;
    if (seeker->call.kind == Kind::kReceive) unmatched_.Remove(filter);
    serve(std::move(seeker), message);
  }

  // It costs one probe if no message has come. Returns whether any has.
  template <typename Serve>
  bool Match(Serve serve) {
    // A flood of unmatched messages must not hold the lock for as long as it lasts.
    constexpr int kMostMessages = 4096;
    int seen = 0;
    for (Message message; seen < kMostMessages && waiting() && Probe(message.status); seen++) {
      if (OwnedOperation seeker = TakeSeekerOf(message)) {
        serve(std::move(seeker), message);
      } else {
        SetAside(message);
      }
    }
    return seen > 0;
  }

  template <typename Drop>
  void Clear(Drop drop) {
    for (auto& [place, seeker] : std::exchange(seekers_, {})) drop(*seeker);
  }

 private:
  // A seeker's filter, and its number in the order of the calls.
  using Place = std::pair<Filter, uint64_t>;

  // The earliest that wants the message, or null.
  OwnedOperation TakeSeekerOf(const Message& message) {
    auto earliest = seekers_.end();
    for (const Filter& filter : message.filters()) {
      const auto first = seekers_.lower_bound({filter, 0});
      if (first == seekers_.end() || first->first.first != filter) continue;
      if (earliest == seekers_.end() || first->first.second < earliest->first.second) earliest = first;
    }
    return earliest == seekers_.end() ? nullptr : std::move(seekers_.extract(earliest).mapped());
  }

  void SetAside(Message message) {
    int found = 0;
    Check(mpi.Improbe(message.source(), message.tag(), comm_, &found, &message.handle, &message.status));
    if (found) unmatched_.Add(message);
  }

  const Handle comm_;
  std::map<Place, OwnedOperation> seekers_;
  uint64_t added_ = 0;
  UnmatchedQueue unmatched_;
};

}  // namespace mpi_ioc
