#include "process/peers/processes.h"

#include <dirent.h>
#include <fcntl.h>
#include <unistd.h>

#include <algorithm>
#include <charconv>

namespace mpi_ioc {
namespace {

std::string Read(int pid, const std::string& name) {
  std::string text;
  const int fd = open(("/proc/" + std::to_string(pid) + "/" + name).c_str(), O_RDONLY | O_CLOEXEC);
  if (fd < 0) return text;
  char piece[4096];
  for (ssize_t length; (length = read(fd, piece, sizeof piece)) > 0;) text.append(piece, length);
  close(fd);
  return text;
}

// One for each word from `start` on, and zero for a word that is no number.
std::vector<int64_t> Numbers(const std::string& text, size_t start = 0) {
  std::vector<int64_t> numbers;
  while (start < text.size()) {
    const size_t end = std::min(text.find(' ', start), text.size());
    std::from_chars(text.data() + start, text.data() + end, numbers.emplace_back());
    start = end + 1;
  }
  return numbers;
}

std::vector<int> NumberedEntries(const std::string& path) {
  std::vector<int> numbers;
  DIR* folder = opendir(path.c_str());
  if (!folder) return numbers;
  while (const dirent* entry = readdir(folder)) {
    if (const int number = Numbers(entry->d_name).front()) numbers.push_back(number);
  }
  closedir(folder);
  return numbers;
}

}  // namespace

std::optional<Process> FindProcess(int pid) {
  // Counted from the state, which follows the name. The name may itself hold spaces and brackets.
  constexpr size_t kParent = 1, kUserTime = 11, kSystemTime = 12, kStarted = 19;
  const std::string stat = Read(pid, "stat");
  const size_t name = stat.find('(') + 1;
  const size_t name_end = stat.rfind(')');
  if (name_end == std::string::npos) return {};
  const std::vector<int64_t> fields = Numbers(stat, name_end + 2);
  if (fields.size() <= kStarted) return {};
  return Process{stat.substr(name, name_end - name), stat[name_end + 2], static_cast<int>(fields[kParent]),
                 fields[kStarted], fields[kUserTime] + fields[kSystemTime]};
}

std::string EnvironmentOf(int pid) { return Read(pid, "environ"); }

std::string CommandOf(int pid) { return Read(pid, "cmdline"); }

std::vector<int> ChildrenOf(int pid) {
  std::vector<int> children;
  for (const int thread : NumberedEntries("/proc/" + std::to_string(pid) + "/task")) {
    for (const int child : Numbers(Read(pid, "task/" + std::to_string(thread) + "/children")))
      children.push_back(child);
  }
  return children;
}

std::vector<int> AllProcesses() { return NumberedEntries("/proc"); }

std::vector<int> OwnDescriptors() { return NumberedEntries("/proc/self/fd"); }

}  // namespace mpi_ioc
