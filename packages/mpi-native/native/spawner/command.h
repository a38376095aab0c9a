#pragma once

#include <sched.h>
#include <sys/types.h>

#include <array>
#include <cstddef>
#include <vector>

namespace mpi_ioc {

/** What a `Run` frame asks for. It points into the frame, whose fields are texts that end with a null character. */
struct Command {
  Command(const char* fields, size_t size);

  /** Starts it as a session of its own, on these stdin, stdout and stderr. Gives its id, or the negative of an errno.
   */
  pid_t start(const std::array<int, 3>& streams) const;

  long killAfterMs;
  /** Whether the rank opens the pipes of stdout and stderr itself. */
  bool handsOver;
  /** Whether stderr goes into the pipe of stdout. */
  bool joinsOutputs;

 private:
  /** Those that it may run on. None: as this process. */
  std::array<cpu_set_t, 8> cores_{};
  const char* folder_;
  std::vector<char*> arguments_;
  std::vector<char*> environment_;
};

}  // namespace mpi_ioc
