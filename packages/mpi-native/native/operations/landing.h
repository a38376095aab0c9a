// A receive that is posted before its message comes, which is faster than probing first. It is for short messages,
// which land here and are copied on, so that a long one cannot be written past the end of the caller's array.
#pragma once

#include <cstring>

#include "library/pings.h"
#include "operations/message.h"

namespace mpi_ioc {

class Landing {
 public:
  static constexpr size_t kBytes = 1024;

  // Receives a message of `filter` if `await(poll)` sees one come, and returns its length in `bytes`.
  // Otherwise it leaves nothing posted.
  template <typename Await>
  bool Receive(const Elements& into, Filter filter, Handle comm, int quick_polls, Await await, Message& message,
               size_t& bytes) {
    const int source = filter.first == kAny ? mpi.abi->any_source : filter.first;
    const int tag = filter.second == kAny ? mpi.abi->any_tag : filter.second;
    if (!type_) ChooseType();
    Handle request = 0;
    Check(mpi.Irecv(memory_, count_, type_, source, tag, comm, &request));
    auto poll = [&] { return Finished(request, message.status); };
    // The first polls are spared even a look at the clock.
    bool came = false;
    for (int i = 0; i < quick_polls && !came; i++) came = poll();
    if (!came && !await(poll)) {
      Check(mpi.Cancel(&request));
      Check(mpi.Wait(&request, &message.status));
      int cancelled = 0;
      Check(mpi.Test_cancelled(&message.status, &cancelled));
      if (cancelled) return false;
    }
    if (pings.Is(comm, message.status)) return false;
    bytes = message.status.bytes();
    if (bytes > into.byte_length()) Check(mpi.abi->err_truncate);
    if (bytes) std::memcpy(into.data, memory_, bytes);
    return true;
  }

 private:
  static constexpr size_t kGap = 8;

  // Open MPI 4.1 overruns only a buffer that is all in one piece, so there the type has a second piece, behind a gap.
  void ChooseType() {
    type_ = mpi.datatypes[kByte];
    if (mpi.family != Family::kOpenMpi) return;
    Check(mpi.Type_vector(2, kBytes, kBytes + kGap, mpi.datatypes[kByte], &type_));
    Check(mpi.Type_commit(&type_));
    count_ = 1;
  }

  alignas(16) char memory_[2 * kBytes + kGap];
  Handle type_ = 0;
  int count_ = kBytes;
};

}  // namespace mpi_ioc
