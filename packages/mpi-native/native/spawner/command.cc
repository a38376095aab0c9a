#include "spawner/command.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstdlib>
#include <cstring>

namespace mpi_ioc {

Command::Command(const char* fields, size_t size) {
  const char* const end = fields + size;
  const auto next = [&fields] {
    char* const field = const_cast<char*>(fields);
    fields += std::strlen(field) + 1;
    return field;
  };
  killAfterMs = std::atol(next());
  handsOver = std::atoi(next());
  joinsOutputs = std::atoi(next());
  folder_ = next();
  for (int count = std::atoi(next()); count > 0; count--) {
    const int core = std::atoi(next());
    CPU_SET_S(core, sizeof cores_, cores_.data());
  }
  for (int count = std::atoi(next()); count > 0; count--) arguments_.push_back(next());
  while (fields < end) environment_.push_back(next());
  arguments_.push_back(nullptr);
  environment_.push_back(nullptr);
}

pid_t Command::start(const std::array<int, 3>& streams) const {
  static volatile int failure;
  failure = 0;
  char** const own = environ;
  // execvp looks for the program on this environment's PATH.
  environ = const_cast<char**>(environment_.data());
  const pid_t pid = vfork();
  if (pid == 0) {
    setsid();
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    for (int descriptor = 0; descriptor < 3; descriptor++) dup2(streams[descriptor], descriptor);
    if (CPU_COUNT_S(sizeof cores_, cores_.data()) > 0) sched_setaffinity(0, sizeof cores_, cores_.data());
    // The out-of-memory killer is to take it, or what it starts, before any rank.
    [[maybe_unused]] const ssize_t written = write(open("/proc/self/oom_score_adj", O_WRONLY | O_CLOEXEC), "1000", 4);
    sigset_t none;
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, nullptr);
    if (chdir(folder_) == 0) execvp(arguments_[0], arguments_.data());
    failure = errno;
    _exit(127);
  }
  environ = own;
  return pid < 0 ? -errno : failure != 0 ? -failure : pid;
}

}  // namespace mpi_ioc
