#include "process/peers/roll_call.h"

#include <algorithm>
#include <charconv>
#include <utility>

namespace mpi_ioc {
namespace {

constexpr int kShortCountsNeeded = 10;
// Far more than starting one rank takes.
constexpr int64_t kSpinningTicks = 3;

// One that cannot be seen may be another user's, as under sudo.
bool HasEnded(int pid) {
  const std::optional<Process> process = FindProcess(pid);
  return process && process->state == 'Z';
}

// Open MPI's mpiexec is also the parent of the ssh or srun that starts its daemons on other hosts.
bool StartsDaemons(int pid) { return CommandOf(pid).find("ess_base_vpid") != std::string::npos; }

}  // namespace

// It has been forked, but has not yet become the rank. The daemon may be waiting for that before it starts the next.
bool RollCall::IsUnborn(int pid, const Process& daemon) const {
  const std::optional<Process> process = FindProcess(pid);
  return process && process->name == daemon.name && !PlaceOf(pid);
}

std::optional<std::string> RollCall::FindAbsentee() {
  const std::optional<Process> daemon = FindProcess(roll_.daemon);
  if (!daemon) return {};
  std::vector<int> children = ChildrenOf(roll_.daemon);
  children.erase(std::remove_if(children.begin(), children.end(), HasEnded), children.end());
  children.erase(std::remove_if(children.begin(), children.end(), StartsDaemons), children.end());
  if (!StaysShort(*daemon, children.size())) return {};
  if (std::any_of(children.begin(), children.end(), [&](int pid) { return IsUnborn(pid, *daemon); })) return {};
  return NameAbsentee(*daemon, std::move(children));
}

bool RollCall::StaysShort(const Process& daemon, size_t count) {
  const bool grew = count > std::exchange(last_count_, count);
  // One child leads to this process, so a count of none means that the kernel does not list them.
  if (count == 0 || count >= roll_.names.size() || grew) {
    short_counts_ = 0;
    return false;
  }
  if (short_counts_++ == 0) cpu_time_before_ = daemon.cpu_time;
  // A daemon that is stopped, starved or waiting for a disk may have ranks left to start. One that has started them
  // all sleeps, or spins on a dead rank's socket.
  const bool started_all = daemon.state == 'S' || daemon.cpu_time - cpu_time_before_ >= kSpinningTicks;
  if (short_counts_ < kShortCountsNeeded || !started_all) return false;
  short_counts_ = 0;
  return true;
}

// A process's number among this host's ranks, if it is one of them or descends from one.
std::optional<size_t> RollCall::PlaceOf(int pid) const {
  const std::string entries = '\0' + EnvironmentOf(pid);
  const std::string prefix = '\0' + roll_.place_variable + '=';
  const size_t start = entries.find(prefix);
  if (start == std::string::npos || entries.find('\0' + roll_.job_mark) == std::string::npos) return {};
  size_t place = roll_.names.size();
  std::from_chars(entries.data() + start + prefix.size(), entries.data() + entries.size(), place);
  if (place >= roll_.names.size()) return {};
  return place;
}

std::optional<std::string> RollCall::NameAbsentee(const Process& daemon, std::vector<int> children) const {
  // A wrapper may have put its rank in the background and ended. That rank lives on, under some other parent.
  for (const int pid : AllProcesses()) {
    const std::optional<Process> process = FindProcess(pid);
    if (!process || process->started < daemon.started || !PlaceOf(pid)) continue;
    const std::optional<Process> parent = FindProcess(process->parent);
    if (!parent || (parent->name != daemon.name && !PlaceOf(process->parent))) children.push_back(pid);
  }
  std::vector<bool> present(roll_.names.size());
  size_t unknown = 0;
  for (const int pid : children) {
    if (const std::optional<size_t> place = PlaceOf(pid)) {
      present[*place] = true;
    } else {
      unknown++;
    }
  }
  if (static_cast<size_t>(std::count(present.begin(), present.end(), false)) <= unknown) return {};
  if (unknown > 0) return "A rank";
  return roll_.names[std::find(present.begin(), present.end(), false) - present.begin()];
}

}  // namespace mpi_ioc
