#include "memory/huge_pages.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <algorithm>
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
  Span span;
  int uses = 0;
  uintptr_t moved_up_to = 0;
};

Array& Remember(Span span) {
  static Array recent[16];
  static size_t added = 0;
  for (Array& array : recent) {
    if (array.span.start == span.start && array.span.end == span.end) return array;
  }
  return recent[added++ % std::size(recent)] = {span, 0, span.start};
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
  Array& array = Remember(Span::Within(data, length));
  if (!allowed || array.moved_up_to == array.span.end || ++array.uses < kUsesBeforeMoving) return;
  const Span part{array.moved_up_to, std::min(array.moved_up_to + kMostMovedAtOnce, array.span.end)};
  array.moved_up_to = part.Advise(kCollapse) ? part.end : array.span.end;
}

}  // namespace mpi_ioc
