// While one thread is in a blocking call, no other may call MPI. So that thread does the others' work, between two
// rounds of the library's own polling.
#pragma once

namespace mpi_ioc {

// While it lives, the library calls `work` on this thread again and again. That may make calls which do not block.
class ProgressHook {
 public:
  // Whether this library can be made to. Use only under the engine's lock.
  static bool Available();

  explicit ProgressHook(void (*work)());
  ~ProgressHook();
  ProgressHook(const ProgressHook&) = delete;
};

}  // namespace mpi_ioc
