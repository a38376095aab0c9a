// What /proc says about other processes. Any of them may end, or be hidden, at any time.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

namespace mpi_ioc {

struct Process {
  std::string name;
  char state;  // The letter that ps shows.
  int parent;
  // These two are in clock ticks.
  int64_t started;
  int64_t cpu_time;
};

std::optional<Process> FindProcess(int pid);
// The entries that it started with, or nothing if they cannot be read.
std::string EnvironmentOf(int pid);
std::string CommandOf(int pid);
// Those of all its threads, the ended ones included until it has waited for them.
std::vector<int> ChildrenOf(int pid);
std::vector<int> AllProcesses();
// Those of this process, but for 0.
std::vector<int> OwnDescriptors();

}  // namespace mpi_ioc
