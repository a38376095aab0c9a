// Starts the programs of one rank, passes on their output, and ends them: when the rank says so, or when it is gone.
// Node's own spawn copies the whole rank's page tables each time, and a rank that is killed can end nothing.
// With an argument, it hands descriptor 3 on to its program.
#include <poll.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <csignal>

#include "spawner/frames.h"
#include "spawner/programs.h"
#include "spawner/sessions.h"

using namespace mpi_ioc;

/** Past this, programs wait for the rank to read. */
constexpr size_t kMostUnsent = 1 << 20;
constexpr int kEndingTickMs = 20;

int main(int argumentCount, char**) {
  // Launchers and MPI libraries leave their descriptors open across an exec, and a holder keeps the launcher waiting.
  for (const int descriptor : numbersIn("/proc/self/fd"))
    if (descriptor >= kChannel + (argumentCount > 1)) close(descriptor);
  prctl(PR_SET_CHILD_SUBREAPER, 1);
  // Slurm may signal every process of a job.
  sigset_t signals;
  sigfillset(&signals);
  sigprocmask(SIG_SETMASK, &signals, nullptr);
  const int signalled = signalfd(-1, &signals, SFD_CLOEXEC | SFD_NONBLOCK);

  Frames frames;
  Programs programs(frames);
  for (bool rankLives = true; rankLives || !programs.empty();) {
    pollfd watched[] = {
        {rankLives ? STDIN_FILENO : -1, POLLIN, 0},
        {frames.unsent() > 0 ? STDOUT_FILENO : -1, POLLOUT, 0},
        {frames.unsent() < kMostUnsent ? programs.streams() : -1, POLLIN, 0},
        {signalled, POLLIN, 0},
    };
    poll(watched, 4, programs.anyEnding() ? kEndingTickMs : -1);
    if (watched[2].revents != 0) programs.serveStreams();
    if (signalfd_siginfo taken[4]; watched[3].revents != 0 && read(signalled, taken, sizeof taken) > 0) programs.reap();
    const auto handle = [&programs](const Head& head, const char* payload) { programs.handle(head, payload); };
    if (watched[0].revents != 0 && !(rankLives = frames.receive(handle))) programs.endAll();
    programs.advance();
    frames.flush();
  }
}
