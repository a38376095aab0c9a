#include "process/roll_call.h"

#include <algorithm>
#include <utility>

#include "process/processes.h"

namespace mpi_ioc {
namespace {

constexpr int kShortCountsNeeded = 10;
// Far more than starting one rank takes.
constexpr int64_t kSpinningTicks = 3;

bool HasRankEnvironment(int pid) { return EnvironmentOf(pid).find("MPI_LOCALRANKID=") != std::string::npos; }

// A wrapper may have put its rank in the background and ended. That rank lives on, under some other parent.
bool AnyOrphanedRank(const Process& proxy) {
  const std::vector<int> pids = AllProcesses();
  return std::any_of(pids.begin(), pids.end(), [&](int pid) {
    const std::optional<Process> process = FindProcess(pid);
    if (!process || process->started < proxy.started || !HasRankEnvironment(pid)) return false;
    const std::optional<Process> parent = FindProcess(process->parent);
    return !parent || (parent->name != proxy.name && !HasRankEnvironment(process->parent));
  });
}

// One that cannot be seen may be another user's, as under sudo.
bool MayBeAlive(int pid) {
  const std::optional<Process> process = FindProcess(pid);
  return !process || process->state != 'Z';
}

}  // namespace

bool RollCall::RankIsGone() {
  const std::optional<Process> proxy = FindProcess(proxy_);
  if (!proxy) return false;
  const std::vector<int> children = ChildrenOf(proxy_);
  const int count = std::count_if(children.begin(), children.end(), MayBeAlive);
  const bool grew = count > std::exchange(last_count_, count);
  // One child leads to this process, so a count of none means that the kernel does not list them.
  if (count == 0 || count >= ranks_ || grew) {
    short_counts_ = 0;
    return false;
  }
  if (short_counts_++ == 0) cpu_time_before_ = proxy->cpu_time;
  // A proxy that is stopped, starved or waiting for a disk may have ranks left to start. One that has started them
  // all sleeps, or spins on a dead rank's socket.
  const bool started_all = proxy->state == 'S' || proxy->cpu_time - cpu_time_before_ >= kSpinningTicks;
  if (short_counts_ < kShortCountsNeeded || !started_all) return false;
  short_counts_ = 0;
  return !AnyOrphanedRank(*proxy);
}

}  // namespace mpi_ioc
