#include "process/last_resort.h"

#include <signal.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "support/clock.h"

namespace mpi_ioc {
namespace {

// Never destroyed: it is needed while the process exits.
std::string& slurm_step = *new std::string();

volatile sig_atomic_t exit_code = 0;

// It allocates nothing, since it may run in a signal handler.
void CancelStep() {
  const char* const command[] = {"scancel", "--quiet", "--signal=KILL", slurm_step.c_str(), nullptr};
  pid_t child;
  if (posix_spawnp(&child, command[0], nullptr, nullptr, const_cast<char**>(command), environ) != 0) return;
  // Slurm kills what a rank leaves behind, so wait for it, but not for a controller that does not answer.
  const Nanoseconds deadline = Now() + 2 * kSecond;
  while (waitpid(child, nullptr, WNOHANG) == 0 && Now() < deadline) Sleep(10 * kMillisecond);
}

}  // namespace

void NoteSlurmStep(std::string step) { slurm_step = std::move(step); }

void KillJob() {
  if (!slurm_step.empty()) CancelStep();
  if (exit_code) _exit(exit_code);
  kill(getpid(), SIGKILL);
  _exit(1);
}

void KillJobAfter(unsigned seconds, int code) {
  exit_code = code;
  signal(SIGALRM, [](int) { KillJob(); });
  alarm(seconds);
}

}  // namespace mpi_ioc
