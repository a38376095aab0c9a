#include "spawner/sessions.h"

#include <dirent.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>

namespace mpi_ioc {

std::vector<int> numbersIn(const char* folder) {
  std::vector<int> numbers;
  DIR* const listing = opendir(folder);
  if (listing == nullptr) return numbers;
  while (const dirent* entry = readdir(listing))
    if (entry->d_name[0] >= '0' && entry->d_name[0] <= '9') numbers.push_back(std::atoi(entry->d_name));
  closedir(listing);
  return numbers;
}

std::vector<pid_t> children() {
  static FILE* const list = std::fopen("/proc/thread-self/children", "re");
  if (list == nullptr) return numbersIn("/proc");
  std::vector<pid_t> pids;
  std::rewind(list);
  for (pid_t pid; std::fscanf(list, "%d", &pid) == 1;) pids.push_back(pid);
  return pids;
}

void signalSessions(const std::map<pid_t, int>& signals) {
  if (signals.empty()) return;
  std::map<pid_t, int> groups = signals;
  for (const pid_t pid : numbersIn("/proc")) {
    const auto session = signals.find(getsid(pid));
    if (session != signals.end()) groups[getpgid(pid)] = session->second;
  }
  for (const auto& [group, signal] : groups)
    if (group > 1) kill(-group, signal);
}

}  // namespace mpi_ioc
