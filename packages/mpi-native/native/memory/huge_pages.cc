#include "memory/huge_pages.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstring>
#include <iterator>

namespace mpi_ioc {
namespace {

constexpr uintptr_t kHugePage = 2 << 20;
constexpr int kCollapse = 25;  // MADV_COLLAPSE, of Linux 6.1. An older one refuses it.
// Moving an array costs as much as several transfers save.
constexpr int kUsesBeforeMoving = 6;
// It blocks, for a few milliseconds at this size.
constexpr uintptr_t kMostMovedAtOnce = 8 * kHugePage;

// The huge pages that fit inside some memory.
struct Span {
  uintptr_t start = 0;
  uintptr_t end = 0;

  static Span Within(void* data, size_t length) {
    const uintptr_t address = reinterpret_cast<uintptr_t>(data);
    return {(address + kHugePage - 1) & ~(kHugePage - 1), (address + length) & ~(kHugePage - 1)};
  }
  bool Advise(int advice) const {
    return start < end && madvise(reinterpret_cast<void*>(start), end - start, advice) == 0;
  }
};

struct Array {
  uintptr_t start = 0;
  int uses = 0;
  uintptr_t moved_up_to = 0;
};

Array& Remember(uintptr_t start) {
  static Array recent[16];
  static size_t added = 0;
  for (Array& array : recent) {
    if (array.start == start) return array;
  }
  return recent[added++ % std::size(recent)] = {start, 0, start};
}

// Moving fills in the pages that were never written to, or are shared, and the job would need more memory for that.
bool IsAllOwnMemory(int page_map, uintptr_t huge_page) {
  constexpr uint64_t kPresent = 1ull << 63, kOfFile = 1ull << 61, kExclusive = 1ull << 56;
  const size_t page = getpagesize();
  uint64_t entries[kHugePage / 4096];
  const size_t count = kHugePage / page;
  const ssize_t bytes = count * sizeof *entries;
  auto own = [](uint64_t entry) { return (entry & (kPresent | kOfFile | kExclusive)) == (kPresent | kExclusive); };
  return pread(page_map, entries, bytes, huge_page / page * sizeof *entries) == bytes &&
         std::all_of(entries, entries + count, own);
}

// Returns false if the system refuses.
bool Move(Span span) {
  const int page_map = open("/proc/self/pagemap", O_RDONLY | O_CLOEXEC);
  if (page_map < 0) return false;
  bool willing = true;
  for (uintptr_t at = span.start; willing && at < span.end; at += kHugePage) {
    if (IsAllOwnMemory(page_map, at)) willing = Span{at, at + kHugePage}.Advise(kCollapse) || errno == EAGAIN;
  }
  close(page_map);
  return willing;
}

// The kernel would move pages even where the administrator has switched huge ones off.
bool HostAllowsHugePages() {
  char setting[64] = {};
  const int fd = open("/sys/kernel/mm/transparent_hugepage/enabled", O_RDONLY | O_CLOEXEC);
  if (fd < 0) return false;
  const bool known = read(fd, setting, sizeof setting - 1) > 0;
  close(fd);
  return known && !std::strstr(setting, "[never]");
}

}  // namespace

void AskForHugePages(void* data, size_t length) { Span::Within(data, length).Advise(MADV_HUGEPAGE); }

void MoveToHugePagesIfReused(void* data, size_t length) {
  if (length < 2 * kHugePage) return;
  static const bool allowed = HostAllowsHugePages();
  const Span span = Span::Within(data, length);
  Array& array = Remember(span.start);
  if (!allowed || array.moved_up_to >= span.end || ++array.uses < kUsesBeforeMoving) return;
  const Span part{array.moved_up_to, std::min(array.moved_up_to + kMostMovedAtOnce, span.end)};
  array.moved_up_to = Move(part) ? part.end : UINTPTR_MAX;
}

}  // namespace mpi_ioc
